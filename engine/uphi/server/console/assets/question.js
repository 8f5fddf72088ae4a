// Something that is asked of the server as people type and click: one request at a time, and the last one counts.

import { Failure } from "./api.js";
import { redraw } from "./screen.js";

const REST = 10; // times as long as an answer took, before it is asked for again unbidden

/** @template T */
export class Question {
  /** @type {T | undefined} */
  answer;
  /** @type {Failure | undefined} */
  failure;
  /** When the request was sent that gave the answer. */
  askedAt = new Date();
  isPending = false;
  /** @type {(() => Promise<T>) | undefined} */
  #wanted;
  /** @type {Promise<void> | undefined} */
  #sending;
  #restsUntil = 0;
  #showsEach;

  /** With `showsEach`, an answer is taken even though something newer has been asked. */
  constructor({ showsEach = false } = {}) {
    this.#showsEach = showsEach;
  }

  /**
   * The old answer stays until the new one comes. It settles when nothing is under way any more.
   * @param {() => Promise<T>} request
   */
  ask(request) {
    this.#wanted = () => request(); // a new function, so that asking the same again is told apart
    this.isPending = true;
    redraw();
    this.#sending ??= this.#send();
    return this.#sending;
  }

  askAgain() {
    if (this.#wanted) this.ask(this.#wanted);
  }

  /** After a failure that may pass. */
  retry() {
    if (this.failure?.isUncertain) this.keepFresh();
  }

  /** For an answer that changes with the time, or with what others do. */
  keepFresh() {
    const isRefused = this.failure && !this.failure.isUncertain;
    if (!isRefused && !this.isPending && performance.now() >= this.#restsUntil) this.askAgain();
  }

  drop() {
    this.answer = this.failure = this.#wanted = undefined;
    this.isPending = false;
    redraw();
  }

  async #send() {
    let sent;
    while (this.#wanted && this.#wanted !== sent) {
      sent = this.#wanted;
      const [askedAt, start] = [new Date(), performance.now()];
      const outcome = await sent().then(
        (answer) => ({ answer, failure: undefined }),
        (error) => ({ answer: undefined, failure: Failure.from(error) }),
      );
      this.#restsUntil = performance.now() + REST * (performance.now() - start);
      const isDropped = this.#wanted === undefined;
      if (this.#wanted === sent || (this.#showsEach && !isDropped)) Object.assign(this, outcome, { askedAt });
      redraw();
    }
    this.#sending = undefined;
    this.isPending = false;
  }
}
