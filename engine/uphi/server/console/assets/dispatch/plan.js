// A plan: its verdict, and who would go where.

/** @import { Desk } from "./desk.js" */
import { h } from "../dom.js";
import { isPlaced } from "../map/camera.js";
import { focus, scrollTo } from "../screen.js";
import { bullets, button, notice } from "../widgets.js";
import { counted, listed, message, minutes, name, number } from "../words.js";
import { badge } from "./badge.js";
import { emptySeats, seatTable } from "./seats.js";

export const OBJECTIVES = {
  total: "the minutes of all seats",
  trips: "the minutes of all journeys",
  latest: "the last arrival",
};

/**
 * @param {Desk} desk
 * @param {Plan} plan
 */
export function planOf(desk, plan) {
  const warnings = warningsOf(plan);
  const notes = plan.notes?.map((note) => note.replace("`--fallback ", "the mode `")); // there are no flags here
  return [
    verdict(plan, warnings.length > 0),
    warnings.map((warning) => notice("warn", warning)),
    plan.events.map((event) => team(desk, plan, event)),
    notes && bullets(notes),
  ];
}

/** @param {Plan} plan */
function warningsOf({ events, assignments, released = [], warnings }) {
  const nowhere = events.filter((event) => !isPlaced(event)).map((event) => name(event.id));
  const journeys = Map.groupBy(assignments, (seat) => seat.user);
  const torn = [...journeys].filter(([, seats]) => seats.some((seat) => seat.event !== seats[0].event));
  const moves = released.map(({ event, user }) => h("li", {}, name(user), " would leave ", name(event)));
  return [
    ...warnings.map(message),
    nowhere.length > 0 && ["No travel is counted to ", listed(nowhere), ", for want of a position."],
    torn.length > 0 && [listed(torn.map(([user]) => name(user))), " would be sent to more than one event."],
    moves.length > 0 && h("ul", {}, moves),
  ].filter(Boolean);
}

/**
 * @param {Plan} plan
 * @param {boolean} hasWarnings
 */
function verdict({ status, objective, events, assignments, unstaffed }, hasWarnings) {
  const isEmpty = !assignments.length;
  const filled = `${number(assignments.length)} of ${counted(assignments.length + unstaffed.length, "seat")} filled`;
  const penalties = assignments.some((seat) => seat.penalty) ? ", with penalties" : "";
  const [headline, proof] = {
    optimal: [filled, !isEmpty && `Optimal for ${OBJECTIVES[objective]}${penalties}.`],
    feasible: [filled, "Time ran out, so there may be a better plan."],
    infeasible: ["There is no plan", ""],
    unknown: ["Time ran out before any plan", ""],
  }[status];
  const last = assignments.reduce((latest, seat) => Math.max(latest, seat.minutes), 0);
  const arrival = !isEmpty && events.every(isPlaced) && `The last arrives in ${minutes(last)}. `;
  let tone = hasWarnings ? "doubtful" : "good";
  if (isEmpty || unstaffed.length) tone = "short";
  return h("p", { class: `verdict ${tone}`, role: "status" }, headline, h("small", {}, arrival, proof));
}

/**
 * @param {Desk} desk
 * @param {Plan} plan
 * @param {PlanEvent} event
 */
function team(desk, plan, event) {
  const isHere = (/** @type {{ event: string }} */ seat) => seat.event === event.id;
  const actions = (/** @type {Assignment} */ { user }) => [
    button("Why?", () => explain(desk, user), { class: "link", "aria-label": `Why ${user}?` }),
    button("Leave out", () => leaveOut(desk, user), { class: "link", "aria-label": `Leave out ${user}` }),
  ];
  const mark = badge(desk.drafts.numberInPlan(event.id), !plan.refill);
  return h(
    "div",
    { key: event.id },
    h("h3", {}, mark, name(event.id), " ", h("small", {}, event.team)),
    seatTable(plan.assignments.filter(isHere), actions, emptySeats(plan.unstaffed.filter(isHere))),
  );
}

/**
 * @param {Desk} desk
 * @param {string} user
 */
export async function explain({ proposal }, user) {
  await proposal.explain(user);
  scrollTo("why");
}

/**
 * @param {Desk} desk
 * @param {string} user
 */
function leaveOut({ proposal }, user) {
  proposal.amend({ withdraw: [...new Set([...(proposal.wish?.withdraw ?? []), user])] });
  focus("preview");
}
