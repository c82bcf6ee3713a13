// The pages of datasets: upload one, take it to a process, or delete it.

import { $, attempt, call, onSubmit, root } from "./common.js";

onSubmit($("#upload"), async (form) => {
  const problem = await attempt(form, async () => {
    const options = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    const body = new FormData();
    body.append("file", $("#file").files[0]);
    const dataset = await call("POST", `/datasets?${options}`, { body });
    location.assign(`${root}/datasets/${dataset.id}`);
  });
  // A file that is ambiguous names the option that settles it.
  const fields = problem?.faults?.map(({ field }) => form.elements.namedItem(field));
  const option = fields?.find((field) => field?.closest("#options"));
  if (option) {
    $("#options").open = true;
    option.focus({ preventScroll: true });
    $(".problem", form).scrollIntoView({ block: "nearest" });
  }
});

onSubmit($("#choose"), (form) =>
  location.assign(`${root}/processes/${$("select", form).value}#dataset=${form.dataset.dataset}`),
);

$("#delete")?.addEventListener("click", ({ target }) => {
  if (!confirm("Delete this dataset? Jobs that used it keep their results.")) return;
  attempt($("#deletion"), async () => {
    await call("DELETE", `/datasets/${target.dataset.dataset}`);
    location.assign(`${root}/datasets`);
  });
});
