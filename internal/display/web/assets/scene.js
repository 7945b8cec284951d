// A scene is what the page draws: the cluster now, one job, or a plan that nobody runs.

import * as format from "./format.js";

/** @import {Job, Kind, Plan, PlanHost, Traffic, View, ViewLink} from "./types.js" */

/**
 * A switch or a host, together with its link toward the destination.
 * @typedef {object} Link
 * @property {string} key
 * @property {string} name
 * @property {string} parent
 * @property {boolean} host
 * @property {string[]} members on a host, unless it has the name of its only one
 * @property {Kind} kind
 * @property {number} rate that congestion is reckoned by, or 0
 * @property {boolean} unrated whether nobody has declared a rate
 * @property {number} scale the rate that shares are of: the declared one, or else the measured one, or else 0
 * @property {number} slowRate as measured, or 0 if the link keeps up
 * @property {string} crowded the direction that other people's traffic fills, if any
 * @property {number} workers
 * @property {number} deadWorkers
 * @property {string} [unavailable]
 * @property {number} copies as planned
 * @property {number} measuredCopies
 * @property {number} carried the same, held steady for a glance
 * @property {number} planned congestion
 * @property {number} measured congestion
 * @property {Flow} flow
 * @property {Traffic} [up]
 * @property {Traffic} [down]
 */

/** @typedef {{up: number, down: number, backedUp: number, allUp?: number, allDown?: number}} Flow in bytes a second, except for the share backed up */

/**
 * @typedef {object} Scene
 * @property {"live" | "job" | "plan"} kind
 * @property {Link[]} links every switch's, and those of some hosts or all
 * @property {Link[]} drawn those that are branches of the tree
 * @property {Link[]} rows of the table
 * @property {number} count of all links
 * @property {Link} [busiest]
 * @property {boolean} hostsMatter
 * @property {number} planned the highest congestion
 * @property {number} measured
 * @property {[number, string]} [mergers] under stripes: how many, and who
 * @property {Job[]} jobs those whose traffic it shows
 */

/** @param {ViewLink} from @returns {Link} */
function toLink(from) {
  const { name, parent, host = false, members = [], kind, rate, copies = 0, measured_copies: measuredCopies = 0 } = from;
  const [up = 0, down = 0, backedUp = 0, allUp, allDown] = from.flow;
  return {
    key: host ? `host\t${name}` : name, name, parent, host, kind, members,
    rate, unrated: from.unrated ?? false, scale: from.scale ?? 0, slowRate: from.slow_rate ?? 0, crowded: from.crowded ?? "",
    workers: from.workers ?? 0, deadWorkers: from.dead_workers ?? 0, unavailable: from.unavailable,
    copies, measuredCopies, carried: from.carried ?? copies, planned: rate && copies / rate, measured: rate && measuredCopies / rate,
    flow: { up, down, backedUp, allUp, allDown }, up: from.up, down: from.down,
  };
}

/** All running jobs together, or the one that was asked for. @param {View} view @returns {Scene} */
export function viewScene({ scene, job: id, jobs: listed }) {
  const links = scene.links.map(toLink);
  const byKey = new Map(links.map((link) => [link.key, link]));
  const jobs = listed.filter((job) => (id ? job.id === id : job.state === "running"));
  return {
    kind: id ? "job" : "live", links, jobs, drawn: links.filter((link) => scene.draw_hosts || !link.host),
    rows: scene.rows.flatMap((key) => byKey.get(key) ?? []), count: scene.link_count, busiest: byKey.get(scene.busiest),
    hostsMatter: scene.hosts_matter, planned: scene.planned, measured: scene.measured,
    mergers: jobs.some((job) => job.mergers) && jobs.every((job) => job.mergers || !job.planned) ? [scene.mergers, scene.merger_words] : undefined,
  };
}

/** The most groups of hosts that a preview draws. */
const drawnGroups = 64;

/** @param {Plan} plan @param {Scene} now @returns {Scene} */
export function planScene(plan, now) {
  const hosts = groupHosts(plan.host_links ?? []);
  const before = new Map(now.links.map((link) => [link.key, link]));
  const onSpares = new Set(hosts.filter((host) => host.kind === "merging-spare").map((host) => host.parent));
  const idle = now.hostsMatter ? "plain" : "forwarder";
  const switches = plan.links.map(({ switch: name, parent, rate, workers, copies, aggregator }) => {
    const { kind = idle, unrated, slowRate, deadWorkers } = before.get(name) ?? {};
    const planned = aggregator && !onSpares.has(name) ? "aggregator" : kind === "aggregator" ? idle : kind;
    return toLink({ name, parent, rate, unrated, workers, copies, kind: planned, slow_rate: slowRate, dead_workers: deadWorkers, flow: [] });
  });
  const links = [...switches, ...hosts];
  const level = (/** @type {Link} */ link) => Number(link.planned.toPrecision(9));
  const rows = links.toSorted((a, b) => level(b) - level(a) || (a.planned ? 0 : b.copies - a.copies));
  const merging = (plan.host_links ?? []).filter((host) => host.merges).length + switches.filter((link) => link.kind === "aggregator").length;
  return {
    kind: "plan", links, jobs: [], drawn: hosts.length <= drawnGroups ? links : switches, rows, count: links.length,
    busiest: rows[0]?.copies ? rows[0] : undefined, hostsMatter: now.hostsMatter || hosts.length > 0, planned: plan.congestion, measured: 0,
    mergers: plan.host_links && [merging, "hosts and proxies"],
  };
}

/** A plan's hosts have no names, so those of one kind on one switch become one link: the fullest. @param {PlanHost[]} hosts @returns {Link[]} */
function groupHosts(hosts) {
  /** @type {Map<string, {kind: Kind, size: number, fullest: PlanHost}>} */
  const groups = new Map();
  for (const host of hosts) {
    const kind = /** @type {Kind} */ ((host.merges ? "merging-" : "") + (host.workers ? "host" : "spare"));
    const key = `${kind}\t${host.switch}`;
    const { size = 0, fullest = host } = groups.get(key) ?? {};
    groups.set(key, { kind, size: size + 1, fullest: host.copies > fullest.copies ? host : fullest });
  }
  return [...groups].map(([key, { kind, size, fullest: { switch: parent, rate, copies, workers } }]) =>
    ({ ...toLink({ name: format.count(size, workers ? "host" : "spare"), parent, host: true, kind, rate, unrated: !rate, copies, flow: [] }), key }));
}
