// A data set as the server read it: its size, what was detected, and its first rows.
import { element, scroller, table } from "../lib/dom.js";

const PREVIEWED_COLUMNS = 40;
const PREVIEWED_ROWS = 5;
const MARK_NAMES = { ",": "comma", ".": "point", ";": "semicolon", "\t": "tab", " ": "space", "|": "pipe" };

export function preview({ name, n_rows: rows, columns, preview: head, read_as: readAs }) {
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const shown = columns.slice(0, PREVIEWED_COLUMNS);
  const header = shown.map((column) => [
    column.name,
    element("small", {}, column.type, column.missing > 0 && `, ${column.missing} missing`),
  ]);
  const cells = head.slice(0, PREVIEWED_ROWS).map((row) => row.slice(0, shown.length));
  const facts = Object.entries(readAs).map(([option, value]) =>
    element("li", {}, `${option.replace("_", " ")} `, element("b", {}, MARK_NAMES[value] ?? String(value))),
  );
  const size = `${counted(rows, "row")}, ${counted(columns.length, "column")}`;
  const partly = shown.length < columns.length && ` (${shown.length} shown)`;
  return [
    element("h2", {}, name ?? "The data set", " ", element("small", {}, size, partly)),
    element("ul", { class: "chips", "aria-label": "How the file was read" }, facts),
    scroller("The first rows", table(header, cells, { class: "listing preview" })),
  ];
}
