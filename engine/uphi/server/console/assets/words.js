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

let clock = clockIn("UTC");

/** @param {string} zone the policy's */
export function setZone(zone) {
  if (zone !== clock.zone) clock = clockIn(zone);
}

/**
 * With the day, unless it is today.
 * @param {string | Date} moment
 */
export function time(moment, { seconds = false } = {}) {
  const date = new Date(moment);
  const [day, hour] = onTheClock(date);
  const [today] = onTheClock(new Date());
  const shown = seconds ? hour : hour.slice(0, 5);
  return h("time", { datetime: date.toISOString(), title: clock.zone }, day === today ? shown : `${day} ${shown}`);
}

/**
 * @param {Date} date
 * @returns {string[]} as `2026-01-05` and `09:30:00`
 */
export function onTheClock(date) {
  return clock.format(date).split(" ");
}

/** @param {string} zone */
function clockIn(zone) {
  // Swedish writes dates as ISO 8601 does.
  const { format } = new Intl.DateTimeFormat("sv", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });
  return { zone, format };
}
