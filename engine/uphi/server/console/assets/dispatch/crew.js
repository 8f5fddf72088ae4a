// One open event: its crew, their grants, and what can be done.

/** @import { Desk } from "./desk.js" */
import { h } from "../dom.js";
import { focusIfLost } from "../screen.js";
import { button, confirmed, failureOf, quiet } from "../widgets.js";
import { listed, name } from "../words.js";
import { grantsOf } from "./grants.js";
import { emptySeats, seatTable } from "./seats.js";

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
export function crewOf(desk, event) {
  const attributes = Object.entries(event.attributes).map(([key, value]) => [name(key), ": ", name(String(value))]);
  const forEmpty = (/** @type {string} */ task) =>
    link(desk, "Remove a seat", `Remove a seat for ${task}`, () => removeSeat(desk, event, task));
  const adders = tasksOf(desk, event).map((task) =>
    link(desk, task, `Add a seat for ${task}`, () => desk.changeSeats(event, task, 1)),
  );
  return [
    attributes.length > 0 && quiet(listed(attributes, " · ")),
    seatTable(event.assignments, ({ user }) => forMember(desk, event, user), emptySeats(event.unstaffed, forEmpty)),
    unavailable(desk, event),
    desk.mayDispatch && h("p", { key: "adders", class: "quiet" }, "Add a seat: ", adders),
    failureOf(desk.grants),
    desk.grants.answer && grantsOf(desk.grants.answer),
    h("div", { key: "actions", class: "row" }, forEvent(desk, event)),
  ];
}

/**
 * @param {Desk} desk
 * @param {string} label
 * @param {string} meaning
 * @param {() => unknown} write
 */
function link(desk, label, meaning, write) {
  return desk.mayDispatch && button(label, write, { class: "link", "aria-label": meaning, off: desk.isWriting });
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 * @param {string} user
 */
function forMember(desk, event, user) {
  return [
    desk.mayPreview && link(desk, "Replace", `Replace ${user}`, () => release(desk, event, user, { thenRefill: true })),
    link(desk, "Release", `Release ${user}`, () => release(desk, event, user, { thenRefill: false })),
  ];
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
function forEvent(desk, event) {
  const off = desk.isWriting;
  const refills = [
    button("Fill empty seats", () => refill(desk, event, { divert: false }), { key: "fill", off }),
    button("Divert people here", () => refill(desk, event, { divert: true }), { key: "divert", off }),
  ];
  return [
    desk.mayPreview && event.unstaffed.length > 0 && refills,
    desk.mayDispatch && button("Close event", () => close(desk, event), { key: "close", off }),
  ];
}

/**
 * Such a report takes nobody from their seat; that is for the dispatcher to do.
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
function unavailable({ city }, event) {
  const crew = new Set(event.assignments.map((seat) => seat.user));
  const users = [...crew].filter((user) => city.tracked.get(user)?.available === false);
  return (
    users.length > 0 && h("p", { key: "unavailable", class: "lacking" }, "Now unavailable: ", listed(users.map(name)))
  );
}

/**
 * Also those that have no seat just now.
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
function tasksOf(desk, event) {
  const team = desk.city.scenery?.teams.find((each) => each.name === event.team);
  const seated = [...event.assignments, ...event.unstaffed].map((seat) => seat.task);
  return [...new Set([...(team?.tasks ?? []), ...(event.tasks ?? []).map((task) => task.id), ...seated])];
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 * @param {{ divert: boolean }} how
 */
function refill(desk, event, { divert }) {
  desk.propose({ refill: [event.id], divert });
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 * @param {string} task
 */
async function removeSeat(desk, event, task) {
  await desk.changeSeats(event, task, -1);
  focusIfLost(desk.cardOf(event.id));
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 * @param {string} user
 * @param {{ thenRefill: boolean }} how
 */
async function release(desk, event, user, { thenRefill }) {
  const question = ["Release ", name(user), " from ", name(event.id), "?"];
  const consequence = "Their grants end now, and they cannot be sent to this event again.";
  const next = thenRefill ? " You then see who could take their place, if anyone can." : "";
  if (!(await confirmed(question, consequence + next, "Release"))) return;
  if (!(await desk.release(event, user))) return;
  if (thenRefill) refill(desk, event, { divert: false });
  else focusIfLost(desk.cardOf(event.id));
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
async function close(desk, event) {
  const consequence = "Its crew is free again, and their grants end. It cannot be opened again.";
  if (!(await confirmed(["Close ", name(event.id), "?"], consequence, "Close event"))) return;
  if (await desk.close(event)) focusIfLost("open-events");
}
