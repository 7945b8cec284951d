// Starts the page of a finished job, which holds its own data.

import { byId, named, update } from "./dom.js";
import { embedded, Page } from "./page.js";

/** @type {import("./types.js").View} */
const view = embedded().view;
const [job] = view.jobs;

document.title = `${job.name} · Tributary`;
document.body.classList.add("report");
update(byId("census"), "Report on ", named(job.name), `, started ${new Date(job.started).toLocaleString()}`);

const page = new Page();
page.take(view);
page.draw();
