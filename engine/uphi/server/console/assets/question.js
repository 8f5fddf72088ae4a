// Something that is asked of the server as people type and click: one request at a time, and the last one counts.

import { Failure } from "./api.js";
import { redraw } from "./screen.js";

const REST = 10; // times as long as an answer took, before it is asked for again unbidden
const LONGEST_REST = 20_000; // milliseconds
const GAVE_UP = 503; // the server's own word: it would do so again

/**
 * @template T
 * @typedef {(signal: AbortSignal) => Promise<T>} Request
 */

/** @template T */
export class Question {
  /** @type {T | undefined} */
  answer;
  /** @type {Failure | undefined} If asking again failed, it stands beside the older answer. */
  failure;
  /** When the request was sent that gave the answer. */
  askedAt = new Date();
  /** @type {{ request: Request<T> } | undefined} A new object each time, even for the same request. */
  #wanted;
  /** @type {Request<T> | undefined} */
  #answered;
  /** @type {Promise<void> | undefined} */
  #sending;
  #aborter = new AbortController();
  #restsUntil = 0;
  #showsEach;

  /** With `showsEach`, an answer is taken even though something newer has been asked. */
  constructor({ showsEach = false } = {}) {
    this.#showsEach = showsEach;
  }

  get isPending() {
    return this.#wanted !== undefined && this.#sending !== undefined;
  }

  /** The answer that is shown may not be today's. */
  get isStale() {
    return this.isPending || this.failure !== undefined;
  }

  /**
   * The old answer stays until the new one comes. It settles when nothing is under way any more.
   * @param {Request<T>} request
   */
  ask(request) {
    this.#wanted = { request };
    redraw();
    this.#sending ??= this.#send();
    return this.#sending;
  }

  askAgain() {
    if (this.#wanted) this.ask(this.#wanted.request);
  }

  /** After a failure that may pass. */
  retry() {
    if (this.failure?.isUncertain && this.failure.status !== GAVE_UP) this.#askIfRested();
  }

  /** For an answer that changes with the time, or with what others do. */
  keepFresh() {
    if (this.answer === undefined) this.retry();
    else this.#askIfRested();
  }

  drop() {
    this.answer = this.failure = this.#wanted = undefined;
    this.#aborter.abort();
    redraw();
  }

  #askIfRested() {
    if (!this.isPending && performance.now() >= this.#restsUntil) this.askAgain();
  }

  async #send() {
    let sent;
    try {
      while (this.#wanted && this.#wanted !== sent) {
        sent = this.#wanted;
        await this.#exchange(sent);
      }
    } finally {
      this.#sending = undefined;
      redraw();
    }
  }

  /** @param {{ request: Request<T> }} sent */
  async #exchange(sent) {
    const askedAt = new Date();
    const start = performance.now();
    this.#aborter = new AbortController();
    const { signal } = this.#aborter;
    let answer, failure;
    try {
      answer = await sent.request(signal);
    } catch (error) {
      failure = Failure.from(error);
    }
    const end = performance.now();
    this.#restsUntil = failure?.status === 0 ? end : end + Math.min(REST * (end - start), LONGEST_REST);
    if (signal.aborted || (this.#wanted !== sent && !this.#showsEach)) return;
    const keepsAnswer = failure?.isUncertain && sent.request === this.#answered;
    if (!keepsAnswer) Object.assign(this, { answer, askedAt });
    this.#answered = sent.request;
    this.failure = failure;
    redraw();
  }
}
