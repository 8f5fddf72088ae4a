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
  const earlier = new Map(events.map((event) => [event.id, event]));
  const others = city.events.filter(({ id }) => !refilled.includes(id));
  const obstacles = [
    ...refilled.flatMap((id) => wantOfRoom(id, city.event(id), plan)),
    ...others.flatMap((event) => takenBy(event, earlier.get(event.id), plan)),
  ];
  const reload = { text: "The policy or the staff list has changed.", rulesOut: false };
  return [
    ...obstacles.map((text) => ({ text, rulesOut: true })),
    ...people.flatMap((before) => changeOf(before, city.tracked.get(before.id))),
    ...(version === city.session.status.version ? [] : [reload]),
  ];
}

/**
 * @param {string} id of an event that the plan refills
 * @param {OpenEvent | undefined} event
 * @param {Plan} plan
 * @returns {Content[]}
 */
function wantOfRoom(id, event, plan) {
  if (!event) return [[name(id), " has been closed."]];
  const wanted = Map.groupBy(
    plan.assignments.filter((seat) => seat.event === id),
    (seat) => seat.task,
  );
  const empty = Map.groupBy(event.unstaffed, (seat) => seat.task);
  const full = [...wanted].filter(([task, seats]) => seats.length > (empty.get(task)?.length ?? 0));
  return full.map(([task]) => ["A seat for ", name(task), " is no longer empty."]);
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
 * @returns {Doubt[]}
 */
function changeOf(before, now) {
  if (!now) return [];
  if (before.available && !now.available) return [{ text: [name(now.id), " is no longer available."], rulesOut: true }];
  const metres = isPlaced(before) && isPlaced(now) ? metresBetween(before, now) : 0;
  return metres > FAR
    ? [{ text: [name(now.id), ` has moved ${(metres / 1000).toFixed(1)} km.`], rulesOut: false }]
    : [];
}
