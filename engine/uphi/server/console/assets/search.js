// A box that narrows a long list.

import { field } from "./widgets.js";

const FEW = 10; // these need none

export class Search {
  #typed = "";

  /** @param {string} label */
  constructor(label) {
    this.label = label;
  }

  get isInUse() {
    return this.#typed.trim() !== "";
  }

  /** @param {(string | null)[]} texts */
  finds(...texts) {
    const sought = this.#typed.trim().toLowerCase();
    return !sought || texts.some((text) => text?.toLowerCase().includes(sought));
  }

  /** @param {number} count of the whole list */
  describe(count) {
    const type = (/** @type {string} */ text) => {
      this.#typed = text;
    };
    return (count > FEW || this.#typed !== "") && field(this.label, this.#typed, type, { type: "search" });
  }
}
