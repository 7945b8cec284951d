// What the page has seen of each link lately. The coordinator keeps no history.

/** @import {Flow, Link} from "./scene.js" */

/** @typedef {Flow & {age: number}} Sample age is in seconds */

export const historySeconds = 60;

export class History {
  /** @type {{time: number, links: Map<string, Flow>}[]} */
  #moments = [];

  /** @param {Link[]} links */
  record(links) {
    const time = performance.now() / 1000;
    const latest = { time, links: new Map(links.map((link) => [link.key, link.flow])) };
    this.#moments = [...this.#moments.filter((moment) => time - moment.time <= historySeconds), latest];
  }

  /** Returns a link's samples, oldest first. @param {string} key @returns {Sample[]} */
  of(key) {
    const latest = this.#moments.at(-1)?.time ?? 0;
    return this.#moments.flatMap(({ time, links }) => {
      const sample = links.get(key);
      return sample ? [{ ...sample, age: latest - time }] : [];
    });
  }
}
