// Starts the coordinator's page, and keeps it up to date.

import { get, reason } from "./api.js";
import { byId, update } from "./dom.js";
import { census } from "./members.js";
import { embedded, Page } from "./page.js";
import { WhatIf } from "./whatif.js";

const interval = 500; // milliseconds

/** The ID of the job to show alone, or 0 for all that run. */
let job = 0;
/** The question that is in flight, if any. @type {string | undefined} */
let asking;
let timer = 0;

const page = new Page(poll);
const whatIf = new WhatIf(page, embedded().strategies);

/** @param {number} id */
function show(id) {
  job = id;
  whatIf.close();
  page.draw();
  poll();
}

byId("back").addEventListener("click", () => show(0));
document.addEventListener("keydown", ({ key }) => key === "Escape" && show(0));
byId("jobs").addEventListener("click", ({ target }) => {
  const id = target instanceof Element && target.closest("[data-job]")?.getAttribute("data-job");
  if (id) show(Number(id) === job ? 0 : Number(id));
});

/** A preview is drawn over the cluster as it is now, whichever job was chosen. */
const question = () => String(new URLSearchParams([["job", String(page.plan ? 0 : job)], ...page.wanted()]));

/** Asks one question at a time. If the reader has chosen something else meanwhile, it asks again at once. */
async function poll() {
  if (asking !== undefined) return;
  clearTimeout(timer);
  asking = question();
  let view;
  try {
    view = await get(`view?${asking}`);
  } catch (error) {
    const since = page.view ? ` since ${new Date(page.view.time).toLocaleTimeString()}` : "";
    document.body.dataset.connection = "lost";
    update(byId("connection"), `Out of date${since}: ${reason(error)}. Trying again.`);
    return;
  } finally {
    timer = setTimeout(poll, asking === question() ? interval : 0);
    asking = undefined;
  }
  document.body.dataset.connection = "live";
  update(byId("connection"), "Live");
  update(byId("census"), ...census(view));
  page.take(view);
  whatIf.refresh();
  page.draw();
}

poll();
