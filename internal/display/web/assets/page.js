// Puts the parts of the page together, and keeps what the reader has chosen.

import { byId, named, update } from "./dom.js";
import { headline } from "./headline.js";
import { History } from "./history.js";
import { listJobs } from "./jobs.js";
import { branches } from "./layout.js";
import { describeLink } from "./link.js";
import { judge } from "./load.js";
import { listMembers } from "./members.js";
import { planScene, viewScene } from "./scene.js";
import { legend } from "./symbols.js";
import { tabulate } from "./table.js";
import { drawTree } from "./tree.js";

/** @import {Branch} from "./layout.js" */
/** @import {Scene} from "./scene.js" */
/** @import {Job, Plan, View} from "./types.js" */

/** The data that came with the page. */
export const embedded = () => JSON.parse(byId("data").textContent ?? "");

export class Page {
  /** @type {View | undefined} */
  view;
  /** A plan to preview in place of the traffic. @type {Plan | undefined} */
  plan;

  /** @type {Scene | undefined} */
  #scene;
  #history = new History();
  /** The key of the reader's choice. Without one, the first row's link is shown. @type {string | undefined} */
  #chosen;
  /** @type {string | undefined} */
  #busiest;
  /** @type {Branch[]} */
  #branches = [];
  /** The lists that are shown in full. @type {Set<string>} */
  #expanded = new Set();
  #wantsMore;

  /** @param {() => void} wantsMore is called when the reader has chosen something that the view may lack */
  constructor(wantsMore = () => {}) {
    this.#wantsMore = wantsMore;
    document.addEventListener("click", (event) => this.#click(event));
    byId("tree").addEventListener("keydown", (event) => this.#move(event));
    addEventListener("resize", () => this.draw());
  }

  /** What the reader has chosen, as the parameters of a request. */
  wanted() {
    return [["link", this.#chosen ?? ""], ...[...this.#expanded].map((list) => ["all", list])];
  }

  /** @param {View} view */
  take(view) {
    if (view.job !== this.view?.job) this.#history = new History();
    this.view = view;
    this.#scene = viewScene(view);
    if (this.#scene.jobs.every((job) => job.state === "running")) this.#history.record(this.#scene.links);
  }

  draw() {
    const { view, plan } = this;
    if (!view || !this.#scene) return;
    const scene = plan ? planScene(plan, this.#scene) : this.#scene;
    const load = judge(scene);
    const picked = scene.links.find((link) => link.key === this.#chosen);
    const chosen = picked ?? load.busiest ?? scene.rows.at(0);
    this.#busiest = load.busiest?.key;
    this.#branches = branches(scene.drawn);

    document.body.dataset.scene = scene.kind;
    byId("back").hidden = scene.kind === "live";
    const cut = this.#branches.length < scene.drawn.length && `, the top ${this.#branches.length} of ${scene.drawn.length} switches`;
    update(byId("showing"), ...subject(plan, view.job ? scene.jobs[0] : undefined), cut);
    update(byId("headline"), ...headline(scene, load));
    update(byId("legend"), ...legend(scene, load));
    update(byId("links"), ...tabulate(scene, load, chosen, this.#expanded.has("links")));
    const samples = chosen && !plan ? this.#history.of(chosen.key) : [];
    update(byId("link"), ...(chosen ? describeLink(chosen, samples, { counted: !plan, copies: scene.hostsMatter }) : []));
    update(byId("jobs"), ...listJobs(view, this.#expanded.has("jobs")));
    update(byId("members"), ...listMembers(view.members, this.#expanded.has("members")));
    const tree = byId("tree");
    const room = { width: tree.clientWidth, height: innerHeight - tree.offsetTop - byId("legend").offsetHeight - 24 };
    update(tree, drawTree(this.#branches, scene, load, picked, room));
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
    this.#wantsMore();
  }

  /** @param {KeyboardEvent} event */
  #move(event) {
    const all = this.#branches;
    const i = Math.max(0, all.findIndex(({ link }) => link.key === (this.#chosen ?? this.#busiest)));
    /** @type {Record<string, Branch | undefined>} */
    const moves = { ArrowUp: all[i]?.parent, ArrowDown: all[i]?.children[0], ArrowLeft: all[i - 1], ArrowRight: all[i + 1], Home: all[0] };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const link = (moves[event.key] ?? all[i])?.link;
    this.#chosen = link?.key;
    this.draw();
    this.#wantsMore();
    update(byId("announcement"), `${link?.host ? "Host" : "Link"} ${link?.name}`);
    document.querySelector("#tree .chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

/** @param {Plan | undefined} plan @param {Job | undefined} job */
function subject(plan, job) {
  if (plan) return [`preview of ${plan.strategy} with k = ${plan.k}`];
  return job ? [`job #${job.id} `, named(job.name)] : ["all running jobs"];
}
