// The budget slider and the choice of strategy.

import { get, reason } from "./api.js";
import { byId, html, update } from "./dom.js";
import * as format from "./format.js";

/** @import {Page} from "./page.js" */
/** @import {View} from "./types.js" */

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
    const { view } = this.#page;
    if (!view) return;
    const job = view.jobs.find((job) => job.state === "running" && job.planned);
    this.#budget.max = String(view.budget);
    byId("what-if").classList.toggle("no-budget", view.budget === 0);
    if (this.#open) {
      this.#ask(view);
    } else {
      if (document.activeElement !== this.#strategy) this.#strategy.value = job?.strategy ?? (view.scene.hosts_matter ? "smc-stripes" : "smc");
      if (job) this.#budget.value = String(job.k);
      update(byId("outcome"), "Previews a plan. The cluster is not touched.");
    }
    update(byId("budget-value"), this.#budget.value);
  }

  /** Asks one question at a time, however fast the slider moves. @param {View} view */
  async #ask({ census, scene, jobs }) {
    const query = new URLSearchParams({ k: this.#budget.value, strategy: this.#strategy.value });
    const question = JSON.stringify([String(query), census, scene.links.filter((link) => !link.host).map((link) => [link.name, link.rate, link.workers])]);
    if (this.#asking || question === this.#answered) return;

    this.#asking = true;
    const answer = await get(`api/v1/plan?${query}`).then((plan) => ({ plan, problem: "" }), (error) => ({ plan: undefined, problem: reason(error) }));
    this.#asking = false;
    if (!this.#open) return;

    const { plan, problem } = answer;
    const job = jobs.find((job) => job.state === "running" && job.planned);
    const against = job ? `, against ${format.number(job.congestion)} for job #${job.id}` : "";
    const caveat = scene.hosts_matter && !plan?.host_links && " without hosts' links";
    update(byId("outcome"), ...(plan ? ["Congestion ", html("b", {}, format.number(plan.congestion)), caveat, against] : [`No plan: ${problem}`]));
    this.#answered = plan ? question : ""; // after a failure, the next refresh asks again
    this.#page.plan = plan;
    this.#page.draw();
    if (plan) this.refresh();
  }
}
