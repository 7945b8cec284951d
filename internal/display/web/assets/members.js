// Who is in the cluster, and who has died.

import { expander, html, named } from "./dom.js";
import * as format from "./format.js";

/** @import {Member, Status} from "./types.js" */

const firstGone = 8;

/** A member that said goodbye, as the workers of a training script do when it ends, is no cause for alarm. @param {Member} member */
export const isDead = (member) => !member.alive && !member.left;

/** @param {Status} status */
export function census({ members, switches }) {
  const alive = (/** @type {string} */ role) => members.filter((member) => member.alive && member.role === role).length;
  const dead = members.filter(isDead).length;
  return [
    [format.count(switches.length, "switch", "switches"), format.count(alive("proxy"), "proxy", "proxies"), format.count(alive("worker"), "worker")].join(" · "),
    dead > 0 && html("a", { class: "badge alarm", href: "#members" }, `✕ ${dead} dead`),
  ];
}

/** Lists those that are gone, and on request the living too. @param {Member[]} members @param {boolean} all */
export function listMembers(members, all) {
  const dead = members.filter(isDead);
  const left = members.filter((member) => !member.alive && !isDead(member));
  const gone = [...dead, ...left];
  const shown = all ? [...gone, ...members.filter((member) => member.alive)] : gone.slice(0, firstGone);
  const summary = [dead.length > 0 && `${dead.length} dead`, left.length > 0 && `${left.length} gone`].filter(Boolean).join(", ");
  return [
    html("div", { class: "title" },
      html("h2", {}, "Members"),
      html("p", {}, summary || "all alive"),
      expander("members", members.length, all)),
    shown.length > 0 && html("ul", {}, ...shown.map(describeMember)),
  ];
}

/** @param {Member} member */
const describeMember = (member) =>
  html("li", {},
    !member.alive && (isDead(member) ? html("span", { class: "badge alarm" }, "✕ dead") : html("span", { class: "badge" }, "gone")),
    `${member.role} `, html("b", {}, named(member.name)),
    ...(member.role === "worker" && member.switch ? [" on ", named(member.switch)] : []),
    " ", html("span", { class: "muted" }, named(member.reason ?? member.addr)));
