// A job's page: follow the job while it is live, and cancel or remove it.

import { $, attempt, call, element } from "./common.js";

const area = $("#job");
const path = `/jobs/${area.dataset.job}`;
const isLive = (status) => status === "accepted" || status === "running";
const pause = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));

function showStatus(within, status) {
  const badge = $(".status", within);
  if (badge.textContent !== status) {
    Object.assign(badge, { textContent: status, className: `status ${status}` });
  }
}

async function showSteps() {
  const { jobs } = await call("GET", `/jobs?parent=${area.dataset.job}&limit=10000`);
  // The page may have been made before a worker had laid out the steps.
  if (jobs.length && !$("#steps")) return location.reload();
  for (const step of jobs) showStatus($(`[data-step="${step.jobID}"]`), step.status);
}

async function follow() {
  for (;;) {
    try {
      const job = await call("GET", path, { headers: { Prefer: "wait=1" } });
      if (!isLive(job.status)) return location.reload();
      showStatus(area, job.status);
      $("progress").value = job.progress;
      $("#progress").textContent = job.queuePosition
        ? `number ${job.queuePosition} in the queue`
        : `${job.progress}%`;
      if (job.processID === "pipeline") await showSteps();
      await pause(document.hidden ? 5 : 0.1);
    } catch (problem) {
      // The job outlives a restart of the service, so keep asking unless we were refused.
      const isFinal = [401, 403, 404].includes(problem.status);
      $("#progress").textContent = isFinal ? problem.message : "no answer; trying again";
      if (isFinal) return;
      await pause(3);
    }
  }
}

function dismiss(query) {
  attempt(area, async () => {
    await call("DELETE", path + query);
    location.reload();
  });
}

// A job that finishes just before the click keeps its results.
$("#cancel")?.addEventListener("click", () => dismiss("?only=live"));
$("#remove")?.addEventListener("click", () => {
  if (confirm("Remove this job's tables and figure? Its provenance stays.")) dismiss("");
});

const figure = $("#figure");
const explain = () =>
  figure.closest("figure").replaceChildren(element("p", "The figure could not be drawn."));
if (figure?.complete && !figure.naturalWidth) explain();
else figure?.addEventListener("error", explain);

if (isLive(area.dataset.status)) follow();
