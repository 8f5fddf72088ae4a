// Something that is asked of the server as people type and click: one request at a time, and the last one counts.

import { Failure } from "./api.js";
import { redraw } from "./screen.js";

/** @template T */
export class Question {
  /** @type {T | undefined} */
  answer;
  /** @type {Failure | undefined} */
  failure;
  /** @type {(() => Promise<T>) | undefined} */
  #wanted;
  /** @type {Promise<void> | undefined} */
  #sending;
  isPending = false;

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

  /** For when the server is back. */
  retryIfUnanswered() {
    if (this.failure?.status === 0 && !this.isPending) this.askAgain();
  }

  drop() {
    this.answer = this.failure = this.#wanted = undefined;
    this.isPending = false;
    redraw();
  }

  async #send() {
    let sent, outcome;
    while (this.#wanted && this.#wanted !== sent) {
      sent = this.#wanted;
      outcome = await sent().then(
        (answer) => ({ answer, failure: undefined }),
        (error) => ({ answer: undefined, failure: Failure.from(error) }),
      );
    }
    if (this.#wanted) Object.assign(this, outcome);
    this.#sending = undefined;
    this.isPending = false;
    redraw();
  }
}
