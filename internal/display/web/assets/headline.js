// The answer at a glance: which link holds the work back, and the figures that matter most.

import { html, named } from "./dom.js";
import * as format from "./format.js";
import { waitingFor } from "./jobs.js";
import { allThroughput, share, throughput } from "./load.js";

/** @import {Child} from "./dom.js" */
/** @import {Load} from "./load.js" */
/** @import {Link, Scene} from "./scene.js" */

/** @param {Scene} scene @param {Load} load */
export function headline(scene, load) {
  const [title, detail] = verdict(scene, load);
  return [
    html("div", { class: "verdict" }, html("h2", {}, ...title), html("p", { class: "muted" }, ...detail)),
    html("dl", {}, ...figures(scene).map(([name, value, note]) =>
      html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, value), note)))),
  ];
}

const noRates = "No link's rate is known, so plans take them all to be equal. “tributary probe” measures them.";

/** @param {Link} link @returns {Child[]} */
const subject = (link) => [link.host ? "The link of host " : "Link ", html("mark", {}, named(link.name))];

/** @param {Link} link */
const trouble = (link) => (link.slowRate ? "slow" : link.crowded ? "crowded" : "");

/** @param {Link[]} others those in trouble @param {Link} first @returns {Child[]} */
function also(others, first) {
  if (others.length > 1 && others.every((link) => trouble(link) === trouble(first))) return [`, as are ${others.length} others`];
  if (others.length > 1) return [`, and ${others.length} others are ${[...new Set(others.map(trouble))].join(" or ")}`];
  return others.flatMap((link) => [link.host ? ", and host " : ", and ", named(link.name), ` is ${trouble(link)}`]);
}

/** @param {Scene} scene @param {Load} load @returns {[Child[], Child[]]} */
function verdict({ kind, rows, links, jobs, hostsMatter }, { busiest, by }) {
  const troubled = (/** @type {Link} */ first) => also(links.filter((link) => trouble(link) && link !== first), first);
  if (kind === "live" && jobs.length === 0) {
    const worst = rows.find(trouble);
    if (!worst) return [["No job is running"], [links.every((link) => link.unrated && !link.scale) ? noRates : "Change the plan above the tree to see what it would do."]];
    return [[...subject(worst), ` is ${trouble(worst)}`, ...troubled(worst)], [where(worst), `${complaint(worst)}No job is running.`]];
  }
  if (!busiest) return [[jobs.some((job) => !job.planned) ? "No plan yet" : "No link has anything to carry"], waitingFor(jobs)];

  if (kind === "plan") {
    const which = busiest.host ? ["A host's link on ", html("mark", {}, named(busiest.parent))] : subject(busiest);
    return [[...which, " would be the busiest"], ["This is a preview. Nothing on the cluster changes."]];
  }
  const ended = jobs[0].state !== "running";
  if (by === "plan") return [[ended ? "The job sent nothing" : "No traffic on the links just now"], waitingFor(jobs)];

  const copies = hostsMatter ? `${format.copies(busiest.carried)} a round, ` : "";
  const detail = busiest.slowRate ? complaint(busiest) : `${copies}${use(busiest)}, backed up ${format.percent(busiest.flow.backedUp)} of the time. ${complaint(busiest)}`;
  if (ended) return [[...subject(busiest), " was the busiest"], [where(busiest), `Over the whole job: ${detail}`]];
  return [[...subject(busiest), ` is ${trouble(busiest) || "the busiest"}`, ...troubled(busiest)], [where(busiest), detail, ...waitingFor(jobs)]];
}

/** @param {Link} link */
const where = ({ host, members, parent }) => host && named(`On ${parent}${members.length > 0 ? `, with ${format.shorten(members.join(", "), 40)}` : ""}. `);

/** @param {Link} link */
function use(link) {
  if (!link.scale) return `${format.throughput(throughput(link))} of an unknown rate`;
  return `${format.percent(share(link))} of its ${link.unrated ? "measured " : ""}${format.rate(link.scale)}`;
}

/** Sentences on what is wrong with a link, each with a space after it. @param {Link} link */
export function complaint(link) {
  const slow = link.slowRate ? `It gives ${format.rate(link.slowRate)} of its ${format.rate(link.rate)}. ` : "";
  if (!link.crowded) return slow;
  const queue = Math.max(link.up?.queue_seconds ?? 0, link.down?.queue_seconds ?? 0);
  const sign = allThroughput(link) ? `: ${format.throughput(allThroughput(link))} in all` : queue ? `: probes queue for ${format.duration(queue)}` : "";
  return `${slow}Other people's traffic fills it ${link.crowded === "both ways" ? "" : "going "}${link.crowded}${sign}. `;
}

/** @param {Scene} scene @returns {[string, string, string][]} each with a name, a value and a note */
function figures({ kind, links, jobs, busiest, planned, measured, mergers }) {
  if (!busiest) return [];
  const switches = links.filter((link) => !link.host);
  /** @type {[string, string, string]} */
  const who = mergers
    ? ["Merging on", format.number(mergers[0]), mergers[1].replace(`${mergers[0]} `, "")]
    : ["Aggregators", String(switches.filter((link) => link.kind === "aggregator").length), `of ${format.count(switches.length, "switch", "switches")}`];
  const [name, intended, counted] = busiest.rate ? ["Congestion", planned, measured] : ["Copies", busiest.copies, busiest.measuredCopies];
  if (kind === "plan") return [[name, format.number(intended), "planned"], who];

  const slowest = jobs.reduce((a, b) => (b.round_seconds > a.round_seconds ? b : a));
  const round = slowest.round_seconds > 0 ? format.duration(slowest.round_seconds) : "–";
  return [
    [name, format.number(counted), `planned ${format.number(intended)}`],
    slowest.state === "running"
      ? ["Round time", round, jobs.length > 1 ? `slowest of ${jobs.length} jobs` : `${format.number(slowest.rounds)} done`]
      : ["Time", format.duration(slowest.seconds), format.count(slowest.rounds, "round")],
    who,
  ];
}
