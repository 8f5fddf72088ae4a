// The form for the events that are being placed.

/** @import { Desk } from "./desk.js" */
/** @import { Draft } from "./drafts.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, choice, field, form, quiet, section } from "../widgets.js";
import { message } from "../words.js";
import { badge } from "./badge.js";
import { asEvent, attributesOf } from "./drafts.js";

/**
 * @param {Desk} desk
 * @param {Scenery} scenery
 * @param {() => void} add
 */
export function newEvents(desk, scenery, add) {
  const drafts = desk.drafts.all;
  if (!scenery.teams.length) {
    return section("new-events", "New events", quiet(message("The policy has no `team` to send.")));
  }
  const preview = () => desk.propose({ events: drafts.map((draft) => asEvent(draft, scenery)) });
  return section(
    "new-events",
    "New events",
    form(
      preview,
      { inert: desk.isCommitting },
      drafts.length
        ? drafts.map((draft) => card(desk, scenery, draft))
        : quiet("Click the map to place one, or several."),
      h(
        "div",
        { key: "actions", class: "row" },
        drafts.length > 0 && h("button", { key: "preview", class: !desk.proposal.wish && "primary" }, "Preview"),
        button("Add an event", add, { id: "add-event" }),
      ),
    ),
  );
}

/**
 * @param {Desk} desk
 * @param {Scenery} scenery
 * @param {Draft} draft
 */
function card(desk, scenery, draft) {
  /** @param {"id" | "team" | "lat" | "lon" | "priority" | "within"} key */
  const edit = (key) => (/** @type {string} */ value) => {
    draft[key] = value;
    desk.draftsChanged();
  };
  const remove = () => {
    desk.drafts.remove(draft);
    desk.draftsChanged();
    focus("add-event");
  };
  // A field that is folded away could not say what is wrong with it.
  const oninvalid = (/** @type {{ target: Element }} */ event) =>
    event.target.closest("details")?.setAttribute("open", "");
  const degrees = { type: "number", step: "any", oninvalid };
  const teams = scenery.teams.map((team) => [team.name]);
  const priority = { type: "number", min: 1, required: true, title: "1 is the most urgent" };
  return h(
    "fieldset",
    { key: draft.number, class: "card draft-card", "aria-label": `New event ${draft.number}` },
    h(
      "div",
      { class: "draft-head" },
      badge(draft.number, true),
      choice("Team", draft.team, teams, edit("team"), { id: `team-${draft.number}`, required: true }),
      field("Priority", draft.priority, edit("priority"), priority),
      button("✕", remove, { "aria-label": `Remove new event ${draft.number}` }),
    ),
    h(
      "div",
      { class: "row" },
      field("Name", draft.id, edit("id"), { required: true, maxlength: 200 }),
      attributesOf(draft, scenery).map((attribute) => attributeField(desk, draft, attribute)),
    ),
    h(
      "details",
      {},
      h("summary", {}, "Position and time limit"),
      h(
        "div",
        { class: "row" },
        field("Latitude", draft.lat, edit("lat"), { ...degrees, min: -90, max: 90 }),
        field("Longitude", draft.lon, edit("lon"), { ...degrees, min: -180, max: 180 }),
        field("Within minutes", draft.within, edit("within"), { type: "number", step: "any", min: 0, oninvalid }),
      ),
    ),
  );
}

/**
 * @param {Desk} desk
 * @param {Draft} draft
 * @param {EventAttribute} attribute
 */
function attributeField(desk, draft, { name, kind, optional, choices }) {
  const [label, value] = [optional ? `${name} (optional)` : name, draft.attributes.get(name) ?? ""];
  const edit = (/** @type {string} */ text) => {
    draft.attributes.set(name, text);
    desk.draftsChanged();
  };
  const known = kind === "bool" ? ["true", "false"] : choices;
  const options = ["", ...known].map((each) => [each]);
  if (known.length) return choice(label, value, options, edit);
  return field(label, value, edit, { placeholder: kind === "text" ? null : kind });
}
