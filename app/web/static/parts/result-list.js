// The cached results, newest first, a page at a time.
import { withQuery } from "../lib/address.js";
import { getJson } from "../lib/api.js";
import { headline } from "../lib/headline.js";
import { button, element, fill, select } from "../lib/dom.js";
import { labelled } from "./fields.js";
import { valuesOf } from "./form.js";
import { failure, placeholder } from "./notices.js";

const PAGE_LENGTH = 20;
const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** `declarations` are those of the laws and the tests. */
export function resultList(declaredFilters, declarations) {
  const choices = declaredFilters
    .filter((each) => each.kind === "choice")
    .map(({ name, schema }) => {
      const options = schema.items.enum.map((option) => [option, option]);
      return labelled(name, select([["", "all"], ...options], { name }));
    });
  const filters = element("div", { class: "fields", onchange: () => load() }, choices);
  const list = element("ul", { class: "results" });
  const status = element("div");
  const more = button("Show more", () => load(next), { hidden: true });
  let next = null;
  let loads = 0;

  async function load(cursor = null) {
    const thisLoad = ++loads;
    const query = { ...valuesOf(filters), limit: PAGE_LENGTH, ...(cursor && { cursor }) };
    const page = await getJson(withQuery("v1/results", query)).catch((problem) => ({ items: [], problem }));
    if (thisLoad !== loads) return;
    const rows = page.items.map(row);
    describe(page.items, rows, declarations);
    fill(list, cursor && [...list.children], rows);
    if (cursor) rows[0]?.firstChild.focus();
    next = page.next;
    more.hidden = !next;
    fill(status, page.problem ? failure(page.problem) : !list.children.length && placeholder("Nothing is stored."));
  }

  const title = element("h2", {}, "Cached results");
  return { node: element("section", { class: "card stack" }, title, filters, list, status, more), load };
}

function row({ id, kind, distribution, test, method, created_at: time }) {
  const link = element(
    "a",
    { href: withQuery("#/results", { id }) },
    element("span", {}, element("b", {}, distribution ?? test), ` ${kind.replace("critical-", "critical ")}`),
    element("span", { class: "headline" }, element("span", { class: "asked" }), element("span", { class: "found" })),
    element("small", {}, `${method}, ${WHEN.format(new Date(time))}`),
  );
  return element("li", {}, link);
}

/** The listing has no file's name, levels or finding, so each answer is fetched, one after another. */
async function describe(items, rows, { laws, tests }) {
  const datasets = new Map();
  const orNothing = (path) => getJson(path).catch(() => null);
  function write(place, body, dataset) {
    const item = items[place];
    const declaration = (item.test ? tests : laws).find(({ name }) => name === (item.test ?? item.distribution));
    const texts = headline({ ...item, ...body }, declaration, dataset?.name);
    for (const [part, text] of Object.entries(texts)) rows[place].querySelector(`.${part}`).textContent = text;
  }
  items.forEach((_, place) => write(place));
  for (const [place, { id, dataset }] of items.entries()) {
    if (dataset && !datasets.has(dataset)) datasets.set(dataset, await orNothing(`v1/datasets/${dataset}`));
    write(place, await orNothing(`v1/results/${id}`), datasets.get(dataset));
    if (!rows[place].isConnected) return;
  }
}
