// How loaded each link of a scene is, and which is the busiest.

/** @import {Link, Scene} from "./scene.js" */

/**
 * @typedef {object} Load
 * @property {boolean} flowing whether it is judged by traffic, and not by the plan
 * @property {(link: Link) => number} weight from 0 to 1, against the most loaded link
 * @property {Link} [busiest]
 */

// Links with the same load measure a little differently each second. The mark stays where it is within this margin.
const margin = 0.92;

/** The share of its declared rate that a link carries in its fuller direction. @param {Link} link */
export const share = (link) => Math.max(link.up?.utilization ?? 0, link.down?.utilization ?? 0);

/** The same share, of the rate that the link really gives. @param {Link} link */
export const fullness = (link) => share(link) * (link.slowRate ? link.rate / link.slowRate : 1);

/** @param {Link} link */
export const backedUp = (link) => Math.max(link.up?.backed_up ?? 0, link.down?.backed_up ?? 0);

/** @param {Scene} scene @param {string} [marked] the link that was the busiest before @returns {Load} */
export function judge(scene, marked) {
  const flowing = scene.jobs.length > 0 && scene.links.some((link) => share(link) > 0);
  const load = flowing ? fullness : (/** @type {Link} */ link) => link.planned;
  const most = scene.links.reduce((most, link) => Math.max(most, load(link)), 0);
  if (most === 0) return { flowing, weight: () => 0 };

  const weight = (/** @type {Link} */ link) => load(link) / most;
  const jittery = flowing && scene.jobs[0].state === "running";
  const busiest =
    scene.links.find((link) => jittery && link.name === marked && weight(link) >= margin) ??
    scene.links.find((link) => weight(link) === 1);
  return { flowing, weight, busiest };
}

/** Slow links first, then by congestion. Neither jitters, so rows hold still. @param {Link[]} links */
export function worstFirst(links) {
  const congestion = (/** @type {Link} */ link) => link.measured || link.planned;
  return links.toSorted((a, b) => Math.sign(b.slowRate) - Math.sign(a.slowRate) || congestion(b) - congestion(a));
}
