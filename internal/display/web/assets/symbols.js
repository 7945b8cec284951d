// The marks of the tree, and their legend. Each differs in shape as well as in colour.

import { html, svg } from "./dom.js";

/** @import {Link} from "./scene.js" */
/** @import {Point} from "./layout.js" */

export const kindNames = { aggregator: "merges", forwarder: "forwards", bare: "no proxy", dead: "proxy dead" };

/** @param {Link["kind"]} kind @param {Point} at @param {number} r */
export function switchMark(kind, { x, y }, r) {
  const attributes = { class: `mark ${kind}`, "stroke-width": Math.min(3, r / 2.6) };
  switch (kind) {
    case "aggregator":
      return svg("rect", { ...attributes, x: x - r * 1.15, y: y - r * 1.15, width: r * 2.3, height: r * 2.3, rx: r / 3 });
    case "dead":
      return svg("g", attributes, svg("circle", { cx: x, cy: y, r: r * 1.2 }), cross({ x, y }, r / 2));
    default:
      return svg("circle", { ...attributes, cx: x, cy: y, r: r * 0.9, pathLength: 12 });
  }
}

/** @param {Point} at @param {number} r */
export const cross = ({ x, y }, r) =>
  svg("path", { class: "cross", d: `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}` });

/** A switch's mark, to stand in a line of text. @param {Link["kind"]} kind */
export const switchIcon = (kind) =>
  svg("svg", { class: "icon", viewBox: "0 0 16 16", role: "img", "aria-label": kindNames[kind] }, switchMark(kind, { x: 8, y: 8 }, 6));

/** @param {string} kind @param {string} d */
const linkIcon = (kind, d) =>
  svg("svg", { class: `icon long ${kind}`, viewBox: "0 0 28 16", "aria-hidden": true }, svg("path", { class: "stream", d }));

/** Explains the marks that are in use. @param {Link[]} links @param {boolean} flowing */
export function legend(links, flowing) {
  /** @type {Link["kind"][]} */
  const kinds = ["aggregator", "forwarder", "bare", "dead"];
  const shown = kinds.filter((kind, i) => i < 2 || links.some((link) => link.kind === kind));
  return [
    ...shown.map((kind) => html("li", {}, switchIcon(kind), kindNames[kind])),
    html("li", {}, linkIcon("wedge", "M1,8L27,3V13Z"), flowing ? "width: share of its rate in use" : "width: planned congestion"),
    links.some((link) => link.slowRate) && html("li", {}, linkIcon("slow", "M1,8H27"), "slow link"),
    flowing && html("li", { class: "tags" }, html("span", {}, "congestion · share")),
  ];
}
