// What the page is given. view.go makes a View, and docs/api.md describes the fields that come from the API.

/**
 * @typedef {object} View
 * @property {string} time
 * @property {string[]} census
 * @property {number} budget
 * @property {ViewScene} scene
 * @property {number} job the one that the scene is of, or 0
 * @property {Job[]} jobs the running ones first, and then the newest
 * @property {number} job_count
 * @property {string} outcomes
 * @property {Members} members
 */

/**
 * @typedef {object} ViewScene
 * @property {ViewLink[]} links
 * @property {number} link_count
 * @property {string[]} rows
 * @property {string} busiest
 * @property {boolean} hosts_matter
 * @property {boolean} draw_hosts
 * @property {number} planned
 * @property {number} measured
 * @property {number} mergers
 * @property {string} merger_words
 */

/** @typedef {"aggregator" | "forwarder" | "bare" | "dead" | "plain" | "host" | "merging-host" | "spare" | "merging-spare"} Kind */

/**
 * @typedef {object} ViewLink
 * @property {string} name
 * @property {string} parent
 * @property {boolean} [host]
 * @property {string[]} [members]
 * @property {Kind} kind
 * @property {number} [workers]
 * @property {number} [dead_workers]
 * @property {string} [unavailable]
 * @property {number} rate
 * @property {boolean} [unrated]
 * @property {number} [slow_rate]
 * @property {number} [scale]
 * @property {number} [copies]
 * @property {number} [measured_copies]
 * @property {number} [carried]
 * @property {string} [crowded]
 * @property {number[]} flow
 * @property {Traffic} [up]
 * @property {Traffic} [down]
 */

/**
 * @typedef {object} Traffic
 * @property {number} messages
 * @property {number} bytes
 * @property {number} raw_bytes
 * @property {number} backed_up_seconds
 * @property {number} throughput
 * @property {number} backed_up
 * @property {number} [all_bytes]
 * @property {number} [all_throughput]
 * @property {number} [queue_seconds]
 * @property {number} [measured_rate]
 * @property {number} [measured_age_seconds]
 */

/** @typedef {{name: string, role: string, switch?: string, addr: string, reason?: string, unreachable?: string, badge: string}} Member */
/** @typedef {{counts: Record<string, number>, listed: Member[]}} Members */

/** @typedef {{switch: string, parent: string, rate: number, copies: number, aggregator: boolean, workers: number}} PlanLink */
/** @typedef {{switch: string, rate: number, copies: number, merges: boolean, workers: number}} PlanHost */
/** @typedef {{strategy: string, k: number, congestion: number, links: PlanLink[], host_links?: PlanHost[]}} Plan */

/**
 * @typedef {object} Job
 * @property {number} id
 * @property {string} name
 * @property {"running" | "done" | "failed" | "cancelled"} state
 * @property {string} [error]
 * @property {string} [started_by]
 * @property {string} [started_from]
 * @property {boolean} planned
 * @property {string} strategy
 * @property {number} k
 * @property {boolean} limited
 * @property {string} [mergers] only under stripes
 * @property {number} workers
 * @property {number} congestion
 * @property {number} measured_congestion
 * @property {string} started
 * @property {number} seconds
 * @property {number} rounds
 * @property {number} round_seconds
 * @property {{stage?: string, done?: number, total?: number, unit?: string}} progress
 * @property {string[] | null} waiting_for
 * @property {{seconds: number, text: string}[]} [events]
 */

export {};
