// Who would go, and committing that.

/** @import { Desk, Wish } from "./desk.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, checkbox, choice, failureOf, form, notice, quiet, section } from "../widgets.js";
import { counted, listed, message, minutes, name, number, time } from "../words.js";
import { badge } from "./badge.js";
import { emptySeats, seatTable } from "./seats.js";

const OBJECTIVES = {
  total: "the minutes of all seats",
  trips: "the minutes of all journeys",
  latest: "the last arrival",
};

/** @type {{ key: "mode" | "objective" | "partial", label: string, options: string[][] }[]} */
const SETTINGS = [
  {
    key: "mode",
    label: "A person takes",
    options: [
      ["solo", "one seat (solo)"],
      ["one-site", "any seats at one event (one-site)"],
      ["capped", "seats up to their limit (capped)"],
      ["capped-one-site", "the same, at one event (capped-one-site)"],
    ],
  },
  {
    key: "objective",
    label: "Keep lowest",
    options: Object.entries(OBJECTIVES).map(([objective, meaning]) => [objective, `${meaning} (${objective})`]),
  },
  {
    key: "partial",
    label: "With too few people",
    options: [
      ["tasks", "fill the seats that can be filled"],
      ["events", "staff whole events only"],
    ],
  },
];

/**
 * @param {Desk} desk
 * @param {Wish} wish
 */
export function preview(desk, wish) {
  const { answer: plan, isPending } = desk.preview;
  const isStale = isPending || desk.refusal?.status === 409;
  return section(
    "preview",
    ["Preview ", plan && h("small", { class: "quiet" }, "as of ", time(plan.issued_at, desk.session.status.zone))],
    failureOf(desk.preview),
    !plan && isPending && quiet("Working out who would go…"),
    plan && h("div", { key: "plan", class: isStale && "stale", "aria-busy": String(isPending) }, proposal(desk, plan)),
    wish.withdraw.length > 0 && leftOut(desk, wish),
    checkbox("Divert people from less urgent events", wish.divert, (divert) => desk.amend({ divert })),
    settings(desk, wish),
    h("div", { key: "decision", class: "decision" }, plan && refusal(desk, plan), nextSteps(desk, plan)),
  );
}

/**
 * @param {Desk} desk
 * @param {Plan} plan
 */
function proposal(desk, plan) {
  const moves = (plan.released ?? []).map(({ event, user }) => h("li", {}, name(user), " would leave ", name(event)));
  const [why, ...because] = plan.why ?? [];
  return [
    verdict(plan),
    moves.length > 0 && notice("warn", h("ul", {}, moves)),
    plan.warnings.map((line) => notice("warn", message(line))),
    plan.events.map((event) => team(desk, plan, event)),
    plan.notes && lines(plan.notes),
    why && h("div", { id: "why", class: "why", role: "status" }, h("b", {}, message(why)), lines(because)),
  ];
}

/** @param {string[]} texts */
function lines(texts) {
  return h(
    "ul",
    { class: "lines" },
    texts.map((text) => h("li", {}, message(text.trim()))),
  );
}

/** @param {Plan} plan */
function verdict({ status, objective, assignments, unstaffed }) {
  const seats = assignments.length + unstaffed.length;
  const last = assignments.reduce((latest, seat) => Math.max(latest, seat.minutes), 0);
  const filled = `${number(assignments.length)} of ${counted(seats, "seat")} filled`;
  const penalties = assignments.some((seat) => seat.penalty) ? ", with penalties" : "";
  const [headline, proof] = {
    optimal: [filled, assignments.length > 0 && `Optimal for ${OBJECTIVES[objective]}${penalties}.`],
    feasible: [filled, "Time ran out, so there may be a better plan."],
    infeasible: ["There is no plan", ""],
    unknown: ["Time ran out before any plan", ""],
  }[status];
  const arrival = assignments.length > 0 && `The last arrives in ${minutes(last)}. `;
  const isWhole = assignments.length > 0 && !unstaffed.length;
  return h(
    "p",
    { class: `verdict ${isWhole ? "good" : "short"}`, role: "status" },
    headline,
    h("small", {}, arrival, proof),
  );
}

/**
 * @param {Desk} desk
 * @param {Plan} plan
 * @param {PlanEvent} event
 */
