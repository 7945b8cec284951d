// Who is in the cluster, and who is in trouble.

import { classes, expander, html, named } from "./dom.js";

/** @import {Member, Members, View} from "./types.js" */

/** A member that said goodbye, as the workers of a training script do when it ends, is no cause for alarm. */
const alarming = ["dead", "unreachable"];

/** @param {View} view */
export function census({ census: words, members: { counts } }) {
  return [
    words.join(" · "),
    ...alarming.map((badge) => counts[badge] > 0 && html("a", { class: "badge alarm", href: "#members" }, `✕ ${counts[badge]} ${badge}`)),
  ];
}

/** @param {Members} members @param {boolean} all */
export function listMembers({ counts, listed }, all) {
  const summary = [...alarming, "gone"].flatMap((badge) => (counts[badge] ? `${counts[badge]} ${badge}` : [])).join(", ");
  return [
    html("div", { class: "title" },
      html("h2", {}, "Members"),
      html("p", {}, summary || "all alive"),
      expander("members", Object.values(counts).reduce((a, b) => a + b, 0), all)),
    listed.length > 0 && html("ul", {}, ...listed.map(describeMember)),
  ];
}

/** @param {Member} member */
function describeMember({ badge, role, name, switch: on, reason, unreachable, addr }) {
  const alarm = alarming.includes(badge);
  return html("li", {},
    badge && html("span", { class: classes("badge", alarm && "alarm") }, alarm ? `✕ ${badge}` : badge),
    `${role} `, html("b", {}, named(name)),
    ...(on && on !== name ? [" on ", named(on)] : []),
    " ", html("span", { class: "muted" }, named(reason ?? (alarm ? unreachable : undefined) ?? addr.replace(/:0$/, ""))));
}
