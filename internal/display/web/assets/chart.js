// Draws a link's history.

import { html, svg } from "./dom.js";
import * as format from "./format.js";
import { historySeconds } from "./history.js";

/** @import {Sample} from "./history.js" */

const [left, right, top, bottom] = [40, 338, 8, 88];
const strip = { y: bottom + 5, height: 8 };

/** A longer pause between samples, in seconds, is drawn as a gap. */
const longestPause = 3;

/** @param {Sample[]} samples @param {number} rate in Gbit/s; without one, the axis is in bits a second */
export function drawChart(samples, rate) {
  const all = (/** @type {Sample} */ sample) => Math.max(sample.allUp ?? 0, sample.allDown ?? 0);
  const others = samples.some((sample) => sample.allUp !== undefined);
  const peak = Math.max(0, ...samples.flatMap((sample) => [sample.up, sample.down, all(sample)]));
  const unit = rate ? (rate * 1e9) / 8 : 10 ** Math.floor(Math.log10(Math.max(peak * 8, 1e6))) / 8;
  const ceiling = unit * (peak <= 1.08 * unit ? 1 : Math.ceil(peak / unit));
  const amount = (/** @type {number} */ bytes) => (rate ? format.percent(bytes / unit) : format.throughput(bytes).replace(/\s|bit\/s/g, ""));
  const x = (/** @type {number} */ age) => +(right - ((right - left) * age) / historySeconds).toFixed(1);
  const y = (/** @type {number} */ bytes) => +(bottom - ((bottom - top) * bytes) / ceiling).toFixed(1);

  /** @param {Sample[]} run */
  function plot(run) {
    const line = (/** @type {"up" | "down"} */ direction) => run.map((sample) => `${x(sample.age)},${y(sample[direction])}`).join(" ");
    return svg("g", {},
      others && svg("polyline", { class: "all", points: run.map((sample) => `${x(sample.age)},${y(all(sample))}`).join(" ") }),
      svg("polygon", { class: "area", points: `${x(run[0].age)},${bottom} ${line("up")} ${x(run[run.length - 1].age)},${bottom}` }),
      svg("polyline", { class: "up", points: line("up") }),
      svg("polyline", { class: "down", points: line("down") }),
      ...run.slice(1).map(({ age, backedUp }, i) =>
        svg("rect", { class: "queue", ...strip, x: x(run[i].age), width: x(age) - x(run[i].age), opacity: backedUp.toFixed(2) })));
  }

  /** @param {number} bytes */
  const gridLine = (bytes) =>
    svg("g", {},
      svg("line", { x1: left, x2: right, y1: y(bytes), y2: y(bytes) }),
      svg("text", { x: left - 5, y: y(bytes), "text-anchor": "end" }, amount(bytes)));

  const label = `Throughput over the last minute, at most ${format.throughput(peak)}`;
  return html("figure", {},
    svg("svg", { class: "chart", viewBox: "0 0 340 118", role: "img", "aria-label": label },
      ...[0, ceiling / 2, ceiling].map(gridLine),
      svg("rect", { class: "track", ...strip, x: left, width: right - left }),
      svg("text", { x: left, y: 111 }, `${historySeconds} s ago`),
      svg("text", { x: right, y: 111, "text-anchor": "end" }, "now"),
      ...unbroken(samples).map(plot)),
    html("figcaption", {},
      html("span", { class: "key up" }, "up"), html("span", { class: "key down" }, "down"),
      others && html("span", { class: "key all" }, "all traffic"), html("span", { class: "key queue" }, "backed up")));
}

/** Splits samples where some are missing. @param {Sample[]} samples */
function unbroken(samples) {
  /** @type {Sample[][]} */
  const runs = [];
  samples.forEach((sample, i) => {
    if (i === 0 || samples[i - 1].age - sample.age > longestPause) runs.push([]);
    runs[runs.length - 1].push(sample);
  });
  return runs;
}
