// Where switches go: in rows under the destination if they fit, or else in rings around the root.

/** @import {Link} from "./scene.js" */

/** @typedef {{x: number, y: number}} Point */

/**
 * @typedef {object} Branch
 * @property {Link} link
 * @property {Branch} [parent]
 * @property {Branch[]} children
 * @property {number} depth
 * @property {number} first the leaves to its left
 * @property {number} leaves at and below it
 */

/**
 * @typedef {object} Spot
 * @property {Point} at
 * @property {Point} middle of its link
 * @property {string} path of its link
 * @property {number} room in pixels, between its neighbours
 * @property {number} [angle] in rings: degrees clockwise from the top
 */

/** @typedef {{rings: boolean, named: boolean, width: number, height: number, destination: Point, spot: (branch: Branch) => Spot}} Layout named says whether the leaves have room for names */

/** The most switches to draw. A larger tree loses its lowest ones. */
const mostSwitches = 1100;

/** Returns the switches level by level, from left to right. @param {Link[]} links */
export function branches(links) {
  /** @type {Map<string, Link[]>} */
  const below = new Map(links.map((link) => [link.key, []]));
  for (const link of links) below.get(link.parent)?.push(link);

  /** @type {Branch[]} */
  const all = links.filter((link) => !link.parent).map((link) => ({ link, children: [], depth: 0, first: 0, leaves: 0 }));
  for (const parent of all) {
    for (const link of below.get(parent.link.key)?.slice(0, mostSwitches - all.length) ?? []) {
      const child = { link, parent, children: [], depth: parent.depth + 1, first: 0, leaves: 0 };
      parent.children.push(child);
      all.push(child);
    }
  }
  for (const branch of all.toReversed()) {
    branch.leaves ||= 1;
    if (branch.parent) branch.parent.leaves += branch.leaves;
  }
  for (const branch of all) {
    branch.children.reduce((first, child) => (child.first = first) + child.leaves, branch.first);
  }
  return all;
}

/** @param {Branch[]} all at least one @param {number} width that is free @param {number} height that the window has left @returns {Layout} */
export function layOut(all, width, height) {
  const leaves = all[0].leaves;
  const depth = all[all.length - 1].depth;
  const narrowest = 48;
  if (leaves > 8 && leaves * narrowest > width) return inRings(leaves, depth, width, height);
  return inRows(leaves, depth, Math.max(width, leaves * narrowest), all.some(({ link }) => link.host) ? 96 : 80);
}

/** @param {number} leaves @param {number} depth @param {number} width @param {number} foot for what is below the lowest row @returns {Layout} */
function inRows(leaves, depth, width, foot) {
  const pitch = Math.min(width / leaves, 230);
  const left = (width - pitch * leaves) / 2;
  const step = Math.min(120, Math.max(72, 300 / (depth + 1)));
  const destination = { x: width / 2, y: 22 };
  /** @param {Branch} branch */
  const place = (branch) => ({ x: left + pitch * (branch.first + branch.leaves / 2), y: destination.y + step * (branch.depth + 1) });

  /** @param {Branch} branch */
  function spot(branch) {
    const at = place(branch);
    const to = branch.parent ? place(branch.parent) : destination;
    const y = (at.y + to.y) / 2;
    return { at, ...curve(at, { x: at.x, y }, { x: to.x, y }, to), room: pitch * branch.leaves };
  }
  return { rings: false, named: true, width, height: destination.y + step * (depth + 1) + foot, destination, spot };
}

/** The root is in the middle. Its link leaves through a gap at the top. @param {number} leaves @param {number} depth @param {number} free @param {number} tall @returns {Layout} */
function inRings(leaves, depth, free, tall) {
  const gap = 22; // degrees
  const arc = ((360 - gap) * Math.PI) / 180;
  /** @param {number} rim */
  const fit = (rim) => Math.max(Math.min(free / 2 - rim, Math.max(tall / 2 - Math.max(rim, 28), 170), 190 + leaves * 1.2), (leaves * 6) / arc, depth * 18);
  const named = free >= 560 && (fit(58) * arc) / leaves >= 10.5;
  const rim = named ? 58 : 12; // for the leaves' names
  const radius = fit(rim);
  const width = Math.max(free, 2 * (radius + rim));
  const centre = { x: width / 2, y: radius + Math.max(rim, 44) };
  const destination = { x: centre.x, y: 18 };

  /** @param {Branch} branch */
  const angleOf = (branch) => gap / 2 + ((360 - gap) * (branch.first + branch.leaves / 2)) / leaves;
  /** @param {number} angle @param {number} level */
  function polar(angle, level) {
    const distance = (radius * level) / depth;
    const radians = (angle * Math.PI) / 180;
    return { x: centre.x + distance * Math.sin(radians), y: centre.y - distance * Math.cos(radians) };
  }

  /** @param {Branch} branch */
  function spot(branch) {
    const { parent, depth: level } = branch;
    if (!parent) return { at: centre, ...curve(centre, centre, destination, destination), room: radius };
    const angle = angleOf(branch);
    const toward = parent.parent ? angleOf(parent) : angle;
    const at = polar(angle, level);
    const link = curve(at, polar(angle, level - 0.5), polar(toward, level - 0.5), polar(toward, level - 1));
    return { at, ...link, angle, room: (((arc * radius * level) / depth) * branch.leaves) / leaves };
  }
  return { rings: true, named, width, height: centre.y + radius + rim, destination, spot };
}

/** A cubic Bézier curve. @param {Point} a @param {Point} b @param {Point} c @param {Point} d */
export function curve(a, b, c, d) {
  const [from, ...rest] = [a, b, c, d].map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`);
  const middle = { x: (a.x + 3 * b.x + 3 * c.x + d.x) / 8, y: (a.y + 3 * b.y + 3 * c.y + d.y) / 8 };
  return { path: `M${from}C${rest.join(" ")}`, middle };
}
