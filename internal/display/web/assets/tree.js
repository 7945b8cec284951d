// Draws a scene's tree.

import { classes, svg } from "./dom.js";
import * as format from "./format.js";
import { curve, layOut } from "./layout.js";
import { remarks, share } from "./load.js";
import { cross, kindNames, mark } from "./symbols.js";

/** @import {Branch, Point, Spot} from "./layout.js" */
/** @import {Load} from "./load.js" */
/** @import {Link, Scene} from "./scene.js" */

/** @typedef {Branch & Spot & {radius: number}} Placed */

const mostHostTags = 8;
const characterWidth = 7.4; // a generous guess, which saves measuring every label

/** @param {Branch[]} branches @param {Scene} scene @param {Load} load @param {Link | undefined} chosen @param {{width: number, height: number}} free */
export function drawTree(branches, scene, load, chosen, free) {
  if (branches.length === 0) return undefined;
  const { rings, named, width, height, destination, spot } = layOut(branches, free.width, free.height);
  const placed = branches.map((branch) => {
    const place = spot(branch);
    return { ...branch, ...place, radius: rings ? Math.min(7, Math.max(2.4, place.room / 3.4)) : branch.link.host ? 8 : 11 };
  });
  const thickest = rings ? 11 : scene.hostsMatter ? 14 : 19;

  /** @param {Link} link */
  const amount = (link) => (scene.hostsMatter ? `×${format.number(link.carried)}` : format.number(link.measured || link.planned));
  /** @param {Link} link */
  const figures = (link) => (load.by === "share" ? `${amount(link)} · ${format.percent(share(link))}` : amount(link));

  /** @param {Placed} it */
  function stream({ link, path }) {
    const least = link.slowRate || link.crowded ? 5 : 1;
    const thickness = Math.max(least, 1 + Math.round(2 * (thickest - 1) * load.weight(link)) / 2); // in steps, so that it does not tremble
    return svg("g", { "data-link": link.key, class: classes(...remarks(link, load)) },
      svg("title", {}, `${link.name} → ${link.parent || "destination"}: ${figures(link)}`),
      svg("path", { class: classes("halo", link === chosen && "chosen"), d: path, "stroke-width": thickness + 10 }),
      svg("path", { class: "stream", d: path, "stroke-width": thickness }));
  }

  /** @param {Placed} it */
  const node = (it) =>
    svg("g", { "data-link": it.link.key, class: "switch" },
      svg("title", {}, `${it.link.name}: ${kindNames[it.link.kind]}, ${it.link.host ? it.link.members.join(", ") || `on ${it.link.parent}` : workers(it.link)}`),
      ...(rings ? ringLabel(it, named) : rowLabel(it)),
      mark(it.link.kind, it.at, it.link.kind === "dead" ? Math.max(it.radius, 5.5) : it.radius));

  /** @param {Placed} it */
  function tag({ link, at, middle, room, angle }) {
    const words = remarks(link, load);
    const group = { "data-link": link.key, class: classes("tag", ...words) };
    if (rings) {
      const text = [...words, format.shorten(link.name, 14)].join(" · ");
      return (words.length > 0 || link === chosen) && svg("g", group, ...pill([text], angle === undefined ? middle : beside(middle, angle, text), width));
    }
    const figure = load.busiest && (link.carried > 0 || !scene.hostsMatter) && (room >= (link.host ? 100 : 150) ? figures(link) : amount(link));
    const lines = [...(link.host ? words.slice(-1) : words), ...(figure ? [figure] : [])];
    // Hosts' links run too close together for a tag on each.
    const centre = link.host ? { x: at.x, y: at.y + (link.members.length > 0 ? 55 : 39) + 7 * lines.length } : middle;
    return lines.length > 0 && svg("g", group, ...pill(lines, centre, width));
  }

  /** A host that is not drawn is named at its switch. @param {Link} link */
  function hostTag(link) {
    const words = remarks(link, load);
    const on = placed.find((it) => it.link.key === link.parent);
    if (!on) return undefined;
    const text = [...words, scene.kind === "plan" ? link.name : `host ${format.shorten(link.name, 16)}`].join(" · ");
    return svg("g", { "data-link": link.key, class: classes("tag", ...words) },
      svg("circle", { class: "pin", cx: on.at.x, cy: on.at.y, r: on.radius + 5 }),
      ...pill([text], rings ? beside(on.at, on.angle ?? 90, text) : { x: on.at.x, y: on.at.y + 30 }, width));
  }
  const undrawn = scene.drawn.some((link) => link.host) ? [] : scene.links.filter((link) => link.host && (link === chosen || remarks(link, load).length > 0));

  /** @param {Placed} it */
  const urgent = ({ link }) => remarks(link, load).length > 0;
  return svg("svg", { width, height, class: rings ? "rings" : "rows", "aria-hidden": true },
    svg("g", {}, ...placed.map(stream)),
    svg("g", {}, ...placed.map(node)),
    svg("g", { class: "destination" }, ...pill(["destination"], destination, width, 7)),
    svg("g", {}, ...placed.filter((it) => !urgent(it)).map(tag), ...placed.filter(urgent).map(tag), ...undrawn.slice(0, mostHostTags).map(hostTag)));
}

