// Builds elements, and updates them in place. A string only ever becomes a text node.

const svgTags = new Set(["svg", "g", "rect", "line", "title"]);
const handlers = ["onclick"];

// These attributes record what the user did, which fresh data must not undo.
const userAttributes = new Set(["open", "aria-busy"]);

/** Makes an element. Attributes and children that are null, undefined or false are left out. */
export function h(tag, attributes = {}, ...children) {
  const element = svgTags.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element[name] = value;
    } else if (isPresent(value)) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  element.append(...toNodes(children));
  return element;
}

/**
 * Makes a region hold these children. It keeps the elements that are already
 * there, and with them focus, selection and scroll position. Siblings that come
 * and go tell themselves apart by data-key.
 */
export function render(region, ...children) {
  const hadFocus = region.contains(document.activeElement);
  reconcile(region, toNodes(children));
  if (hadFocus && !region.contains(document.activeElement)) {
    region.tabIndex = -1;
    region.focus({ preventScroll: true });
  }
}

function reconcile(parent, wanted) {
  const spare = Map.groupBy(parent.childNodes, identity);
  const nodes = wanted.map((node) => update(spare.get(identity(node))?.shift(), node));
  for (const unwanted of [...spare.values()].flat()) unwanted.remove();
  nodes.forEach((node, i) => {
    if (parent.childNodes[i] !== node) parent.insertBefore(node, parent.childNodes[i] ?? null);
  });
}

function update(old, fresh) {
  if (!old || old === fresh) return fresh;
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (userAttributes.has(name) || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  for (const handler of handlers) old[handler] = fresh[handler];
  reconcile(old, [...fresh.childNodes]);
  return old;
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

const isPresent = (value) => value !== null && value !== undefined && value !== false;

function toNodes(children) {
  return children.flat(Infinity).filter(isPresent).map((child) => (child instanceof Node ? child : new Text(child)));
}
