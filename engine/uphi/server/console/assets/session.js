// The time from signing in to signing out: what the token may do, and whether the server is there.

/** @import { Api } from "./api.js" */
/** @import { Content } from "./dom.js" */
import { Failure } from "./api.js";
import { redraw } from "./screen.js";
import { setZone } from "./words.js";

const PAUSE = 2000; // milliseconds between two looks

/**
 * @typedef {object} View
 * @property {string} title
 * @property {boolean} [hasBadNews] that whoever is in another view should come and read
 * @property {() => Promise<unknown>} refresh
 * @property {() => Content} describe
 */

export class Session {
  /** @type {View | undefined} */
  view;
  /** @type {Failure | undefined} Why what is shown may be out of date. */
  trouble;
  /** @type {Map<View | undefined, Date>} Only the view that is shown is refreshed. */
  #confirmed = new Map();
  #isOver = false;
  #looks = 0;

  /**
   * @param {Api} api
   * @param {Status} status
   */
  constructor(api, status) {
    this.api = api;
    this.status = status;
  }

  get confirmedAt() {
    return this.#confirmed.get(this.view);
  }

  /** @param {string} route as `METHOD PATH` */
  may(route) {
    return this.status.routes.includes(route);
  }

  /** Now, and from then on at intervals. A hidden tab waits until it is looked at. */
  async look() {
    if (this.#isOver || document.hidden) return;
    const look = ++this.#looks;
    const started = new Date();
    let trouble;
    try {
      this.status = await this.api.get("/console/v1/status");
      setZone(this.status.zone);
      await this.view?.refresh();
    } catch (error) {
      trouble = Failure.from(error);
    } finally {
      setTimeout(() => look === this.#looks && this.look(), PAUSE);
    }
    if (look === this.#looks) {
      this.trouble = trouble;
      if (!trouble) this.#confirmed.set(this.view, started);
    }
    redraw();
  }

  end() {
    this.#isOver = true;
  }
}
