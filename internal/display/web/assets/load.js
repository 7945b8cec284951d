// How loaded each link of a scene is. The coordinator says which is the busiest.

/** @import {Link, Scene} from "./scene.js" */

/**
 * @typedef {object} Load
 * @property {"share" | "throughput" | "plan"} by what the weights go by
 * @property {(link: Link) => number} weight from 0 to 1, against the most loaded link
 * @property {Link} [busiest]
 */

/** What a link carries for us in its fuller direction. @param {Link} link */
export const throughput = ({ flow }) => Math.max(flow.up, flow.down);

/** The same for anybody, or 0 if that is not known. @param {Link} link */
export const allThroughput = ({ flow }) => Math.max(flow.allUp ?? 0, flow.allDown ?? 0);

/** Bytes a second as a share of a link's rate, or 0 if it has none. @param {Link} link @param {number} bytes */
export const share = (link, bytes = throughput(link)) => link.scale && (bytes * 8) / 1e9 / link.scale;

/** The same share, of the rate that the link really gives. @param {Link} link */
const fullness = (link) => share(link) * (link.slowRate ? link.rate / link.slowRate : 1);

/** @param {Scene} scene @returns {Load} */
export function judge({ links, jobs, busiest }) {
  const flowing = jobs.length > 0 ? links.filter((link) => throughput(link) > 0) : [];
  const by = flowing.length === 0 ? "plan" : flowing.every((link) => link.scale) ? "share" : "throughput";
  const planned = (/** @type {Link} */ link) => (busiest?.rate ? link.planned : link.copies);
  const load = { plan: planned, share: fullness, throughput }[by];
  const most = links.reduce((most, link) => Math.max(most, load(link)), 0);
  return { by, weight: (link) => most && load(link) / most, busiest };
}

/** What there is to say about a link. Each word is a class too. @param {Link} link @param {Load} load */
export const remarks = (link, load) => [link === load.busiest ? "busiest" : "", link.slowRate ? "slow" : "", link.crowded ? "crowded" : ""].filter(Boolean);
