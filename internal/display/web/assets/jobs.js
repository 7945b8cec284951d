// The list of jobs.

import { classes, expander, html, named } from "./dom.js";
import * as format from "./format.js";

/** @import {Job} from "./types.js" */

const latestEvents = 3;
const latestEnded = 3;

/** Running jobs come first, and then the newest. @param {Job[]} jobs @param {Job | undefined} chosen @param {boolean} all */
export function listJobs(jobs, chosen, all) {
  const running = jobs.filter((job) => job.state === "running").reverse();
  const ended = jobs.filter((job) => job.state !== "running").reverse();
  const shown = [...running, ...ended.filter((job, i) => all || i < latestEnded || job === chosen)];
  return [
    html("div", { class: "title" }, html("h2", {}, "Jobs"), ended.length > latestEnded && expander("jobs", jobs.length, all)),
    jobs.length === 0 && html("p", { class: "muted" }, "None has run yet."),
    ...shown.map((job) => describeJob(job, job === chosen)),
  ];
}

/** @param {Job} job @param {boolean} chosen */
function describeJob(job, chosen) {
  const running = job.state === "running";
  const budget = job.k >= (job.links?.length ?? 0) ? "no limit" : `k = ${job.k}`;
  const events = job.events ?? [];
  const shown = chosen ? events : running ? events.slice(-latestEvents) : [];
  return html("article", { class: classes("job", chosen && "chosen") },
    html("h3", {},
      html("button", { type: "button", class: "plain", "data-job": job.id, "aria-pressed": String(chosen), title: "Show this job alone" },
        html("span", { class: "muted" }, `#${job.id}`), named(job.name)),
      html("span", { class: classes("badge", job.state === "failed" ? "alarm" : job.state) }, job.state)),
    html("p", { class: "muted" },
      [job.strategy, budget, format.count(job.workers, "worker"), format.count(job.rounds, "round"), format.duration(running ? Math.floor(job.seconds) : job.seconds)].join(" · ")),
    running && progress(job),
    running && html("p", {}, ...(job.round_seconds > 0 ? ["Round ", html("b", {}, format.duration(job.round_seconds)), " · congestion "] : ["Congestion "]),
      html("b", {}, format.number(job.measured_congestion)), `, planned ${format.number(job.congestion)}`),
    running && html("p", { class: "waiting" }, ...waitingFor([job])),
    job.error && html("p", { class: "notice" }, named(job.error)),
    shown.length > 0 && html("ol", { class: "events", "aria-label": "Events" },
      ...shown.map(({ seconds, text }) => html("li", {}, html("span", { class: "muted" }, format.duration(seconds)), named(text)))));
}

/** @param {Job} job */
function progress({ progress: { stage, done = 0, total = 0, unit = "" } }) {
  if (!stage && !done && !total) return undefined;
  const amount = unit === "bytes" ? format.bytes : format.number;
  const text = `${amount(done)}${total > 0 ? ` of ${amount(total)}` : ""} ${unit === "bytes" ? "" : unit}`;
  return html("p", { class: "progress" },
    total > 0 && html("progress", { value: done, max: total, "aria-label": "Progress" }),
    named(stage ? `${stage}: ${text}` : text));
}

/** @param {Job[]} jobs */
export function waitingFor(jobs) {
  const names = [...new Set(jobs.flatMap((job) => job.waiting_for ?? []))];
  return names.flatMap((name, i) => [i === 0 ? "Waiting for " : ", ", html("b", {}, named(name))]);
}
