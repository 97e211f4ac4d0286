// Building elements. A string always becomes a text node, so that nothing a user or a file says is read as markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Attributes named onclick and so on are listeners. Those that are false or missing are left out. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

/** `options` are [value, label] pairs. */
export function select(options, attributes = {}) {
  return element("select", attributes, options.map(([value, label]) => element("option", { value }, label)));
}

export function table(header, rows, attributes = {}) {
  const head = element("thead", {}, element("tr", {}, header.map((cell) => element("th", { scope: "col" }, cell))));
  const lines = rows.map((row) => element("tr", {}, row.map((cell) => element("td", {}, cell))));
  return element("table", attributes, head, element("tbody", {}, lines));
}

/** For what may be wider than a phone. It takes the focus, so that the arrow keys can scroll it. */
export function scroller(label, content) {
  return element("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label }, content);
}

export function view(title, lead, ...children) {
  return element("section", {}, element("h1", {}, title), element("p", { class: "lead" }, lead), children);
}

let ids = 0;
export const newId = () => `id-${++ids}`;
