// The page that asks for a token.

import { h } from "./dom.js";
import { button, field, form, notice, quiet } from "./widgets.js";
import { message } from "./words.js";

export class SignIn {
  typed = "";
  complaint = "";
  isWaiting = false;

  /** @param {(token: string) => unknown} submit */
  constructor(submit) {
    this.submit = submit;
  }

  describe() {
    const type = (/** @type {string} */ text) => {
      this.typed = text;
    };
    return h(
      "main",
      { key: "sign-in", class: "sign-in" },
      h("h1", { class: "brand" }, h("img", { src: "assets/icon.svg", alt: "" }), "uphi"),
      form(
        () => this.submit(this.typed.trim()),
        {},
        field("Token", this.typed, type, { id: "token", type: "password" }),
        h("button", { class: "primary" }, this.isWaiting ? "Signing in…" : "Sign in"),
      ),
      this.complaint && notice("bad", message(this.complaint)),
      quiet("Whoever runs the server makes a token, with the server's own ", h("code", {}, "--db"), ":"),
      h("pre", {}, "uphi token add NAME --may preview,dispatch,inspect,audit"),
      quiet(
        "If the server has no tokens and is on this machine, you can ",
        button("preview without one", () => this.submit(""), { class: "link" }),
      ),
    );
  }
}
