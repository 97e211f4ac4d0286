// A table as the server lays it out for a journal. Only the text and the spans of its HTML reach the page.
import { element, scroller } from "../lib/dom.js";

const PANELS_SHOWN = 2;

/** The warnings that follow the notes are left out, since the page shows them with their remedies. */
export function journalTable(html) {
  const source = new DOMParser().parseFromString(html, "text/html");
  const hasPanels = Boolean(source.querySelector("h3"));
  const title = source.querySelector("h3, caption").textContent;
  const tables = [...source.querySelectorAll("table")].map((table) => {
    const caption = table.caption.textContent;
    return [hasPanels && caption && element("h4", {}, caption), scroller(caption || title, copied(table))];
  });
  const notes = element("p", {}, element("em", {}, "Notes: "), source.querySelector("p").textContent);
  const further = tables.splice(PANELS_SHOWN);
  return element(
    "div",
    { class: hasPanels ? "journal panels" : "journal" },
    element("h3", {}, title),
    tables,
    further.length ? element("details", {}, element("summary", {}, "The rest of the table"), further, notes) : notes,
  );
}

function copied(table) {
  const rows = (part, tag) =>
    [...table.querySelectorAll(`${part} tr`)].map((row) =>
      element("tr", {}, [...row.cells].map((cell) => element(tag, { colspan: cell.colSpan }, cell.textContent))),
    );
  return element("table", {}, element("thead", {}, rows("thead", "th")), element("tbody", {}, rows("tbody", "td")));
}
