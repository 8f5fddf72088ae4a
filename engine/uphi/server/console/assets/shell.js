// What stands around every view: the way to the others, and what is wrong with the server.

/** @import { Session, View } from "./session.js" */
import { h } from "./dom.js";
import { button, notice, quiet } from "./widgets.js";
import { message, name, time } from "./words.js";

const ALARM = h("span", { class: "alarm", role: "img", "aria-label": "something failed" }, "!");

/** @param {View} view */
export function addressOf(view) {
  return `#${view.title.toLowerCase()}`;
}

/**
 * @param {Session} session
 * @param {View[]} views
 * @param {() => void} signOut
 */
export function shell(session, views, signOut) {
  const { view, status } = session;
  const links = views.map((each) =>
    h(
      "a",
      { href: addressOf(each), "aria-current": each === view && "page" },
      each.title,
      each !== view && each.hasBadNews && ALARM,
    ),
  );
  return [
    h(
      "header",
      {},
      h("h1", { class: "brand" }, h("img", { src: "assets/icon.svg", alt: "" }), h("span", {}, "uphi")),
      h("nav", { "aria-label": "Views" }, links),
      h("span", { class: "caller quiet" }, name(status.token ?? "no token")),
      button("Sign out", signOut, { class: "link" }),
    ),
    h("div", { key: "banners", class: "banners" }, banners(session)),
    view ? view.describe() : nothingToShow(),
  ];
}

/** @param {Session} session */
function banners({ trouble, confirmedAt, status }) {
  if (trouble) {
    const since = confirmedAt && [" since ", time(confirmedAt, { seconds: true })];
    return notice("bad", h("b", {}, "Not live", since, ": "), message(trouble.message), ". Trying again…");
  }
  const cause = status.rejection ? h("pre", {}, status.rejection) : " The server's log says why.";
  return [
    !status.honours_grants && notice("warn", "Grants and delegations are suspended until the database answers."),
    status.rejection !== null &&
      notice("warn", "The files have changed, but do not load. The last good ones hold.", cause),
  ];
}

function nothingToShow() {
  const needs =
    "Dispatch needs `preview` or `dispatch`, Policy needs `inspect`, and Audit needs `audit` or `delegate`.";
  return h("main", { key: "nothing", class: "page" }, h("h2", {}, "This token opens no view"), quiet(message(needs)));
}
