// Everything about the chosen link.

import { drawChart } from "./chart.js";
import { html, named } from "./dom.js";
import * as format from "./format.js";
import { kindNames, switchIcon } from "./symbols.js";

/** @import {Sample} from "./history.js" */
/** @import {Link} from "./scene.js" */
/** @import {Traffic} from "./types.js" */

/** @type {[string, (traffic: Traffic) => string][]} */
const rows = [
  ["Throughput", (traffic) => format.throughput(traffic.throughput)],
  ["Share of rate", (traffic) => format.percent(traffic.utilization)],
  ["Backed up", (traffic) => format.percent(traffic.backed_up)],
  ["Time backed up", (traffic) => format.duration(traffic.backed_up_seconds)],
  ["Messages", (traffic) => format.number(traffic.messages)],
  ["On the wire", (traffic) => format.bytes(traffic.bytes)],
  ["Uncompressed", (traffic) => format.bytes(traffic.raw_bytes)],
];

/** @param {Link} link @param {Sample[]} samples */
export function describeLink(link, samples) {
  const { up, down } = link;
  const congestion = `congestion ${up ? `${format.number(link.measured)}, planned ` : ""}${format.number(link.planned)}`;
  return [
    html("div", { class: "title" },
      html("h2", {}, "Link ", named(link.name), " → ", named(link.parent || "destination")),
      html("p", { class: "end" }, format.rate(link.rate))),
    html("p", { class: "muted" }, switchIcon(link.kind), ` ${kindNames[link.kind]} · ${congestion}`),
    link.unavailable && html("p", { class: "muted" }, "Cannot merge: ", named(link.unavailable)),
    link.slowRate > 0 && html("p", { class: "notice" }, `Slow: it gives only ${format.rate(link.slowRate)}.`),
    samples.length > 0 && drawChart(samples),
    up && down && html("table", { class: "compact" },
      html("thead", {}, html("tr", {}, html("td", {}), html("th", { scope: "col" }, "↑ Up"), html("th", { scope: "col" }, "↓ Down"))),
      html("tbody", {}, ...rows.map(([title, cell]) =>
        html("tr", {}, html("th", { scope: "row" }, title), html("td", {}, cell(up)), html("td", {}, cell(down)))))),
  ];
}
