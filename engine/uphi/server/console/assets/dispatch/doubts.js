// What has happened since a plan was previewed, as far as this page knows. The server has the last word, at the commit.

/** @import { Content } from "../dom.js" */
/** @import { City } from "./city.js" */
/** @import { Previewed } from "./proposal.js" */
import { isPlaced, metresBetween } from "../map/camera.js";
import { listed, name } from "../words.js";

/** @typedef {{ text: Content, rulesOut: boolean }} Doubt */

const FAR = 500; // metres that someone must move, to put their minutes in doubt

/**
 * @param {Previewed} previewed
 * @param {City} city
 * @returns {Doubt[]}
 */
export function doubtsAbout({ plan, version, people, events }, city) {
  const refilled = plan.refill?.map((each) => each.event) ?? [];
  const closed = refilled.filter((id) => !city.event(id)).map((id) => [name(id), " has been closed."]);
  const earlier = new Map(events.map((event) => [event.id, event]));
  const others = city.events.filter(({ id }) => !refilled.includes(id));
  const taken = others.flatMap((event) => takenBy(event, earlier.get(event.id), plan));
  const changed = people.flatMap((before) => changeOf(before, city.tracked.get(before.id)));
  const reloaded = version === city.session.status.version ? [] : ["The policy or the staff list has changed."];
  return [
    ...[...closed, ...taken].map((text) => ({ text, rulesOut: true })),
    ...[...changed, ...reloaded].map((text) => ({ text, rulesOut: false })),
  ];
}

/**
 * @param {OpenEvent} event
 * @param {OpenEvent | undefined} before
 * @param {Plan} plan
 * @returns {Content[]}
 */
function takenBy(event, before, plan) {
  const diverted = plan.released?.filter((each) => each.event === event.id) ?? [];
  const [wanted, reckonedWith] = [usersOf(plan.assignments), usersOf([...diverted, ...(before?.assignments ?? [])])];
  const users = [...usersOf(event.assignments)].filter((user) => wanted.has(user) && !reckonedWith.has(user));
  if (!users.length) return [];
  return [[listed(users.map(name)), users.length > 1 ? " are now at " : " is now at ", name(event.id), "."]];
}

/** @param {{ user: string }[]} seats */
function usersOf(seats) {
  return new Set(seats.map((seat) => seat.user));
}

/**
 * @param {Person} before
 * @param {Person | undefined} now
 * @returns {Content[]}
 */
function changeOf(before, now) {
  if (!now) return [];
  if (before.available && !now.available) return [[name(now.id), " is no longer available."]];
  const metres = isPlaced(before) && isPlaced(now) ? metresBetween(before, now) : 0;
  return metres > FAR ? [[name(now.id), ` has moved ${(metres / 1000).toFixed(1)} km.`]] : [];
}
