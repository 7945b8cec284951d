// The links as a table, the most congested first.

import { classes, expander, html, named } from "./dom.js";
import * as format from "./format.js";
import { backedUp, share, worstFirst } from "./load.js";
import { switchIcon } from "./symbols.js";

/** @import {Child} from "./dom.js" */
/** @import {Load} from "./load.js" */
/** @import {Link, Scene} from "./scene.js" */

const firstRows = 10;

/** @typedef {{title: string, cell: (link: Link) => Child[], measured?: boolean, minor?: boolean}} Column minor ones go on a narrow window */

/** @type {Column[]} */
const columns = [
  { title: "Rate", minor: true, cell: (link) => [format.rate(link.rate)] },
  { title: "Planned", cell: (link) => [format.number(link.planned)] },
  { title: "Measured", measured: true, cell: (link) => [format.number(link.measured)] },
  { title: "Share of rate", measured: true, cell: (link) => [html("progress", { value: share(link), "aria-hidden": true }), html("span", { class: "share" }, format.percent(share(link)))] },
  { title: "Backed up", measured: true, minor: true, cell: (link) => [format.percent(backedUp(link))] },
  { title: "↑ Up", measured: true, minor: true, cell: (link) => [format.throughput(link.up?.throughput ?? 0)] },
  { title: "↑ Sent", measured: true, minor: true, cell: (link) => [format.bytes(link.up?.bytes ?? 0)] },
];

/** @param {Scene} scene @param {Load} load @param {Link | undefined} chosen @param {boolean} all whether to show every row */
export function tabulate(scene, load, chosen, all) {
  const shown = columns.filter((column) => scene.kind !== "plan" || !column.measured);
  const links = worstFirst(scene.links).filter((link, i) => all || i < firstRows || link === load.busiest);

  /** @param {Link} link */
  const row = (link) =>
    html("tr", { "data-link": link.name, class: classes(link === chosen && "chosen", link === load.busiest && "busiest") },
      html("th", { scope: "row" },
        html("button", { type: "button", class: "plain", title: link.name, "aria-pressed": String(link === chosen) }, switchIcon(link.kind), named(link.name)),
        link === load.busiest && html("span", { class: "badge hot" }, "busiest"),
        link.slowRate > 0 && html("span", { class: "badge alarm" }, "slow")),
      ...shown.map(({ cell, minor }) => html("td", { class: minor && "minor" }, ...cell(link))));

  return [
    html("div", { class: "title" },
      html("h2", {}, "Links"),
      html("p", {}, "by congestion: messages in a round ÷ Gbit/s"),
      scene.links.length > firstRows && expander("links", scene.links.length, all)),
    html("div", { class: "scroll" },
      html("table", {},
        html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Link"),
          ...shown.map(({ title, minor }) => html("th", { scope: "col", class: minor && "minor" }, title)))),
        html("tbody", {}, ...links.map(row)))),
  ];
}
