// The links as a table, the busiest first.

import { classes, expander, html, named } from "./dom.js";
import * as format from "./format.js";
import { allThroughput, remarks, share, throughput } from "./load.js";
import { icon } from "./symbols.js";

/** @import {Child} from "./dom.js" */
/** @import {Load} from "./load.js" */
/** @import {Link, Scene} from "./scene.js" */

const firstRows = 10;

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {(link: Link) => Child[]} cell
 * @property {(scene: Scene) => boolean} [when]
 * @property {boolean} [minor] whether it goes on a narrow window
 */

/** @param {Scene} scene */
const counted = (scene) => scene.kind !== "plan";

/** @param {Scene} scene */
const withHosts = (scene) => counted(scene) && scene.hostsMatter;

/** @param {Scene} scene */
const withoutHosts = (scene) => counted(scene) && !scene.hostsMatter;

/** @param {Link} link */
const queue = (link) => Math.max(link.up?.queue_seconds ?? 0, link.down?.queue_seconds ?? 0);

/** @param {Link} link @param {number} congestion */
const ifRated = (link, congestion) => [link.rate || !link.carried ? format.number(congestion) : "?"];

/** @param {Scene} scene */
const someRate = (scene) => scene.links.some((link) => link.scale || !link.unrated);

/** @type {Column[]} */
const columns = [
  { title: "Rate", when: someRate, minor: true, cell: (link) => [link.unrated ? (link.scale ? `≈ ${format.rate(link.scale)}` : "?") : format.rate(link.rate)] },
  { title: "Copies", minor: true, when: (scene) => scene.hostsMatter, cell: (link) => [format.number(link.carried)] },
  { title: "Planned", when: (scene) => !withHosts(scene), cell: (link) => ifRated(link, link.planned) },
  { title: "Measured", when: withoutHosts, cell: (link) => ifRated(link, link.measured) },
  { title: "Congestion", when: withHosts, cell: (link) => ifRated(link, link.measured) },
  { title: "Share of rate", when: (scene) => counted(scene) && someRate(scene), cell: (link) => [
    html("progress", { value: share(link), "aria-hidden": true }), html("span", { class: "share" }, link.scale ? format.percent(share(link)) : "?")] },
  { title: "Backed up", when: counted, minor: true, cell: (link) => [format.percent(link.flow.backedUp)] },
  { title: "Queue", when: (scene) => scene.rows.some(queue), minor: true, cell: (link) => [queue(link) ? format.duration(queue(link)) : "–"] },
  { title: "↑ Up", when: withoutHosts, minor: true, cell: (link) => [format.throughput(link.flow.up)] },
  { title: "Ours", when: withHosts, minor: true, cell: (link) => [format.throughput(throughput(link))] },
  { title: "All traffic", when: (scene) => scene.rows.some((link) => link.flow.allUp !== undefined), minor: true,
    cell: (link) => [link.flow.allUp === undefined ? "–" : format.throughput(allThroughput(link))] },
  { title: "↑ Sent", when: withoutHosts, minor: true, cell: (link) => [format.bytes(link.up?.bytes ?? 0)] },
];

/** @param {Scene} scene @param {Load} load @param {Link | undefined} chosen @param {boolean} all whether to show every row */
export function tabulate(scene, load, chosen, all) {
  const shown = columns.filter(({ when }) => when?.(scene) ?? true);
  const links = scene.rows.filter((link, i) => all || i < firstRows || link === load.busiest);

  /** @param {Link} link */
  const row = (link) =>
    html("tr", { "data-link": link.key, class: classes(link === chosen && "chosen", link === load.busiest && "busiest") },
      html("th", { scope: "row" },
        html("button", { type: "button", class: "plain", title: [link.name, ...link.members].join(" · "), "aria-pressed": String(link === chosen) },
          icon(link.kind), named(link.name)),
        link.host && html("span", { class: "muted on minor" }, "on ", named(format.shorten(link.parent, 12))),
        ...remarks(link, load).map((word) => html("span", { class: classes("badge", word === "busiest" ? "hot" : "alarm") }, word))),
      ...shown.map(({ cell, minor }) => html("td", { class: minor && "minor" }, ...cell(link))));

  return [
    html("div", { class: "title" },
      html("h2", {}, "Links"),
      html("p", {}, `by congestion: ${scene.hostsMatter ? "copies of a message" : "messages"} in a round ÷ Gbit/s`),
      scene.count > firstRows && expander("links", scene.count, all)),
    html("div", { class: "scroll" },
      html("table", { class: withHosts(scene) && "dense" },
        html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Link"),
          ...shown.map(({ title, minor }) => html("th", { scope: "col", class: minor && "minor" }, title)))),
        html("tbody", {}, ...links.map(row)))),
  ];
}
