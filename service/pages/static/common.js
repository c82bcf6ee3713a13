// What every page shares: calling the API, signing in and out, showing problems, and copying.
// Text reaches the page only through textContent, never as markup.

export const root = document.documentElement.dataset.root;
export const $ = (selector, within = document) => within.querySelector(selector);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export class Problem extends Error {
  constructor(detail, status = 0, faults = []) {
    super(detail);
    Object.assign(this, { status, faults });
  }
}

async function send(method, path, { headers, body } = {}) {
  // The second header lets the key in the cookie count. No other site can send it.
  headers = { Accept: "application/json", "Instar-Page": "1", ...headers };
  let response, text;
  try {
    response = await fetch(root + path, { method, headers, body });
    text = await response.text();
  } catch {
    throw new Problem("The service cannot be reached. Check the connection and try again.");
  }
  const isJson = text && response.headers.get("Content-Type")?.includes("json");
  const answer = isJson ? JSON.parse(text) : {};
  if (response.ok) return answer;
  const detail = answer.detail ?? `The service answered ${response.status}.`;
  throw new Problem(detail, response.status, answer.errors);
}

/** Call the API. If it wants a key, ask for one in place, so that no edit is lost. */
export async function call(method, path, request) {
  try {
    return await send(method, path, request);
  } catch (problem) {
    if (problem.status !== 401) throw problem;
    dialog.returnValue = "";
    dialog.showModal();
    await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
    if (!dialog.returnValue) throw new Problem("This needs a key.", 401);
    return send(method, path, request);
  }
}

/** A list of faults or notices, each after the field that it is about. */
export function listOf(items) {
  const line = ({ field, message }) =>
    element("li", ...(field ? [element("code", field), " "] : []), message);
  return element("ul", ...items.map(line));
}

/** Do `work` with the buttons in `area` held, and show there whatever goes wrong. */
export async function attempt(area, work) {
  const box = $(".problem", area);
  const buttons = area.querySelectorAll("button");
  box.hidden = true;
  buttons.forEach((button) => (button.disabled = true));
  try {
    await work();
  } catch (problem) {
    box.replaceChildren(problem.faults?.length ? listOf(problem.faults) : problem.message);
    box.hidden = false;
    box.scrollIntoView({ block: "nearest" });
    return problem;
  } finally {
    buttons.forEach((button) => (button.disabled = false));
  }
}

export function onSubmit(form, handle) {
  form?.addEventListener("submit", (event) => {
    event.preventDefault();
    handle(form);
  });
}

const dialog = $("#key-dialog");

onSubmit($("#sign-in"), (form) =>
  attempt(form, async () => {
    const key = $("#key").value.trim();
    const refused = new Problem("This key is unknown or revoked.");
    if (!/^[!-~]+$/.test(key)) throw refused;
    await send("POST", "/session", { headers: { Authorization: `Bearer ${key}` } }).catch(
      (problem) => Promise.reject(problem.status === 401 ? refused : problem),
    );
    form.reset();
    if (dialog) dialog.close("signed in");
    else location.reload();
  }),
);

$("#not-now")?.addEventListener("click", () => dialog.close());

$("#sign-out")?.addEventListener("click", async () => {
  await send("DELETE", "/session");
  location.assign(`${root}/`);
});

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const source = document.getElementById(button.dataset.copy);
    getSelection().selectAllChildren(source);
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = "Copied";
    } catch {
      // There is no clipboard over plain HTTP.
      button.textContent = "Selected";
    }
  });
}
