// Figures as people read them.

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** @param {number} n */
export const number = (n) => (n >= 100 ? whole : threeDigits).format(n);

/** @param {number} n @param {string[]} units each a thousand times the one before */
function scaled(n, units) {
  let i = 0;
  for (; n >= 999.5 && i < units.length - 1; i++) n /= 1000;
  return `${number(n)}\u00a0${units[i]}`;
}

/** @param {number} n */
export const bytes = (n) => scaled(n, ["B", "kB", "MB", "GB", "TB", "PB"]);

/** @param {number} gbits in a second */
export const rate = (gbits) => scaled(Math.round(gbits * 1e9), ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"]);

/** In bits, so that it compares with a rate. @param {number} bytesPerSecond */
export const throughput = (bytesPerSecond) => rate((bytesPerSecond * 8) / 1e9);

/** @param {number} share */
export const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${whole.format(share * 100)}%`);

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds > 0 && seconds < 0.9995) return `${number(seconds * 1000)}\u00a0ms`;
  if (seconds < 60) return `${number(seconds)}\u00a0s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}\u00a0min ${Math.floor(seconds % 60)}\u00a0s`;
  return `${Math.floor(minutes / 60)}\u00a0h ${minutes % 60}\u00a0min`;
}

/** @param {number} n @param {string} one @param {string} many */
export const count = (n, one, many = `${one}s`) => `${whole.format(n)} ${n === 1 ? one : many}`;

/** @param {number} n */
export const copies = (n) => `${number(n)} ${number(n) === "1" ? "copy" : "copies"}`;

/** Cuts text to about this many characters, from the middle: names tend to differ at their ends. @param {string} text @param {number} most */
export function shorten(text, most) {
  const characters = [...text];
  if (characters.length <= most) return text;
  const end = Math.max(1, Math.floor((most - 1) / 2));
  return `${characters.slice(0, Math.max(1, most - 1 - end)).join("")}…${characters.slice(-end).join("")}`;
}
