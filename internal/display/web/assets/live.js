// Starts the coordinator's page, and keeps it up to date.

import { get, reason } from "./api.js";
import { byId, update } from "./dom.js";
import { census } from "./members.js";
import { embedded, Page } from "./page.js";
import { WhatIf } from "./whatif.js";

const interval = 500; // milliseconds

const page = new Page();
const whatIf = new WhatIf(page, embedded().strategies);

/** Shows one job alone, or else all that run. @param {number} [job] */
function show(job) {
  page.job = job;
  whatIf.close();
  page.draw();
}

byId("back").addEventListener("click", () => show());
document.addEventListener("keydown", ({ key }) => key === "Escape" && show());
byId("jobs").addEventListener("click", ({ target }) => {
  const id = target instanceof Element && target.closest("[data-job]")?.getAttribute("data-job");
  if (id) show(Number(id) === page.job ? undefined : Number(id));
});

async function poll() {
  try {
    page.status = await get("status");
  } catch (error) {
    const since = page.status.time && ` since ${new Date(page.status.time).toLocaleTimeString()}`;
    document.body.dataset.connection = "lost";
    update(byId("connection"), `Out of date${since}: ${reason(error)}. Trying again.`);
    return;
  } finally {
    setTimeout(poll, interval);
  }
  document.body.dataset.connection = "live";
  update(byId("connection"), "Live");
  update(byId("census"), ...census(page.status));
  page.history.record(page.status);
  whatIf.refresh();
  page.draw();
}

poll();
