// Numbers, times, names and the server's messages, as people read them.

/** @import { Content } from "./dom.js" */
import { h } from "./dom.js";

/** @param {number} amount */
export function number(amount) {
  return amount.toLocaleString("en");
}

/**
 * @param {number} amount
 * @param {string} noun
 */
export function counted(amount, noun, plural = `${noun}s`) {
  return `${number(amount)} ${amount === 1 ? noun : plural}`;
}

/** @param {number} amount */
export function minutes(amount) {
  return `${amount.toFixed(1)} min`;
}

/**
 * Set apart, so that right-to-left text cannot reorder the words around it.
 * @param {string} text
 */
export function name(text) {
  return h("bdi", {}, text);
}

/**
 * @param {Content[]} items
 * @returns {Content}
 */
export function listed(items, separator = ", ") {
  return items.map((item, index) => [index > 0 && separator, item]);
}

/**
 * The server puts names in backticks.
 * @param {string} text
 * @returns {Content}
 */
export function message(text) {
  return text.split(/`([^`]*)`/).map((part, index) => (index % 2 ? h("code", {}, name(part)) : part));
}

/**
 * @param {string} text
 * @param {number} most
 */
export function shortened(text, most) {
  const letters = [...text];
  return letters.length <= most ? text : `${letters.slice(0, most - 1).join("")}…`;
}

/** @type {Map<string, Intl.DateTimeFormat>} */
const clocks = new Map();

/**
 * On the policy's clock, with the day unless it is today.
 * @param {string | Date} moment
 * @param {string} zone
 */
export function time(moment, zone, { seconds = false } = {}) {
  const date = new Date(moment);
  const [day, hour] = onTheClock(date, zone);
  const [today] = onTheClock(new Date(), zone);
  const shown = seconds ? hour : hour.slice(0, 5);
  return h("time", { datetime: date.toISOString(), title: zone }, day === today ? shown : `${day} ${shown}`);
}

/**
 * @param {Date} date
 * @param {string} timeZone
 * @returns {string[]} as `2026-01-05` and `09:30:00`, which is how Swedish writes them
 */
export function onTheClock(date, timeZone) {
  const clock =
    clocks.get(timeZone) ?? new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  clocks.set(timeZone, clock);
  return clock.format(date).split(" ");
}
