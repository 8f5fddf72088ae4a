// The Dispatch view: the map, and beside it what is being placed, previewed and open.

/** @import { Pin } from "../map/marks.js" */
/** @import { Session } from "../session.js" */
/** @import { Drafts } from "./drafts.js" */
import { h } from "../dom.js";
import { isPlaced } from "../map/camera.js";
import { legend } from "../map/legend.js";
import { CityMap } from "../map/map.js";
import { Question } from "../question.js";
import { focus } from "../screen.js";
import { button, notice, quiet } from "../widgets.js";
import { listed, message, name } from "../words.js";
import { Desk } from "./desk.js";
import { typed } from "./drafts.js";
import { newEvents } from "./new-events.js";
import { OpenEvents } from "./open-events.js";
import { preview } from "./preview.js";
import { sceneOf } from "./scene.js";

const MOST_POINTED_AT = 5;

export class DispatchView {
  title = "Dispatch";
  /** @type {Question<Person[]>} */
  #pointedAt = new Question();

  /** @param {Session} session */
  static isOpenTo(session) {
    return session.may("GET /dispatch/v1/events");
  }

  /**
   * @param {Session} session
   * @param {Drafts} drafts
   */
  constructor(session, drafts) {
    this.desk = new Desk(session, drafts);
    this.map = new CityMap({
      place: (position) => this.#place(position),
      choose: (pin) => this.#choose(pin),
      move: (pin, position) => this.#move(pin, position),
      point: (near) => (near ? this.#pointedAt.ask(() => this.desk.city.people({ near })) : this.#pointedAt.drop()),
    });
    this.openEvents = new OpenEvents(this.desk, (event) => isPlaced(event) && this.map.reveal(event));
  }

  refresh() {
    return this.desk.refresh();
  }

  describe() {
    const { desk } = this;
    const { scenery, seesStaff } = desk.city;
    const panel = scenery && [
      desk.mayPreview && newEvents(desk, scenery, () => this.#addByButton()),
      desk.wish && preview(desk, desk.wish),
      this.openEvents.describe(),
      !seesStaff && quiet(message("The map shows the staff only to a token with `dispatch` or `inspect`.")),
    ];
    return h(
      "main",
      { key: "dispatch", class: "dispatch" },
      this.#chart(),
      h("div", { class: "panel" }, panel || quiet("Loading…"), this.#outcome()),
    );
  }

  #chart() {
    const { map, desk } = this;
    const people = this.#pointedAt.answer ?? [];
    map.show({ ...sceneOf(desk), spot: /** @type {MaybePlaced[]} */ (people).find(isPlaced) });
    return h(
      "div",
      { key: "chart", class: "chart" },
      map.surface,
      h("div", { class: "readout", role: "status" }, people.length > 0 && readout(people)),
      h(
        "div",
        { class: "zooming" },
        button("+", () => map.zoom(2), { "aria-label": "Zoom in" }),
        button("−", () => map.zoom(0.5), { "aria-label": "Zoom out" }),
        button("All", () => map.fit(), { "aria-label": "Show all" }),
      ),
      legend(desk.city.staff, map.tiles),
    );
  }

  #outcome() {
    const { desk } = this;
    const close = button("✕", () => desk.dismiss(), { class: "link", "aria-label": "Dismiss" });
    const told = desk.outcome && notice(desk.outcome.tone, close, desk.outcome.content);
    return h("div", { id: "outcome", class: "outcome", "aria-live": "polite" }, told);
  }

  /** @param {LatLon | undefined} position */
  #place(position) {
    const { desk } = this;
    const team = desk.drafts.all.at(-1)?.team ?? desk.city.scenery?.teams[0]?.name;
    if (!desk.mayPreview || team === undefined) return;
    const draft = desk.drafts.add(team, position, desk.session.status.zone);
    desk.dropPreview();
    return draft;
  }

  /** In the middle of the map; or nowhere, where nobody has a position and so nobody could come. */
  #addByButton() {
    const { camera } = this.map;
    const { staff } = this.desk.city;
    const draft = this.#place(staff && staff.unplaced === staff.size ? undefined : camera.positionAt(camera.middle));
    focus(`team-${draft?.number}`);
  }

  /** @param {Pin} pin */
  #choose(pin) {
    const { desk } = this;
    const event = desk.city.events.find(({ id }) => desk.drafts.numberOfOpen(id) === pin.number);
    if (!event) return focus(`team-${pin.number}`);
    desk.choose(event.id);
    desk.focusOn(event.id);
  }

  /**
   * @param {Pin} pin
   * @param {LatLon} position
   */
  #move(pin, position) {
    const draft = this.desk.drafts.all.find((each) => each.number === pin.number);
    if (draft) Object.assign(draft, typed(position));
    this.desk.dropPreview();
  }
}

/** @param {Person[]} people */
function readout(people) {
  const items = people.slice(0, MOST_POINTED_AT).map(({ id, roles, available }) => {
    const about = h("span", { class: "quiet" }, listed(roles.map(name)), !available && " · unavailable");
    return h("li", {}, h("b", {}, name(id)), " ", about);
  });
  const more = people.length - items.length;
  return h("ul", {}, items, more > 0 && h("li", { class: "quiet" }, "and others"));
}
