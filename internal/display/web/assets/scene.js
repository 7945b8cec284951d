// A scene is what the page draws: the cluster now, one job, or a plan that nobody runs.

import { isDead } from "./members.js";

/** @import {Job, Plan, PlanLink, Status, Traffic} from "./types.js" */

/**
 * A switch together with its link toward the destination.
 * @typedef {object} Link
 * @property {string} name
 * @property {string} parent
 * @property {number} rate as declared
 * @property {number} slowRate as measured, or 0 if the link keeps up
 * @property {number} workers
 * @property {number} deadWorkers
 * @property {"aggregator" | "forwarder" | "bare" | "dead"} kind bare and dead switches have no proxy
 * @property {string} [unavailable]
 * @property {number} planned congestion
 * @property {number} measured congestion
 * @property {Traffic} [up]
 * @property {Traffic} [down]
 */

/**
 * @typedef {object} Scene
 * @property {"live" | "job" | "plan"} kind
 * @property {Link[]} links
 * @property {Job[]} jobs those whose traffic it shows
 */

/** All running jobs together. @param {Status} status @returns {Scene} */
export function liveScene(status) {
  const links = clusterLinks(status);
  for (const { name, held_by, up, down } of status.switches) {
    Object.assign(links.get(name) ?? {}, { up, down }, held_by?.length ? { kind: "aggregator" } : {});
  }
  const jobs = status.jobs.filter((job) => job.state === "running");
  for (const part of jobs.flatMap((job) => job.links ?? [])) {
    const link = links.get(part.switch);
    if (!link) continue;
    link.planned += part.congestion;
    link.measured += part.measured_congestion;
  }
  return { kind: "live", links: [...links.values()], jobs };
}

/** @param {Job} job @param {Status} status @returns {Scene} */
export function jobScene(job, status) {
  // What is wrong with the cluster now says nothing about a job that has ended.
  const now = job.state === "running" ? clusterLinks(status) : new Map();
  const links = (job.links ?? []).map((part) => {
    const { unavailable, congestion, measured_congestion, up, down } = part;
    return { ...plannedLink(part, now), unavailable, planned: congestion, measured: measured_congestion, up, down };
  });
  return { kind: "job", links, jobs: [job] };
}

/** @param {Plan} plan @param {Status} status @returns {Scene} */
export function planScene(plan, status) {
  const now = clusterLinks(status);
  return { kind: "plan", links: plan.links.map((part) => plannedLink(part, now)), jobs: [] };
}

/** The tree as it stands, without any traffic. @param {Status} status */
function clusterLinks(status) {
  /** @type {Map<string, Link>} */
  const links = new Map();
  for (const { name, parent, rate, slow_rate, workers, proxy } of status.switches) {
    const kind = proxy ? "forwarder" : "bare";
    links.set(name, { name, parent, rate, slowRate: slow_rate ?? 0, workers, deadWorkers: 0, kind, planned: 0, measured: 0 });
  }
  for (const member of status.members.filter(isDead)) {
    const link = links.get(member.switch ?? member.name);
    if (link && member.role === "worker") link.deadWorkers++;
    if (link?.kind === "bare" && member.role === "proxy") link.kind = "dead";
  }
  return links;
}

/** @param {PlanLink} part @param {Map<string, Link>} now @returns {Link} */
function plannedLink(part, now) {
  const { switch: name, parent, rate, workers, messages, aggregator } = part;
  const link = now.get(name) ?? { name, parent, rate, slowRate: 0, deadWorkers: 0, kind: "forwarder" };
  return { ...link, workers, kind: aggregator ? "aggregator" : link.kind, planned: messages / rate, measured: 0 };
}