function team(desk, plan, event) {
  const isHere = (/** @type {{ event: string }} */ seat) => seat.event === event.id;
  const actions = (/** @type {Assignment} */ { user }) => [
    button("Why?", () => desk.amend({ why: user }), { class: "link", "aria-label": `Why ${user}?` }),
    button("Leave out", () => leaveOut(desk, user), { class: "link", "aria-label": `Leave out ${user}` }),
  ];
  const isDraft = !desk.wish?.refill;
  return h(
    "div",
    { key: event.id },
    h("h3", {}, badge(desk.drafts.numberInPlan(event.id), isDraft), name(event.id), " ", h("small", {}, event.team)),
    seatTable(plan.assignments.filter(isHere), actions, emptySeats(plan.unstaffed.filter(isHere))),
  );
}

/**
 * @param {Desk} desk
 * @param {string} user
 */
function leaveOut(desk, user) {
  desk.amend({ withdraw: [...new Set([...(desk.wish?.withdraw ?? []), user])] });
  focus("preview");
}

/**
 * @param {Desk} desk
 * @param {Wish} wish
 */
function leftOut(desk, { withdraw }) {
  const undo = () => {
    desk.amend({ withdraw: [] });
    focus("preview");
  };
  return quiet("Left out: ", listed(withdraw.map(name)), ". ", button("Take them back in", undo, { class: "link" }));
}

/**
 * @param {Desk} desk
 * @param {Wish} wish
 */
function settings(desk, wish) {
  const askWhy = () => {
    const why = /** @type {HTMLInputElement} */ (document.getElementById("why-not")).value.trim();
    desk.amend({ why: why || undefined });
  };
  const someone = h("label", { class: "field" }, h("span", {}, "Why not this person?"), h("input", { id: "why-not" }));
  return h(
    "details",
    { class: "settings" },
    h("summary", {}, "More choices"),
    SETTINGS.map(({ key, label, options }) =>
      choice(label, wish[key], options, (value) => desk.amend({ [key]: value })),
    ),
    form(askWhy, { class: "row" }, someone, h("button", {}, "Ask")),
  );
}

/**
 * @param {Desk} desk
 * @param {Plan} plan
 */
function refusal({ refusal, city, wish }, plan) {
  if (!refusal) return null;
  const cause = quiet("Cause: ", message(refusal.message), ".");
  if (refusal.isUncertain) {
    const advice = "It is not known whether this was committed. Committing it again is safe: nobody is sent twice.";
    return notice("bad", h("p", {}, h("b", {}, advice)), cause);
  }
  const planned = new Set(plan.assignments.map((seat) => seat.user));
  const moved = new Set(plan.released?.map(({ event, user }) => JSON.stringify([event, user])));
  const taken = city.events
    .filter((event) => !wish?.refill?.includes(event.id))
    .map(({ id, assignments }) => {
      const users = assignments.map((seat) => seat.user);
      return {
        id,
        users: [...new Set(users)].filter((user) => planned.has(user) && !moved.has(JSON.stringify([id, user]))),
      };
    })
    .filter(({ users }) => users.length);
  const whereTo = taken.map(({ id, users }) =>
    h("p", {}, listed(users.map(name)), users.length > 1 ? " are now at " : " is now at ", name(id), "."),
  );
  const headline =
    refusal.status === 409 ? "Nobody was sent: this plan does not fit what has happened since." : "Nobody was sent.";
  return notice("bad", h("p", {}, h("b", {}, headline)), whereTo, cause);
}

/**
 * The buttons keep their places, so that a second click on "Preview again" cannot commit what nobody has read.
 * @param {Desk} desk
 * @param {Plan | undefined} plan
 */
function nextSteps(desk, plan) {
  const isRefused = desk.refusal !== undefined && !desk.refusal.isUncertain;
  const off = !plan?.assignments.length || isRefused || desk.isWriting || desk.preview.isPending;
  const commit = button("Commit", () => plan && desk.commit(plan), {
    id: "commit",
    class: !isRefused && "primary",
    off,
  });
  return h(
    "div",
    { key: "steps", class: "row" },
    desk.mayDispatch && commit,
    button("Preview again", () => desk.amend({}), { id: "preview-again", class: isRefused && "primary" }),
    button("Discard", () => discard(desk), { key: "discard" }),
    !desk.mayDispatch && h("span", { class: "quiet" }, "This token may not commit."),
  );
}

/** @param {Desk} desk */
function discard(desk) {
  desk.dropPreview();
  focus("add-event");
}
