// Signs in and out, and shows the view that the address names.

/** @import { View } from "./session.js" */
import { Api, Failure } from "./api.js";
import { AuditView } from "./audit/view.js";
import { Drafts } from "./dispatch/drafts.js";
import { DispatchView } from "./dispatch/view.js";
import { PolicyView } from "./policy/view.js";
import { focus, redraw, show } from "./screen.js";
import { Session } from "./session.js";
import { addressOf, shell } from "./shell.js";
import { SignIn } from "./sign-in.js";
import { storedToken, storeToken, tokenInAddress } from "./token.js";

const door = new SignIn(signIn);
/** @type {Session | undefined} */
let session;
/** @type {View[]} */
let views = [];
let drafts = new Drafts(); // they outlast a token that expires

/** @param {string} token */
async function signIn(token) {
  const api = new Api(token, () => session?.api === api && leave("The server no longer takes this token."));
  door.isWaiting = true;
  try {
    const status = await api.get("/console/v1/status");
    storeToken(token);
    enter(new Session(api, status));
  } catch (error) {
    const { status, message } = Failure.from(error);
    const refusal = token ? "The server does not take this token." : "This server needs a token.";
    if (status === 401) storeToken(null);
    door.typed = status === 401 ? "" : token;
    door.complaint = status === 401 ? refusal : message;
  }
  door.isWaiting = false;
  redraw();
}

/** @param {Session} entered */
function enter(entered) {
  session?.end();
  session = entered;
  door.typed = door.complaint = "";
  views = [
    ...(DispatchView.isOpenTo(entered) ? [new DispatchView(entered, drafts)] : []),
    ...(PolicyView.isOpenTo(entered) ? [new PolicyView(entered)] : []),
    ...(AuditView.isOpenTo(entered) ? [new AuditView(entered)] : []),
  ];
  navigate();
}

/** @param {string} complaint */
function leave(complaint) {
  session?.end();
  session = undefined;
  views = [];
  storeToken(null);
  door.complaint = complaint;
  document.title = "uphi";
  document.querySelector("dialog")?.close();
  focus("token");
}

function signOut() {
  drafts = new Drafts();
  leave("");
}

function navigate() {
  if (!session) return;
  document.querySelector("dialog")?.close();
  session.view = views.find((view) => addressOf(view) === location.hash) ?? views[0];
  document.title = session.view ? `${session.view.title} · uphi` : "uphi";
  session.look();
  redraw();
}

addEventListener("hashchange", () => {
  const token = tokenInAddress();
  if (token === null) {
    navigate();
  } else {
    leave("");
    signIn(token);
  }
});
addEventListener("beforeunload", (event) => drafts.all.length && event.preventDefault());
document.addEventListener("visibilitychange", () => session?.look());

const known = tokenInAddress() ?? storedToken();
if (known !== null) await signIn(known);
show(() => (session ? shell(session, views, signOut) : door.describe()));
if (!session) focus("token");
