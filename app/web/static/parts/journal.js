// A table as the server lays it out for a journal. Only the text and the spans of its HTML reach the page.
import { element, scroller } from "../lib/dom.js";

export function journalTable(html) {
  const source = new DOMParser().parseFromString(html, "text/html");
  const rows = (part, tag) =>
    [...source.querySelectorAll(`${part} tr`)].map((row) =>
      element("tr", {}, [...row.cells].map((cell) => element(tag, { colspan: cell.colSpan }, cell.textContent))),
    );
  const title = source.querySelector("caption").textContent;
  const parts = [element("thead", {}, rows("thead", "th")), element("tbody", {}, rows("tbody", "td"))];
  return element(
    "div",
    { class: "journal" },
    element("h2", {}, title),
    scroller(title, element("table", {}, parts)),
    element("p", {}, element("em", {}, "Notes: "), source.querySelector("p").textContent),
  );
}
