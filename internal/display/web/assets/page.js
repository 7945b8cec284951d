// Puts the parts of the page together, and keeps what the reader has chosen.

import { byId, named, update } from "./dom.js";
import { headline } from "./headline.js";
import { History } from "./history.js";
import { listJobs } from "./jobs.js";
import { branches } from "./layout.js";
import { describeLink } from "./link.js";
import { judge } from "./load.js";
import { listMembers } from "./members.js";
import { jobScene, liveScene, planScene } from "./scene.js";
import { legend } from "./symbols.js";
import { tabulate } from "./table.js";
import { drawTree } from "./tree.js";

/** @import {Branch} from "./layout.js" */
/** @import {Job, Plan, Status} from "./types.js" */

/** The data that came with the page. */
export const embedded = () => JSON.parse(byId("data").textContent ?? "");

export class Page {
  /** @type {Status} */
  status = { time: "", members: [], switches: [], jobs: [] };
  /** A plan to preview in place of the traffic. @type {Plan | undefined} */
  plan;
  /** The ID of the job to show alone. @type {number | undefined} */
  job;
  history = new History();

  /** The reader's choice. Without one, the busiest link is shown. @type {string | undefined} */
  #chosen;
  /** @type {string | undefined} */
  #busiest;
  /** @type {Branch[]} */
  #branches = [];
  /** The lists that are shown in full. @type {Set<string>} */
  #expanded = new Set();

  constructor() {
    document.addEventListener("click", (event) => this.#click(event));
    byId("tree").addEventListener("keydown", (event) => this.#move(event));
    addEventListener("resize", () => this.draw());
  }

  draw() {
    const { status, plan } = this;
    const job = status.jobs.find((job) => job.id === this.job);
    const scene = plan ? planScene(plan, status) : job ? jobScene(job, status) : liveScene(status);
    const load = judge(scene, this.#busiest);
    const chosen = scene.links.find((link) => link.name === this.#chosen) ?? load.busiest ?? scene.links.at(0);
    this.#busiest = load.busiest?.name;
    this.#branches = branches(scene.links);

    document.body.dataset.scene = scene.kind;
    byId("back").hidden = scene.kind === "live";
    const cut = this.#branches.length < scene.links.length && `, the top ${this.#branches.length} of ${scene.links.length} switches`;
    update(byId("showing"), ...subject(plan, job), cut);
    update(byId("headline"), ...headline(scene, load));
    update(byId("legend"), ...legend(scene.links, load.flowing));
    update(byId("links"), ...tabulate(scene, load, chosen, this.#expanded.has("links")));
    update(byId("link"), ...(chosen ? describeLink(chosen, plan ? [] : this.history.of(chosen.name)) : []));
    update(byId("jobs"), ...listJobs(status.jobs, job, this.#expanded.has("jobs")));
    update(byId("members"), ...listMembers(status.members, this.#expanded.has("members")));
    const picked = chosen?.name === this.#chosen ? chosen : undefined;
    update(byId("tree"), drawTree(this.#branches, load, picked, byId("tree").clientWidth));
  }

  /** @param {MouseEvent} event */
  #click({ target }) {
    const control = target instanceof Element && target.closest("[data-link], [data-expand]");
    if (!control) return;
    const list = control.getAttribute("data-expand");
    const link = control.getAttribute("data-link") ?? undefined;
    if (!list) this.#chosen = link === this.#chosen ? undefined : link;
    else if (!this.#expanded.delete(list)) this.#expanded.add(list);
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  #move(event) {
    const all = this.#branches;
    const i = Math.max(0, all.findIndex(({ link }) => link.name === (this.#chosen ?? this.#busiest)));
    /** @type {Record<string, Branch | undefined>} */
    const moves = { ArrowUp: all[i]?.parent, ArrowDown: all[i]?.children[0], ArrowLeft: all[i - 1], ArrowRight: all[i + 1], Home: all[0] };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.#chosen = (moves[event.key] ?? all[i])?.link.name;
    this.draw();
    update(byId("announcement"), `Link ${this.#chosen}`);
    document.querySelector("#tree .chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

/** @param {Plan | undefined} plan @param {Job | undefined} job */
function subject(plan, job) {
  if (plan) return [`preview of ${plan.strategy} with k = ${plan.k}`];
  return job ? [`job #${job.id} `, named(job.name)] : ["all running jobs"];
}