/** @param {Link} link */
const workers = (link) => format.count(link.workers, "worker") + (link.deadWorkers ? `, ${link.deadWorkers} dead` : "");

/** @param {string} text */
const pillWidth = (text) => [...text].length * 6.8 + 19;

/** Links in rings are short, so a tag stands to one side. @param {Point} at @param {number} angle @param {string} text */
function beside({ x, y }, angle, text) {
  const steep = Math.abs(Math.cos((angle * Math.PI) / 180)) > 0.85;
  return steep ? { x: x + (angle < 180 ? 1 : -1) * (pillWidth(text) / 2 + 12), y } : { x, y: y - 30 };
}

/** Lines of text in a rounded box that stays inside the drawing. @param {string[]} lines @param {Point} at @param {number} limit */
function pill(lines, at, limit, padding = 0) {
  const lineHeight = 14;
  const width = Math.max(...lines.map(pillWidth)) + 2 * padding;
  const height = lines.length * lineHeight + 6 + padding;
  const x = Math.min(Math.max(at.x, width / 2 + 1), limit - width / 2 - 1);
  return [
    svg("rect", { x: x - width / 2, y: at.y - height / 2, width, height, rx: 10 + padding / 2 }),
    ...lines.map((line, i) => svg("text", { x, y: at.y + lineHeight * (i - (lines.length - 1) / 2), class: "centred" }, line)),
  ];
}

/** A leaf has its name and workers below it, and any other switch beside it. @param {Placed} it */
function rowLabel({ link, children, at, room }) {
  const { x, y } = at;
  const members = link.workers + link.deadWorkers;
  const note = classes("note", link.deadWorkers > 0 && "alarm");
  if (children.length > 0) {
    return [
      svg("text", { x: x + 20, y: y - (members ? 4 : -2), class: "name" }, format.shorten(link.name, (room / 2 - 22) / characterWidth)),
      members > 0 && svg("text", { x: x + 20, y: y + 11, class: note }, workers(link)),
    ];
  }
  if (link.host) {
    const fit = (/** @type {string} */ text) => format.shorten(text, (room - 6) / characterWidth);
    const whole = fit(link.name) === link.name; // half an address says less than a member's name
    return [
      svg("text", { x, y: y + 24, class: "name centred" }, fit(whole ? link.name : link.members.at(-1) ?? link.name)),
      whole && svg("text", { x, y: y + 40, class: "note centred" }, fit(link.members.join(", "))),
    ];
  }
  const short = link.deadWorkers ? `${link.deadWorkers} dead` : String(link.workers);
  return [
    ...fan(link, at, room),
    svg("text", { x, y: y + 52, class: "name centred" }, format.shorten(link.name, (room - 6) / characterWidth)),
    svg("text", { x, y: y + 68, class: `${note} centred` }, workers(link).length * 6.4 < room ? workers(link) : short),
  ];
}

/** A dot for each worker and a cross for each dead one, or a wedge if they do not fit. @param {Link} link @param {Point} at @param {number} room */
function fan(link, at, room) {
  const members = link.workers + link.deadWorkers;
  const pitch = Math.min(15, (room - 12) / members);
  if (pitch < 5) {
    const half = Math.min(room / 2 - 8, 60);
    return [svg("path", { class: "crowd", d: `M${at.x},${at.y}q0,22 ${half},37h${-2 * half}q${half},-15 ${half},-37` })];
  }
  return Array.from({ length: members }, (_, i) => {
    const end = { x: at.x + pitch * (i - (members - 1) / 2), y: at.y + 35 };
    if (i >= link.workers) return cross(end, 3.5);
    const { path } = curve(end, { x: end.x, y: at.y + 20 }, { x: at.x, y: at.y + 22 }, at);
    return svg("g", { class: "worker" }, svg("path", { d: path }), svg("circle", { cx: end.x, cy: end.y, r: Math.min(3.2, pitch / 2.6) }));
  });
}

/** Leaves' names point outward. Switches that are too close together have only a tooltip. @param {Placed} it @param {boolean} named */
function ringLabel({ link, children, at, room, radius, angle = 0 }, named) {
  const name = classes("name", link.deadWorkers > 0 && "alarm");
  const text = (link.deadWorkers ? "✕" : "") + format.shorten(link.members.length === 1 ? link.members[0] : link.name, link.deadWorkers ? 7 : 8);
  if (children.length > 0) return [room >= 80 && svg("text", { x: at.x + radius + 5, y: at.y, class: name }, text)];
  if (room < 10.5 || !named) return [link.deadWorkers > 0 && cross(at, 6)];
  const left = angle > 180;
  const transform = `translate(${at.x} ${at.y}) rotate(${angle + (left ? 90 : -90)})`;
  return [svg("text", { transform, x: (left ? -1 : 1) * (radius + 4), "text-anchor": left ? "end" : "start", class: name }, text)];
}
