// A view describes its elements, and `render` changes only what differs, so that focus and selection stay.
// Text only ever becomes a text node or an attribute's value.

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Props */
/** @typedef {{ tag: string, props: Props, children: Part[] }} Described */
/** @typedef {Described | Element | string} Part */
/** @typedef {Part | number | false | null | undefined | Contents} Content */
/** @typedef {Content[]} Contents */

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Described>} */
const descriptions = new WeakMap();

/**
 * An element with a `key` is never reused for another key: a button must not come to mean someone else.
 * @param {string} tag
 * @param {Props} props
 * @param {Contents} children
 * @returns {Described}
 */
export function h(tag, props = {}, ...children) {
  return { tag, props, children: partsOf(children) };
}

/**
 * @param {Element} parent
 * @param {Content} content
 */
export function render(parent, content) {
  fill(parent, partsOf(content));
}

/**
 * What is left out keeps its place as empty text, so that its siblings keep theirs.
 * @param {Content} content
 * @returns {Part[]}
 */
function partsOf(content) {
  if (Array.isArray(content)) return content.flatMap(partsOf);
  return [typeof content === "number" ? String(content) : content || ""];
}

/**
 * @param {Element} parent
 * @param {Part[]} parts
 */
function fill(parent, parts) {
  /** @type {Map<unknown, ChildNode[]>} */
  const reusable = new Map();
  for (const node of [...parent.childNodes].reverse()) {
    const kind = node instanceof Text ? "" : kindOf(descriptions.get(node) ?? /** @type {Element} */ (node));
    if (!reusable.has(kind)) reusable.set(kind, []);
    reusable.get(kind)?.push(node);
  }
  const nodes = parts.map((part) => reusable.get(kindOf(part))?.pop() ?? created(part, parent));
  for (const left of [...reusable.values()].flat()) left.remove();
  place(parent, nodes);
  for (const [index, part] of parts.entries()) update(nodes[index], part);
}

/**
 * Moving an element takes the focus from it, so the one that has it stays, and the others go round it.
 * @param {Element} parent
 * @param {ChildNode[]} nodes
 */
function place(parent, nodes) {
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @param {Part} part */
function kindOf(part) {
  if (typeof part === "string") return "";
  return part instanceof Element ? part : `${part.tag} ${part.props.key ?? part.props.id ?? ""}`;
}

/**
 * @param {Part} part
 * @param {Element} parent
 * @returns {ChildNode}
 */
function created(part, parent) {
  if (typeof part === "string") return new Text();
  if (part instanceof Element) return part;
  const isDrawn = part.tag === "svg" || parent instanceof SVGElement;
  return isDrawn ? document.createElementNS(SVG, part.tag) : document.createElement(part.tag);
}

/**
 * @param {ChildNode} node
 * @param {Part} part
 */
function update(node, part) {
  if (typeof part === "string") {
    if (node.nodeValue !== part) node.nodeValue = part;
  } else if (!(part instanceof Element) && node instanceof Element) {
    const before = descriptions.get(node)?.props ?? {};
    descriptions.set(node, part);
    fill(node, part.children); // first, since a `select` takes only the value of an option that it has
    for (const name of Object.keys({ ...before, ...part.props })) set(node, name, part.props[name], before[name]);
  }
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {Props[string]} value
 * @param {Props[string]} before
 */
function set(element, name, value, before) {
  if (name.startsWith("on") || name === "value" || name === "checked") {
    if (Reflect.get(element, name) !== value) Reflect.set(element, name, value ?? null);
  } else if (name !== "key" && value !== before) {
    if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
}
