// The role hierarchy, with head counts.

/** @import { Box } from "./layout.js" */
import { h } from "../dom.js";
import { Search } from "../search.js";
import { button, quiet, scrolling, section } from "../widgets.js";
import { counted, listed, name, number, shortened } from "../words.js";
import { layOut } from "./layout.js";

const MOST_SHOWN = 80;
const MOST_EXCLUSIVES = 20;
const [HEIGHT, PITCH, BORDER] = [44, 84, 4]; // pixels: a box, from one layer to the next, and around them all

export class Roles {
  #search = new Search("Find a role, with its seniors and juniors");

  /** @param {(role: Role) => void} choose */
  constructor(choose) {
    this.choose = choose;
  }

  /** @param {Overview} overview */
  describe({ roles, exclusives, users, has_scopes }) {
    if (!roles.length) return section("roles", "Roles", quiet("The policy declares none."));
    const related = this.#search.isInUse ? withRelatives(roles, (role) => this.#search.finds(role.name)) : roles;
    const shown = related.slice(0, MOST_SHOWN);
    const juniors = new Set(roles.flatMap((role) => role.juniors));
    const isRanked = (/** @type {Role} */ role) => role.juniors.length > 0 || juniors.has(role.name);
    const [ranked, others] = [shown.filter(isRanked), shown.filter((role) => !isRanked(role))];
    const counting = `Head counts among ${counted(users, "person", "people")}${has_scopes ? ", in any scope" : ""}.`;
    return section(
      "roles",
      "Roles",
      quiet(counting, ranked.length > 0 && " An arrow points to a junior role, whose count includes its seniors."),
      this.#search.describe(roles.length),
      ranked.length > 0 && scrolling("The hierarchy", this.#graph(ranked)),
      others.length > 0 && [
        ranked.length > 0 && h("h3", {}, "Outside the hierarchy"),
        h(
          "ul",
          { key: "others", class: "chips" },
          others.map((role) => this.#chip(role)),
        ),
      ],
      !shown.length && quiet("None matches."),
      related.length > MOST_SHOWN &&
        quiet(`These are ${MOST_SHOWN} of ${number(related.length)}; a search narrows them.`),
      exclusives.length > 0 && apart(exclusives),
    );
  }

  /** @param {Role} role */
  #chip(role) {
    return h(
      "li",
      { key: role.name },
      button([name(role.name), " · ", number(role.in_all)], () => this.choose(role)),
    );
  }

  /** @param {Role[]} roles */
  #graph(roles) {
    const { boxes, edges, width, layers } = layOut(roles, widthOf);
    const top = (/** @type {Box} */ box) => (layers - 1 - box.layer) * PITCH;
    const size = { width: width + 2 * BORDER, height: (layers - 1) * PITCH + HEIGHT + 2 * BORDER };
    return h(
      "svg",
      { class: "hierarchy", ...size, viewBox: `${-BORDER} ${-BORDER} ${size.width} ${size.height}` },
      edges.map((edge) => h("path", { class: "edge", d: arrow(edge.map((box) => ({ x: box.x, y: top(box) }))) })),
      boxes.map((box) => box.role && this.#node(box.role, box, top(box))),
    );
  }

  /**
   * @param {Role} role
   * @param {Box} box
   * @param {number} top
   */
  #node(role, { x, width }, top) {
    const juniors = role.juniors.length ? `; includes ${role.juniors.join(", ")}` : "";
    const onkeydown = (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.choose(role);
    };
    const acting = { role: "button", tabindex: 0, onclick: () => this.choose(role), onkeydown };
    return h(
      "g",
      { key: role.name, class: "role", transform: `translate(${x} ${top})`, ...acting },
      h("title", {}, `${role.name}: ${headCount(role)}${juniors}`),
      h("rect", { x: -width / 2, width, height: HEIGHT, rx: 6 }),
      h("text", { y: 19, class: "role-name" }, label(role)),
      h("text", { y: 35, class: "head-count" }, headCount(role)),
    );
  }
}

/**
 * Those that match come first, then their nearest relatives.
 * @param {Role[]} roles
 * @param {(role: Role) => boolean} isSought
 */
function withRelatives(roles, isSought) {
  const named = new Map(roles.map((role) => [role.name, role]));
  const links = Map.groupBy(
    roles.flatMap((senior) => senior.juniors.map((junior) => ({ senior, junior }))),
    (link) => link.junior,
  );
  const matches = roles.filter(isSought);
  const [upwards, downwards] = [new Set(matches), new Set(matches)];
  for (const role of upwards) for (const { senior } of links.get(role.name) ?? []) upwards.add(senior);
  for (const role of downwards) for (const junior of role.juniors) downwards.add(named.get(junior) ?? role);
  return [...new Set([...downwards, ...upwards])];
}

/** @param {Role} role */
function label(role) {
  return shortened(role.name, 24);
}

/** @param {Role} role */
function headCount({ in_all, directly }) {
  return in_all === directly ? number(in_all) : `${number(in_all)} (${number(directly)} directly)`;
}

const ruler = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext("2d"));

/** @param {Role} role */
function widthOf(role) {
  ruler.font = "600 13px system-ui, sans-serif";
  return 20 + Math.max(ruler.measureText(label(role)).width, 0.85 * ruler.measureText(headCount(role)).width);
}

/** @param {{ x: number, y: number }[]} tops of the boxes and gaps that it passes */
function arrow([first, ...rest]) {
  let [path, x] = [`M${first.x} ${first.y + HEIGHT}`, first.x];
  for (const [index, to] of rest.entries()) {
    const bend = to.y - (PITCH - HEIGHT) / 2;
    path += `C${x} ${bend} ${to.x} ${bend - 6} ${to.x} ${to.y - 6}`;
    path += index < rest.length - 1 ? `V${to.y + HEIGHT}` : "v5m-4-5l4 5l4-5";
    x = to.x;
  }
  return path;
}

/** @param {string[][]} exclusives */
function apart(exclusives) {
  const more = exclusives.length - MOST_EXCLUSIVES;
  return [
    h("h3", {}, "Nobody may hold two of"),
    h(
      "ul",
      { key: "exclusives" },
      exclusives.slice(0, MOST_EXCLUSIVES).map((roles) => h("li", {}, listed(roles.map(name)))),
    ),
    more > 0 && quiet(`and ${number(more)} more such lists`),
  ];
}
