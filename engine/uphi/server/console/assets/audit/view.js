// The Audit view: the delegations that are running, and the trail.

/** @import { Session } from "../session.js" */
import { h } from "../dom.js";
import { Delegations } from "./delegations.js";
import { Trail } from "./trail.js";

export class AuditView {
  title = "Audit";

  /** @param {Session} session */
  static isOpenTo(session) {
    return Delegations.isOpenTo(session) || Trail.isOpenTo(session);
  }

  /** @param {Session} session */
  constructor(session) {
    this.parts = [Delegations, Trail].filter((part) => part.isOpenTo(session)).map((Part) => new Part(session));
  }

  refresh() {
    return Promise.all(this.parts.map((part) => part.refresh()));
  }

  describe() {
    return h(
      "main",
      { key: "audit", class: "page" },
      this.parts.map((part) => part.describe()),
    );
  }
}
