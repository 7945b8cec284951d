// The budget slider and the choice of strategy.

import { get, reason } from "./api.js";
import { byId, html, update } from "./dom.js";
import * as format from "./format.js";

/** @import {Page} from "./page.js" */

export class WhatIf {
  #budget = /** @type {HTMLInputElement} */ (byId("budget"));
  #strategy = /** @type {HTMLSelectElement} */ (byId("strategy"));
  #page;
  #open = false;
  #asking = false;
  /** The question and the tree that the preview is for. */
  #answered = "";

  /** @param {Page} page @param {string[]} strategies */
  constructor(page, strategies) {
    this.#page = page;
    update(this.#strategy, ...strategies.map((name) => html("option", {}, name)));
    byId("what-if").addEventListener("input", () => {
      this.#open = true;
      this.refresh();
    });
  }

  /** Ends the preview. */
  close() {
    this.#open = false;
    this.#answered = "";
    this.#page.plan = undefined;
    this.refresh();
  }

  /** Keeps a preview up with the cluster. Without one, the controls follow the newest job. */
  refresh() {
    const { switches, jobs } = this.#page.status;
    const job = jobs.findLast((job) => job.state === "running");
    this.#budget.max = String(switches.length);
    if (this.#open) {
      this.#ask();
    } else {
      if (job && document.activeElement !== this.#strategy) this.#strategy.value = job.strategy;
      if (job) this.#budget.value = String(job.k);
      update(byId("outcome"), "Previews a plan. The cluster is not touched.");
    }
    update(byId("budget-value"), this.#budget.value);
  }

  /** Asks one question at a time, however fast the slider moves. */
  async #ask() {
    const query = new URLSearchParams({ k: this.#budget.value, strategy: this.#strategy.value });
    const { switches, jobs } = this.#page.status;
    const question = JSON.stringify([String(query), switches.map((s) => [s.proxy, s.workers, s.slow_rate, s.held_by])]);
    if (this.#asking || question === this.#answered) return;

    this.#asking = true;
    const answer = await get(`plan?${query}`).then((plan) => ({ plan, problem: "" }), (error) => ({ plan: undefined, problem: reason(error) }));
    this.#asking = false;
    if (!this.#open) return;

    const { plan, problem } = answer;
    const job = jobs.findLast((job) => job.state === "running");
    const against = job ? `, against ${format.number(job.congestion)} for job #${job.id}` : "";
    update(byId("outcome"), ...(plan ? ["Congestion ", html("b", {}, format.number(plan.congestion)), against] : [`No plan: ${problem}`]));
    this.#answered = plan ? question : ""; // after a failure, the next refresh asks again
    this.#page.plan = plan;
    this.#page.draw();
    if (plan) this.#ask();
  }
}
