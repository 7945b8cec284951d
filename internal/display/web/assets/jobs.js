// The list of jobs.

import { classes, expander, html, named } from "./dom.js";
import * as format from "./format.js";

/** @import {Job, View} from "./types.js" */

/** @param {View} view @param {boolean} all */
export function listJobs({ jobs, job: chosen, job_count: count, outcomes }, all) {
  return [
    html("div", { class: "title" }, html("h2", {}, "Jobs"), html("p", {}, outcomes), (all || count > jobs.length) && expander("jobs", count, all)),
    jobs.length === 0 && html("p", { class: "muted" }, "None has run yet."),
    ...jobs.map((job) => describeJob(job, job.id === chosen)),
  ];
}

/** @param {Job} job @param {boolean} chosen */
function describeJob(job, chosen) {
  const running = job.state === "running";
  const plan = job.planned ? [job.strategy, job.limited ? `k = ${job.k}` : job.mergers ? [] : "no limit", format.count(job.workers, "worker")].flat() : [];
  const shown = job.events ?? [];
  const pace = [
    job.round_seconds > 0 && ["Round ", html("b", {}, format.duration(job.round_seconds))],
    job.congestion > 0 && [job.round_seconds > 0 ? " · congestion " : "Congestion ", html("b", {}, format.number(job.measured_congestion)), `, planned ${format.number(job.congestion)}`],
  ].flat();
  return html("article", { class: classes("job", chosen && "chosen") },
    html("h3", {},
      html("button", { type: "button", class: "plain", "data-job": job.id, "aria-pressed": String(chosen), title: "Show this job alone" },
        html("span", { class: "muted" }, `#${job.id}`), named(job.name)),
      html("span", { class: classes("badge", job.state === "failed" ? "alarm" : job.state) }, job.state)),
    html("p", { class: "muted" },
      [...plan, format.count(job.rounds, "round"), format.duration(running ? Math.floor(job.seconds) : job.seconds)].join(" · ")),
    job.mergers && html("p", { class: "muted" }, `Merging on ${job.mergers}`),
    job.started_by && html("p", { class: "muted", title: job.started_from }, "Started by ", named(job.started_by)),
    running && job.planned && progress(job),
    running && html("p", {}, ...pace),
    running && html("p", { class: "waiting" }, ...waitingFor([job])),
    job.error && html("p", { class: job.state === "failed" ? "notice" : "muted" }, named(job.error)),
    shown.length > 0 && html("ol", { class: "events", "aria-label": "Events" },
      ...shown.map(({ seconds, text }) => html("li", {}, html("span", { class: "muted" }, format.duration(seconds)), named(text)))));
}

/** @param {Job} job */
function progress({ progress: { stage, done = 0, total = 0, unit = "" } }) {
  if (!stage && !done && !total) return undefined;
  const amount = unit === "bytes" ? format.bytes : format.number;
  const text = `${amount(done)}${total > 0 ? ` of ${amount(total)}` : ""} ${unit === "bytes" ? "" : (total || done) === 1 ? unit.replace(/s$/, "") : unit}`;
  return html("p", { class: "progress" },
    total > 0 && html("progress", { value: done, max: total, "aria-label": "Progress" }),
    named(stage ? `${stage}: ${text}` : text));
}

/** @param {Job[]} jobs */
export function waitingFor(jobs) {
  const names = [...new Set(jobs.flatMap((job) => job.waiting_for ?? []))];
  return names.flatMap((name, i) => [i === 0 ? "Waiting for " : ", ", html("b", {}, named(name))]);
}
