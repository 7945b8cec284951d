// The marks of the tree, and their legend. Each differs in shape as well as in colour.

import { html, svg } from "./dom.js";

/** @import {Point} from "./layout.js" */
/** @import {Load} from "./load.js" */
/** @import {Scene} from "./scene.js" */
/** @import {Kind} from "./types.js" */

/** @type {Record<Kind, string>} */
export const kindNames = {
  aggregator: "merges", forwarder: "forwards", bare: "no proxy", dead: "proxy dead", plain: "switch",
  "merging-host": "host that merges", host: "host", "merging-spare": "spare that merges", spare: "spare",
};

/** @param {Kind} kind @param {Point} at @param {number} r */
export function mark(kind, { x, y }, r) {
  const attributes = { class: `mark ${kind}`, "stroke-width": Math.min(3, r / 2.6) };
  switch (kind) {
    case "aggregator":
      return svg("rect", { ...attributes, x: x - r * 1.15, y: y - r * 1.15, width: r * 2.3, height: r * 2.3, rx: r / 3 });
    case "dead":
      return svg("g", attributes, svg("circle", { cx: x, cy: y, r: r * 1.2 }), cross({ x, y }, r / 2));
    case "host":
    case "merging-host":
      return svg("path", { ...attributes, d: `M${x},${y - r * 1.1}l${r * 1.1},${r * 1.1}l${-r * 1.1},${r * 1.1}l${-r * 1.1},${-r * 1.1}Z` });
    case "spare":
    case "merging-spare":
      return svg("path", { ...attributes, d: `M${x},${y - r * 1.1}l${r * 1.1},${r * 1.9}h${-r * 2.2}Z` });
    default:
      return svg("circle", { ...attributes, cx: x, cy: y, r: r * 0.9, pathLength: 12 });
  }
}

/** @param {Point} at @param {number} r */
export const cross = ({ x, y }, r) =>
  svg("path", { class: "cross", d: `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}` });

/** A mark, to stand in a line of text. @param {Kind} kind */
export const icon = (kind) =>
  svg("svg", { class: "icon", viewBox: "0 0 16 16", role: "img", "aria-label": kindNames[kind] }, mark(kind, { x: 8, y: 8 }, 6));

/** @param {string} kind @param {string} d */
const linkIcon = (kind, d) =>
  svg("svg", { class: `icon long ${kind}`, viewBox: "0 0 28 16", "aria-hidden": true }, svg("path", { class: "stream", d }));

const widths = { share: "share of its rate in use", throughput: "throughput", plan: "planned congestion" };

/** Explains the marks that are in use. @param {Scene} scene @param {Load} load */
export function legend({ drawn, hostsMatter }, { by, busiest }) {
  const kinds = /** @type {Kind[]} */ (Object.keys(kindNames));
  const shown = kinds.filter((kind, i) => (i < 2 && !hostsMatter) || drawn.some((link) => link.kind === kind));
  return [
    ...shown.map((kind) => html("li", {}, icon(kind), kindNames[kind])),
    busiest && html("li", {}, linkIcon("wedge", "M1,8L27,3V13Z"), `width: ${widths[by]}`),
    drawn.some((link) => link.slowRate || link.crowded) && html("li", {}, linkIcon("slow", "M1,8H27"), hostsMatter ? "slow or crowded link" : "slow link"),
    by === "share" && !hostsMatter && html("li", { class: "tags" }, html("span", {}, "congestion · share")),
    busiest && hostsMatter && html("li", { class: "tags" }, html("span", {}, by === "share" ? "× copies · share" : "× copies")),
  ];
}
