// What the page has seen of each link lately. The coordinator keeps no history.

/** @import {Status} from "./types.js" */

/** @typedef {{age: number, up: number, down: number, backedUp: number}} Sample age is in seconds, and the rest are shares */

export const historySeconds = 60;

export class History {
  /** @type {{time: number, links: Map<string, Omit<Sample, "age">>}[]} */
  #moments = [];

  /** @param {Status} status */
  record(status) {
    const time = performance.now() / 1000;
    const links = new Map();
    for (const { name, up, down } of status.switches) {
      links.set(name, { up: up.utilization, down: down.utilization, backedUp: Math.max(up.backed_up, down.backed_up) });
    }
    this.#moments = [...this.#moments.filter((moment) => time - moment.time <= historySeconds), { time, links }];
  }

  /** Returns a link's samples, oldest first. @param {string} name @returns {Sample[]} */
  of(name) {
    const latest = this.#moments.at(-1)?.time ?? 0;
    return this.#moments.flatMap(({ time, links }) => {
      const sample = links.get(name);
      return sample ? [{ ...sample, age: latest - time }] : [];
    });
  }
}
