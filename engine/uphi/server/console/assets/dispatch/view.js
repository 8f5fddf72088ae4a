// The Dispatch view: the map, and beside it what is being placed, previewed and open.

/** @import { Pin } from "../map/marks.js" */
/** @import { Session } from "../session.js" */
/** @import { City } from "./city.js" */
/** @import { Drafts } from "./drafts.js" */
import { h } from "../dom.js";
import { isPlaced } from "../map/camera.js";
import { legend, omissions } from "../map/legend.js";
import { CityMap } from "../map/map.js";
import { Question } from "../question.js";
import { focus } from "../screen.js";
import { button, quiet } from "../widgets.js";
import { listed, message, name, number } from "../words.js";
import { Desk } from "./desk.js";
import { typed } from "./drafts.js";
import { newEvents } from "./new-events.js";
import { OpenEvents } from "./open-events.js";
import { preview } from "./preview.js";
import { sceneOf, seatsShown } from "./scene.js";
import { unansweredCommit } from "./unanswered.js";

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
      point: (near) => (near ? this.#pointedAt.ask(() => this.desk.city.peopleAt(near)) : this.#pointedAt.drop()),
    });
    this.openEvents = new OpenEvents(this.desk, (event) => isPlaced(event) && this.map.reveal(event));
  }

  get hasBadNews() {
    const { proposal, unanswered, news } = this.desk;
    return Boolean(proposal.refusal || unanswered) || news.latest?.tone === "bad";
  }

  refresh() {
    return this.desk.refresh();
  }

  describe() {
    const { desk } = this;
    const { scenery } = desk.city;
    desk.city.track(seatsShown(desk).map((seat) => seat.user));
    const panel = scenery && [
      unansweredCommit(desk),
      desk.mayPreview && newEvents(desk, scenery, () => this.#addByButton()),
      desk.proposal.wish && preview(desk, desk.proposal.wish),
      this.openEvents.describe(),
    ];
    return h(
      "main",
      { key: "dispatch", class: "dispatch" },
      this.#chart(),
      h("div", { class: "panel" }, panel || quiet("Loading…"), desk.news.describe()),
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
      h("div", { class: "readout", role: "status" }, people.length ? readout(people) : whatIsMissing(desk.city)),
      h(
        "div",
        { class: "zooming" },
        button("+", () => map.zoom(2), { "aria-label": "Zoom in", repeats: true }),
        button("−", () => map.zoom(0.5), { "aria-label": "Zoom out", repeats: true }),
        button("All", () => map.fit(), { "aria-label": "Show all" }),
      ),
      h("div", { class: "footing" }, omissions(desk.city.staff, map.tiles), legend(desk.city.staff, map.tiles)),
    );
  }

  /** @param {LatLon | undefined} position */
  #place(position) {
    const { desk } = this;
    const team = desk.drafts.all.at(-1)?.team ?? desk.city.scenery?.teams[0]?.name;
    if (!desk.mayPreview || desk.isCommitting || team === undefined) return;
    const draft = desk.drafts.add(team, position);
    desk.draftsChanged();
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
    focus(desk.cardOf(event.id));
  }

  /**
   * @param {Pin} pin
   * @param {LatLon} position
   */
  #move(pin, position) {
    const draft = this.desk.drafts.all.find((each) => each.number === pin.number);
    if (!draft || this.desk.isCommitting) return;
    Object.assign(draft, typed(position));
    this.desk.draftsChanged();
  }
}

/** @param {City} city */
function whatIsMissing({ seesStaff, staff, hasLostTrack }) {
  if (hasLostTrack) return quiet("The server does not say where the crews are now.");
  if (!seesStaff) return quiet(message("The staff are shown only to a token with `dispatch` or `inspect`."));
  return (
    staff && staff.unplaced === staff.size && quiet("Nobody has a position. The staff list or a report can give one.")
  );
}

/** @param {Person[]} people */
function readout(people) {
  const items = people.slice(0, MOST_POINTED_AT).map(({ id, roles, available }) => {
    const about = h("span", { class: "quiet" }, listed(roles.map(name)), !available && " · unavailable");
    return h("li", {}, h("b", {}, name(id)), " ", about);
  });
  const more = people.length - items.length;
  return h("ul", {}, items, more > 0 && h("li", { class: "quiet" }, `and at least ${number(more)} more`));
}
