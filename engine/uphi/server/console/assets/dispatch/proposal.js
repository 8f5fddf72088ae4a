// The plan that is being considered: what was asked for, and what the server answered.

/** @import { Failure } from "../api.js" */
/** @import { City } from "./city.js" */
import { Question } from "../question.js";

/**
 * The body of a preview.
 * @typedef {{ mode: string, objective: string, partial: string }} Settings
 * @typedef {Settings & { events?: object[], refill?: string[], divert: boolean, withdraw: string[] }} Wish
 *
 * A plan, with the files' version, its people and the open events as they were when it was made.
 * @typedef {{ plan: Plan, version: string, people: Person[], events: OpenEvent[] }} Previewed
 */

/** @type {Settings} */
export const USUAL = { mode: "solo", objective: "total", partial: "tasks" };
const NO_EXCEPTIONS = { divert: false, withdraw: [] };

export class Proposal {
  /** @type {Wish | undefined} */
  wish;
  /** @type {Question<Previewed>} */
  preview = new Question();
  /** @type {Question<string[]>} Asked apart, so that a question never changes who would go. */
  why = new Question();
  /** @type {Failure | undefined} Of its commit. */
  refusal;
  /** @type {Omit<Wish, "events" | "refill">} They outlast an edit of the events. */
  #choices = { ...USUAL, ...NO_EXCEPTIONS };
  #subject = "";

  /** @param {City} city */
  constructor(city) {
    this.city = city;
  }

  get plan() {
    return this.preview.answer?.plan;
  }

  /** @param {Partial<Wish>} wanted */
  start(wanted) {
    const subject = JSON.stringify(wanted.refill ?? []);
    if (subject === this.#subject) this.drop();
    else this.finish();
    this.#subject = subject;
    this.wish = this.#choices;
    return this.amend(wanted);
  }

  /**
   * Previews again, with these changes.
   * @param {Partial<Wish>} changes
   */
  amend(changes) {
    if (!this.wish) return;
    const wish = { ...this.wish, ...changes };
    const { events, refill, ...choices } = wish;
    this.wish = wish;
    this.#choices = choices;
    this.refusal = undefined;
    this.why.drop();
    return this.preview.ask(async (signal) => {
      const { events, session } = this.city;
      const { version } = session.status;
      const plan = await this.#solve(wish, signal);
      const people = await this.city.peopleNamed(plan.assignments.map((seat) => seat.user));
      return { plan, version, people, events };
    });
  }

  /** @param {string} user */
  explain(user) {
    const { wish } = this;
    this.why.drop();
    return this.why.ask(async (signal) => (await this.#solve({ ...wish, why: user }, signal)).why ?? []);
  }

  drop() {
    this.wish = this.refusal = undefined;
    this.preview.drop();
    this.why.drop();
  }

  /** After a commit, or when it is discarded: who was left out of it is not left out of the next. */
  finish() {
    this.drop();
    this.#choices = { ...this.#choices, ...NO_EXCEPTIONS };
  }

  /**
   * @param {object} body
   * @param {AbortSignal} signal
   * @returns {Promise<Plan>}
   */
  #solve(body, signal) {
    return this.city.session.api.call("POST", "/dispatch/v1/plans", body, signal);
  }
}
