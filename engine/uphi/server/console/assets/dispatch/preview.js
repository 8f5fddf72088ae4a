// A plan with what can be done about it: asking differently, committing, discarding.

/** @import { Failure } from "../api.js" */
/** @import { Desk } from "./desk.js" */
/** @import { Doubt } from "./doubts.js" */
/** @import { Proposal, Settings, Wish } from "./proposal.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import {
  asOf,
  bullets,
  button,
  checkbox,
  choice,
  failureOf,
  form,
  labelled,
  notice,
  quiet,
  section,
} from "../widgets.js";
import { listed, message, name } from "../words.js";
import { doubtsAbout } from "./doubts.js";
import { explain, OBJECTIVES, planOf } from "./plan.js";
import { USUAL } from "./proposal.js";

/** @type {{ key: keyof Settings, label: string, options: string[][] }[]} */
const SETTINGS = [
  {
    key: "mode",
    label: "Mode: a person takes",
    options: [
      ["solo", "one seat (solo)"],
      ["one-site", "any seats at one event (one-site)"],
      ["capped", "seats up to their limit (capped)"],
      ["capped-one-site", "the same, at one event (capped-one-site)"],
    ],
  },
  {
    key: "objective",
    label: "Objective: keep lowest",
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
  const { proposal, isCommitting } = desk;
  const { answer, isPending } = proposal.preview;
  // While a commit is under way, the city may show its effects before its reply comes.
  const doubts = answer && !isPending && !isCommitting ? doubtsAbout(answer, desk.city) : [];
  const isStale = isPending || doubts.length > 0 || proposal.refusal?.status === 409;
  const body = [
    failureOf(proposal.preview),
    !answer && isPending && quiet("Working out who would go…"),
    answer && h("div", { key: "plan", class: isStale && "stale" }, planOf(desk, answer.plan)),
    why(proposal),
    wish.withdraw.length > 0 && leftOut(proposal, wish),
    checkbox("Divert people from less urgent events", wish.divert, (divert) => proposal.amend({ divert })),
    settings(desk, wish),
  ];
  return section(
    "preview",
    ["Preview ", asOf(proposal.preview)],
    h("div", { key: "body", inert: isCommitting, "aria-busy": String(isPending) }, body),
    h("div", { key: "decision", class: "decision" }, obstacle(proposal.refusal, doubts), nextSteps(desk, doubts)),
  );
}

/** @param {Proposal} proposal */
function why({ why }) {
  const [verdict, ...reasons] = why.answer ?? [];
  const told = verdict && h("div", { class: "why" }, h("b", {}, message(verdict)), bullets(reasons));
  return h(
    "div",
    { id: "why", "aria-live": "polite" },
    why.isPending && quiet("Working out why…"),
    failureOf(why),
    told,
  );
}

/**
 * @param {Proposal} proposal
 * @param {Wish} wish
 */
function leftOut(proposal, { withdraw }) {
  const undo = () => {
    proposal.amend({ withdraw: [] });
    focus("preview");
  };
  return quiet("Left out: ", listed(withdraw.map(name)), ". ", button("Take them back in", undo, { class: "link" }));
}

/**
 * @param {Desk} desk
 * @param {Wish} wish
 */
function settings(desk, wish) {
  const askWhy = () => explain(desk, /** @type {HTMLInputElement} */ (document.getElementById("why-not")).value.trim());
  const input = h("input", { id: "why-not", required: true });
  const someone = labelled("Why not this person?", input);
  const unusual = SETTINGS.filter(({ key }) => wish[key] !== USUAL[key]).map(({ key }) => `${key} ${wish[key]}`);
  const choices = SETTINGS.map(({ key, label, options }) =>
    choice(label, wish[key], options, (value) => desk.proposal.amend({ [key]: value })),
  );
  return h(
    "details",
    { class: "settings" },
    h("summary", {}, "More choices", unusual.length > 0 && h("b", {}, `: ${unusual.join(", ")}`)),
    choices,
    form(askWhy, { class: "row" }, someone, h("button", {}, "Ask")),
  );
}

/**
 * @param {Failure | undefined} refusal
 * @param {Doubt[]} doubts
 */
function obstacle(refusal, doubts) {
  const changes = doubts.map((doubt) => h("p", {}, doubt.text));
  const headed = (/** @type {string} */ headline) => h("p", {}, h("b", {}, headline));
  if (!refusal) return doubts.length > 0 && notice("warn", headed("This plan is out of date."), changes);
  return notice(
    "bad",
    headed("This plan was not committed."),
    changes,
    quiet("Cause: ", message(refusal.message), "."),
  );
}

/**
 * The buttons keep their places, so that a second click on "Preview again" cannot commit what nobody has read.
 * @param {Desk} desk
 * @param {Doubt[]} doubts
 */
function nextSteps(desk, doubts) {
  const { proposal, isCommitting } = desk;
  const { plan, refusal } = proposal;
  const isRuledOut = refusal !== undefined || doubts.some((doubt) => doubt.rulesOut);
  const wantsAnother = isRuledOut || doubts.length > 0;
  const mustWait = desk.isWriting || desk.unanswered !== undefined || proposal.preview.isPending;
  const commit = button(isCommitting ? "Committing…" : "Commit", () => plan && desk.commit(plan), {
    id: "commit",
    class: !wantsAnother && "primary",
    off: !plan?.assignments.length || isRuledOut || mustWait,
  });
  const again = button("Preview again", () => proposal.amend({}), {
    id: "preview-again",
    class: wantsAnother && "primary",
    off: isCommitting,
  });
  const discard = () => {
    proposal.finish();
    focus("add-event");
  };
  return h(
    "div",
    { key: "steps", class: "row" },
    desk.mayDispatch && commit,
    again,
    button("Discard", discard, { key: "discard", off: isCommitting }),
    !desk.mayDispatch && h("span", { class: "quiet" }, "This token may not commit."),
  );
}
