// The answer at a glance: which link holds the work back, and the figures that matter most.

import { html, named } from "./dom.js";
import * as format from "./format.js";
import { waitingFor } from "./jobs.js";
import { backedUp, share } from "./load.js";

/** @import {Child} from "./dom.js" */
/** @import {Load} from "./load.js" */
/** @import {Scene} from "./scene.js" */

/** @param {Scene} scene @param {Load} load */
export function headline(scene, load) {
  const [title, detail] = verdict(scene, load);
  return [
    html("div", { class: "verdict" }, html("h2", {}, ...title), html("p", { class: "muted" }, ...detail)),
    html("dl", {}, ...figures(scene).map(([name, value, note]) =>
      html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, value), note)))),
  ];
}

/** @param {Scene} scene @param {Load} load @returns {[Child[], Child[]]} */
function verdict({ kind, links, jobs }, { busiest, flowing }) {
  if (kind === "live" && jobs.length === 0) return [["No job is running"], ["Move the slider under the tree to see what a plan would do."]];
  if (!busiest) return [["No link has anything to carry"], waitingFor(jobs)];

  const link = html("mark", {}, named(busiest.name));
  const rate = format.rate(busiest.rate);
  if (kind === "plan") return [["Link ", link, " would be the busiest"], ["This is a preview. Nothing on the cluster changes."]];
  const ended = jobs[0].state !== "running";
  if (!flowing) return [[ended ? "The job sent nothing" : "No traffic on the links just now"], waitingFor(jobs)];

  const use = busiest.slowRate ? `It gives ${format.rate(busiest.slowRate)} of its ${rate}` : `${format.percent(share(busiest))} of its ${rate}`;
  const detail = `${use}, backed up ${format.percent(backedUp(busiest))} of the time. `;
  if (ended) return [["Link ", link, " was the busiest"], [`Over the whole job: ${detail}`]];
  const slow = links.filter((other) => other.slowRate > 0 && other !== busiest);
  const others = slow.length > 1 ? [`, and ${slow.length} others are slow`] : slow.flatMap(({ name }) => [", and ", named(name), " is slow"]);
  return [["Link ", link, busiest.slowRate ? " is slow" : " is the busiest", ...others], [detail, ...waitingFor(jobs)]];
}

/** @param {Scene} scene @returns {[string, string, string][]} each with a name, a value and a note */
function figures({ kind, links, jobs }) {
  if (kind === "live" && jobs.length === 0) return [];
  const worst = (/** @type {"planned" | "measured"} */ which) => format.number(links.reduce((most, link) => Math.max(most, link[which]), 0));
  /** @type {[string, string, string]} */
  const aggregators = ["Aggregators", String(links.filter((link) => link.kind === "aggregator").length), `of ${format.count(links.length, "switch", "switches")}`];
  if (kind === "plan") return [["Congestion", worst("planned"), "planned"], aggregators];

  const slowest = jobs.reduce((a, b) => (b.round_seconds > a.round_seconds ? b : a));
  const round = slowest.round_seconds > 0 ? format.duration(slowest.round_seconds) : "–";
  return [
    ["Congestion", worst("measured"), `planned ${worst("planned")}`],
    slowest.state === "running"
      ? ["Round time", round, jobs.length > 1 ? `slowest of ${jobs.length} jobs` : `${format.number(slowest.rounds)} done`]
      : ["Time", format.duration(slowest.seconds), format.count(slowest.rounds, "round")],
    aggregators,
  ];
}
