// Everything about the chosen link.

import { drawChart } from "./chart.js";
import { html, named } from "./dom.js";
import * as format from "./format.js";
import { complaint } from "./headline.js";
import { share } from "./load.js";
import { icon, kindNames } from "./symbols.js";

/** @import {Sample} from "./history.js" */
/** @import {Link} from "./scene.js" */
/** @import {Traffic} from "./types.js" */

/** A row is left out if neither direction has anything for it. @type {[string, (traffic: Traffic, link: Link) => string | 0 | undefined][]} */
const rows = [
  ["Throughput", (traffic) => format.throughput(traffic.throughput)],
  ["All traffic", (traffic) => traffic.all_bytes && format.throughput(traffic.all_throughput ?? 0)],
  ["Share of rate", (traffic, link) => (link.scale ? format.percent(share(link, traffic.throughput)) : 0)],
  ["Backed up", (traffic) => format.percent(traffic.backed_up)],
  ["Time backed up", (traffic) => format.duration(traffic.backed_up_seconds)],
  ["Probes queue", (traffic) => traffic.queue_seconds && format.duration(traffic.queue_seconds)],
  ["Measured rate", (traffic) => traffic.measured_rate && format.rate(traffic.measured_rate)],
  ["Its age", (traffic) => traffic.measured_rate && format.duration(Math.floor(traffic.measured_age_seconds ?? 0))],
  ["Messages", (traffic) => format.number(traffic.messages)],
  ["On the wire", (traffic) => format.bytes(traffic.bytes)],
  ["Uncompressed", (traffic) => format.bytes(traffic.raw_bytes)],
];

/** @param {Link} link @param {Sample[]} samples @param {{counted: boolean, copies: boolean}} show */
export function describeLink(link, samples, show) {
  const { up, down } = link;
  /** @param {number} measured @param {number} planned */
  const both = (measured, planned) => {
    if (!show.counted) return format.number(planned);
    return format.number(measured) + (link.host && !link.copies ? "" : `, planned ${format.number(planned)}`);
  };
  const congestion = link.rate > 0 && `congestion ${both(link.measured, link.planned)}`;
  return [
    html("div", { class: "title" },
      html("h2", {}, link.host && show.counted ? "Host " : "Link ", named(link.name), " → ", named(link.parent || "destination")),
      html("p", { class: "end" }, link.unrated ? "no declared rate" : format.rate(link.rate))),
    html("p", { class: "muted" }, icon(link.kind), " ", [kindNames[link.kind], congestion].filter(Boolean).join(" · ")),
    show.copies && html("p", { class: "muted" }, `Copies in a round: ${both(link.measuredCopies, link.copies)}`),
    link.members.length > 0 && html("p", { class: "muted" }, "Runs ", named(link.members.join(", "))),
    link.unavailable && html("p", { class: "muted" }, "Cannot merge: ", named(link.unavailable)),
    complaint(link) && html("p", { class: "notice" }, complaint(link)),
    samples.length > 0 && drawChart(samples, link.scale),
    up && down && html("table", { class: "compact" },
      html("thead", {}, html("tr", {}, html("td", {}), html("th", { scope: "col" }, "↑ Up"), html("th", { scope: "col" }, "↓ Down"))),
      html("tbody", {}, ...rows.map(([title, cell]) => {
        const cells = [cell(up, link), cell(down, link)];
        return cells.some(Boolean) && html("tr", {}, html("th", { scope: "row" }, title), ...cells.map((text) => html("td", {}, text || "–")));
      }))),
  ];
}
