// Who is in the cluster, and who has died.

import { html, named } from "./dom.js";
import * as format from "./format.js";

/** @import {Member, Status} from "./types.js" */

const firstDead = 8;

/** @param {Status} status */
export function census({ members, switches }) {
  const alive = (/** @type {string} */ role) => members.filter((member) => member.alive && member.role === role).length;
  const dead = members.filter((member) => !member.alive).length;
  return [
    [format.count(switches.length, "switch", "switches"), format.count(alive("proxy"), "proxy", "proxies"), format.count(alive("worker"), "worker")].join(" · "),
    dead > 0 && html("a", { class: "badge alarm", href: "#members" }, `✕ ${dead} dead`),
  ];
}

/** Lists the dead, and on request the living too. @param {Member[]} members @param {boolean} all */
export function listMembers(members, all) {
  const dead = members.filter((member) => !member.alive);
  const shown = all ? [...dead, ...members.filter((member) => member.alive)] : dead.slice(0, firstDead);
  return [
    html("div", { class: "title" },
      html("h2", {}, "Members"),
      html("p", {}, dead.length > 0 ? `${dead.length} dead` : "all alive"),
      html("button", { type: "button", "data-expand": "members" }, all ? "Show fewer" : `Show all ${members.length}`)),
    shown.length > 0 && html("ul", {}, ...shown.map(describeMember)),
  ];
}

/** @param {Member} member */
const describeMember = (member) =>
  html("li", {},
    !member.alive && html("span", { class: "badge alarm" }, "✕ dead"),
    `${member.role} `, html("b", {}, named(member.name)),
    ...(member.role === "worker" && member.switch ? [" on ", named(member.switch)] : []),
    " ", html("span", { class: "muted" }, named(member.reason ?? member.addr)));
