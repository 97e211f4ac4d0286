// Shows the view that the address names. A view is built on first use and then kept, so that it keeps its input.
import { currentAddress } from "./lib/address.js";
import { getJson } from "./lib/api.js";
import { element } from "./lib/dom.js";
import { setUpKeyDialog } from "./parts/key-dialog.js";
import { failure } from "./parts/notices.js";
import { dataView } from "./views/data.js";
import { lookupView } from "./views/lookup.js";
import { resultsView } from "./views/results.js";
import { tableView } from "./views/table.js";

// Each gives { node, open(query) }.
const VIEWS = { data: dataView, lookup: lookupView, table: tableView, results: resultsView };
const built = new Map();
const main = document.querySelector("main");
const setup = await getJson("static/setup.json");
let visits = 0;

async function show() {
  const visit = ++visits;
  const address = currentAddress();
  const name = Object.hasOwn(VIEWS, address.view) ? address.view : "data";
  markLink(name);
  try {
    if (!built.has(name)) built.set(name, VIEWS[name](setup));
    const view = await built.get(name);
    if (visit !== visits) return;
    if (!view.node.isConnected) main.replaceChildren(view.node);
    view.open?.(address.query);
  } catch (problem) {
    built.delete(name);
    if (visit === visits) main.replaceChildren(element("section", { class: "card" }, failure(problem)));
  }
}

function markLink(name) {
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.dataset.view === name ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · cvcore`;
  }
}

document.querySelector("#version").textContent = setup.version;
setUpKeyDialog(setup.hasKeys, () => {
  // What was shown belongs to the key before.
  built.clear();
  show();
});
window.addEventListener("hashchange", show);
show();
