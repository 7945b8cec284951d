// The parts of the JSON API that the page reads. docs/api.md describes the fields.

/**
 * @typedef {object} Status
 * @property {string} time
 * @property {Member[]} members
 * @property {Switch[]} switches
 * @property {Job[]} jobs
 */

/** @typedef {{name: string, role: string, switch?: string, addr: string, alive: boolean, left?: boolean, reason?: string}} Member */

/**
 * @typedef {object} Switch
 * @property {string} name
 * @property {string} parent
 * @property {number} rate
 * @property {number} [slow_rate]
 * @property {boolean} proxy
 * @property {number} workers
 * @property {number[] | null} held_by
 * @property {Traffic} up
 * @property {Traffic} down
 */

/**
 * @typedef {object} Traffic
 * @property {number} messages
 * @property {number} bytes
 * @property {number} raw_bytes
 * @property {number} backed_up_seconds
 * @property {number} throughput
 * @property {number} utilization
 * @property {number} backed_up
 */

/** @typedef {{switch: string, parent: string, rate: number, messages: number, aggregator: boolean, workers: number}} PlanLink */
/** @typedef {{strategy: string, k: number, aggregators: string[] | null, workers: number, congestion: number, links: PlanLink[]}} Plan */
/** @typedef {PlanLink & {unavailable?: string, congestion: number, measured_congestion: number, up: Traffic, down: Traffic}} JobLink */

/**
 * @typedef {object} Job
 * @property {number} id
 * @property {string} name
 * @property {"running" | "done" | "failed"} state
 * @property {string} [error]
 * @property {string} strategy
 * @property {number} k
 * @property {string[] | null} aggregators
 * @property {number} workers
 * @property {number} congestion
 * @property {number} measured_congestion
 * @property {string} started
 * @property {number} seconds
 * @property {number} rounds
 * @property {number} round_seconds
 * @property {{stage?: string, done?: number, total?: number, unit?: string}} progress
 * @property {string[] | null} waiting_for
 * @property {JobLink[] | null} links
 * @property {{seconds: number, text: string}[]} [events]
 */

export {};
