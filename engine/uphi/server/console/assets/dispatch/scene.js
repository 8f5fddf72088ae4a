// What the map shows of the desk.

/** @import { Pin, Trip } from "../map/marks.js" */
/** @import { Desk } from "./desk.js" */
import { isPlaced } from "../map/camera.js";
import { idOf, positionOf } from "./drafts.js";

const MOST_CREWS = 20; // with more open events, only the chosen one has its lines

/** @param {Desk} desk */
export function sceneOf(desk) {
  const pins = pinsOf(desk);
  return { scenery: desk.city.scenery, staff: desk.city.staff, pins, trips: tripsOf(desk, pins) };
}

/**
 * @param {Desk} desk
 * @returns {Pin[]}
 */
function pinsOf({ city, drafts, chosen, proposal }) {
  const lacking = new Set(proposal.plan?.unstaffed.map((seat) => seat.event));
  const open = city.events.map((event) => ({
    number: drafts.numberOfOpen(event.id),
    position: event,
    isDraft: false,
    isShort: event.unstaffed.length > 0,
    isChosen: event.id === chosen,
  }));
  const placed = drafts.all.map((draft) => ({
    number: draft.number,
    position: positionOf(draft),
    isDraft: true,
    isShort: lacking.has(idOf(draft)),
    isChosen: false,
  }));
  return [...open, ...placed].flatMap(({ position, ...pin }) => (isPlaced(position) ? [{ position, ...pin }] : []));
}

/**
 * @param {Desk} desk
 * @param {Pin[]} pins
 * @returns {Trip[]}
 */
function tripsOf(desk, pins) {
  const pinWith = new Map(pins.map((pin) => [pin.number, pin]));
  return seatsShown(desk).flatMap(({ user, number, isProposed }) => {
    const [from, to] = [desk.city.tracked.get(user), pinWith.get(number)];
    return from && isPlaced(from) && to ? [{ user, from, to, isProposed }] : [];
  });
}

/**
 * Those that matter most come first.
 * @param {Desk} desk
 */
export function seatsShown({ city, drafts, chosen, proposal }) {
  const others = city.events.length > MOST_CREWS ? [] : city.events.filter((event) => event.id !== chosen);
  const taken = [city.event(chosen), ...others].flatMap((event) => event?.assignments ?? []);
  const proposed = proposal.plan?.assignments ?? [];
  return [
    ...proposed.map(({ user, event }) => ({ user, number: drafts.numberInPlan(event), isProposed: true })),
    ...taken.map(({ user, event }) => ({ user, number: drafts.numberOfOpen(event), isProposed: false })),
  ];
}
