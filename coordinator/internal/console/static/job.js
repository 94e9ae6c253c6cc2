// One job: its progress, its tasks and its results.

import { call } from "./api.js";
import { byID, element, fill, say } from "./dom.js";
import { badge, bytes, count, figure, hasEnded, moment, share, span, timeLeft, titleOf, workDone } from "./format.js";

// renewAfter is well within the life of a link.
const renewAfter = 5 * 60 * 1000;

// current is the job on show, and when its results were last asked for.
let current = {};

export function openJob(id) {
  current = { id, asked: 0 };
  showResults({ text: "Making the report…" });
}

// A link ends with the term of the coordinator that signed it, so any outage may have ended ours.
export const renewLinks = () => (current.asked = 0);

export async function refreshJob() {
  const shown = current;
  const { status: job } = await call("GetJob", { id: shown.id });
  if (shown !== current) return;
  fill(byID("job-title"), titleOf(job));
  fill(byID("job-state"), badge(job));
  say("job-problem", job.failure?.message ?? (job.waiting && `Waiting: ${job.waiting}`));
  byID("job-problem").classList.toggle("queued", !job.failure);
  byID("job-progress").value = share(job);
  fill(byID("job-facts"), ...facts(job).map(([name, value]) => value && element("div", {}, element("dt", {}, name), element("dd", {}, value))));
  fill(byID("tasks"), ...(job.running ?? []).map(taskRow));
  byID("running").hidden = !job.running;
  byID("cancel").hidden = byID("job-progress").hidden = hasEnded(job);
  byID("delete").hidden = !hasEnded(job);
  byID("results").hidden = !hasEnded(job) || "failure" in job;
  if (!byID("results").hidden && Date.now() - shown.asked > renewAfter) loadResults(shown);
}

function facts(job) {
  const { best, bound } = job.progress ?? {};
  return [
    ["Progress", workDone(job)],
    ["Time remaining", timeLeft(job)],
    [hasEnded(job) ? "Best" : "Best so far", best !== undefined && figure(best)],
    ["Bound", bound !== undefined && figure(bound)],
    ["Time", span(job.submitted, job.finished)],
    ["Tasks done", count(job.tasksDone)],
    ["Tasks outstanding", !hasEnded(job) && count(job.tasksOutstanding)],
    ["Retries", count(job.retries)],
    ["Memory for a task", job.taskMemory && bytes(job.taskMemory)],
    ["Priority", job.priority && String(job.priority)],
    ["Kind", job.kind],
    ["Submitted", moment(job.submitted)],
    ["Id", job.id],
  ];
}

function taskRow(task) {
  const attempt = task.attempt > 1 ? element("span", { class: "badge retried" }, `${task.attempt}, a retry`) : "1";
  return element("tr", {}, ...[task.taskId, task.label, attempt, span(task.started), task.workerId].map((cell) => element("td", {}, cell)));
}

// loadResults is not awaited: it may wait its turn behind a long download.
async function loadResults(shown) {
  shown.asked = Date.now();
  const report = await call("GetReport", { id: shown.id }).catch((error) => {
    if (error.code === "unavailable") shown.asked = 0;
    return { warnings: [error.message] };
  });
  if (shown === current) showResults(report);
}

function showResults({ text, warnings = [], outputs = [] }) {
  fill(byID("warnings"), ...warnings.map((warning) => element("li", {}, warning)));
  fill(byID("answer"), text);
  // Files open in a new tab, so that a refusal is shown there and a download leaves this one in place.
  const link = (path, style, label) => element("a", { class: `button ${style}`, href: "." + path, target: "_blank", rel: "noopener" }, label);
  const page = outputs.find(({ name }) => name.endsWith(".html"));
  fill(byID("outputs"), page && link(page.path, "primary", "Open the report"), ...outputs.map(({ name, path }) => {
    const download = link(path, "file", `↓ ${name}`);
    if (name === page?.name) download.download = name;
    return download;
  }));
}

function onConfirmed(id, question, act) {
  byID(id).addEventListener("click", async ({ target }) => {
    if (!confirm(question)) return;
    target.disabled = true;
    await act().catch((error) => alert(error.message));
    target.disabled = false;
  });
}

onConfirmed("cancel", "Cancel this job? It keeps what it has found so far.", () => call("CancelJob", { id: current.id }));
onConfirmed("delete", "Delete this job and its results for good?", async () => {
  await call("DeleteJob", { id: current.id });
  location.hash = "";
});
