// The list of jobs, and the workers.

import { call } from "./api.js";
import { byID, element, fill } from "./dom.js";
import { badge, bytes, count, figure, hasEnded, moment, plural, share, span, stateOf, timeLeft, titleOf, workDone } from "./format.js";

const pageLength = 50;
let shown = pageLength;
byID("more-jobs").addEventListener("click", () => (shown += pageLength));

export async function refreshOverview() {
  const [{ jobs = [] }, { workers = [] }] = await Promise.all([call("ListJobs"), call("ListWorkers")]);
  const ordered = jobs.toReversed().sort((a, b) => hasEnded(a) - hasEnded(b));
  fill(byID("jobs"), ...ordered.slice(0, shown).map(jobRow));
  byID("jobs").hidden = jobs.length === 0;
  byID("no-jobs").hidden = jobs.length > 0;
  byID("more-jobs").hidden = jobs.length <= shown;
  const inState = (state) => `${count(jobs.filter((job) => stateOf(job) === state).length)} ${state}`;
  fill(byID("job-counts"), `${inState("running")}, ${inState("queued")}, ${count(jobs.length)} in all`);

  const titles = new Map(jobs.map((job) => [job.id, titleOf(job)]));
  fill(byID("workers"), ...workers.map((worker) => workerTile(worker, titles)));
  byID("no-workers").hidden = workers.length > 0;
  const total = (amount) => workers.reduce((sum, worker) => sum + amount(worker), 0);
  fill(byID("worker-counts"), workers.length > 0 && load(total((worker) => worker.running?.length ?? 0), total((worker) => worker.threads)));
}

const hint = (...phrases) => element("span", { class: "hint" }, phrases.filter(Boolean).join(" · "));

const load = (tasks, threads) => `${plural(tasks, "task")} on ${plural(threads, "thread")}`;

function jobRow(job) {
  const left = timeLeft(job);
  const retried = job.retries > 0 && `${count(job.retries)} retried`;
  const progress = hasEnded(job)
    ? [hint(job.failure?.message ?? `Took ${span(job.submitted, job.finished)}`, retried)]
    : [element("progress", { value: share(job), "aria-label": "Progress" }), hint(job.waiting ?? workDone(job), left && `${left} left`, retried)];
  const { best, bound } = job.progress ?? {};
  return element("li", {}, element("a", { href: `#job/${job.id}` },
    element("span", {}, element("b", {}, titleOf(job)), hint(job.kind, moment(job.submitted))),
    element("span", {}, badge(job)),
    element("span", {}, ...progress),
    element("span", { class: "standing" }, best !== undefined && `Best ${figure(best)}`, bound !== undefined && hint(`Bound ${figure(bound)}`))));
}

function workerTile({ id, threads, memory, started, tasksDone, leaving, running = [] }, titles) {
  return element("li", { class: "card" },
    element("b", {}, id),
    element("progress", { value: running.length / threads, "aria-label": "Load" }),
    element("div", {}, leaving && "Shutting down: ", load(running.length, threads)),
    hint(`${count(tasksDone)} done`, `up ${span(started)}`, memory && bytes(memory)),
    ...running.map((task) => element("a", { href: `#job/${task.jobId}` }, `${titles.get(task.jobId) ?? task.jobId}: ${task.label ?? "task " + task.taskId}`)));
}
