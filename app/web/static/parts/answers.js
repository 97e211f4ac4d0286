// Each kind of answer, as nodes to show.
import { withQuery } from "../lib/address.js";
import { getText } from "../lib/api.js";
import { boundText, errorText, estimate, percent, rounded } from "../lib/digits.js";
import { element } from "../lib/dom.js";
import { downloads, TABLE_FORMATS } from "./downloads.js";
import { journalTable } from "./journal.js";
import { warnings } from "./notices.js";
import { plot } from "./plot.js";

const P_VALUE_DIGITS = 4;
const LONGEST_IN_TILE = 14;

const withExtras = (node, body) => [node, resultDownloads(body), plot(body.id, "Plot of this result")];
const storedLookup = (body) => withExtras(lookupAnswer(body.distribution, body), body);
const journalOf = async ({ id }) => journalTable(await getText(`v1/results/${id}?format=html`));
const asJournal = async (body) => withExtras(await journalOf(body), body);
// Any other kind is shown as the server lays it out.
const BY_KIND = { "critical-values": storedLookup, "p-values": storedLookup, test: testAnswer, collection: testAnswer };

export const storedAnswer = (kind, body) => (BY_KIND[kind] ?? asJournal)(body);

export function lookupAnswer(title, ...bodies) {
  const entries = bodies.flatMap((body) => body.values.map((entry) => ({ method: body.method, ...entry })));
  return [
    element("h2", {}, title),
    tiles(entries.map((entry) => ("p_value" in entry ? pValueTile(entry) : criticalValueTile(entry)))),
    warnings(bodies.flatMap((body) => body.warnings)),
  ];
}

/** The sentence and the picture come first. `onRemedy` is given where the test can be run again. */
export async function testAnswer(body, onRemedy) {
  return [
    body.conclusion && element("h2", { class: "conclusion" }, body.conclusion),
    plot(body.id, `Plot of the ${body.test} test. ${body.conclusion ?? ""}`),
    warnings(body.warnings, onRemedy),
    await journalOf(body),
    resultDownloads(body, { ...TABLE_FORMATS, Markdown: "md", JSON: "json" }),
  ];
}

function resultDownloads({ id }, formats = TABLE_FORMATS) {
  return downloads("Save the numbers", `cvcore-${id}`, formats, (format) => withQuery(`v1/results/${id}`, { format }));
}

function criticalValueTile(entry) {
  const { alpha, critical_value: value, t_critical_value: t, uncertainty, method, decimal } = entry;
  const quality = entry.warnings ? "see the warning" : errorText(uncertainty, method);
  const notes = [t && `t cut-off ${rounded(t, null, 3)}`, quality];
  const text = decimal ?? estimate(value, uncertainty, method);
  return tile(`${percent(alpha)} critical value`, text, notes.filter(Boolean).join(", "));
}

function pValueTile({ statistic, p_value: value, uncertainty, method, decimal, warnings: codes = [] }) {
  const title = `P-value of ${statistic}`;
  if (!decimal && codes.includes("p-value-is-upper-bound")) {
    return tile(title, boundText(value), "an upper bound", "accent");
  }
  const text = decimal ?? estimate(value, uncertainty, method, P_VALUE_DIGITS);
  return tile(title, text, errorText(uncertainty, method), "accent");
}

const tiles = (list) => element("dl", { class: "tiles" }, list);

function tile(title, value, note, kind = "") {
  return element(
    "div",
    { class: value.length > LONGEST_IN_TILE ? `${kind} long` : kind },
    element("dt", {}, title),
    element("dd", {}, element("b", {}, value), note && element("small", {}, note)),
  );
}
