// Each kind of answer, as nodes to show.
import { withQuery } from "../lib/address.js";
import { getText } from "../lib/api.js";
import { errorText, estimate, percent, rounded } from "../lib/digits.js";
import { element, scroller, table } from "../lib/dom.js";
import { downloads, TABLE_FORMATS } from "./downloads.js";
import { journalTable } from "./journal.js";
import { warnings } from "./notices.js";
import { plot } from "./plot.js";

const P_VALUE_DIGITS = 4;
const STATISTIC_OF_BRANCH = { lr: "Likelihood ratio", t: "t statistic" };
const LONGEST_IN_TILE = 14;

const withExtras = (node, body) => [node, resultDownloads(body), plot(body.id, "Plot of this result")];
const storedLookup = (body) => withExtras(lookupAnswer(body.distribution, body), body);
const asJournal = async (body) => withExtras(journalTable(await getText(`v1/results/${body.id}?format=html`)), body);
// Any other kind is shown as the server lays it out.
const BY_KIND = { "critical-values": storedLookup, "p-values": storedLookup, test: testAnswer };

export const storedAnswer = (kind, body) => (BY_KIND[kind] ?? asJournal)(body);

export function lookupAnswer(title, ...bodies) {
  const entries = bodies.flatMap((body) => body.values.map((entry) => ({ method: body.method, ...entry })));
  return [
    element("h2", {}, title),
    tiles(entries.map((entry) => ("p_value" in entry ? pValueTile(entry) : criticalValueTile(entry)))),
    warnings(bodies.flatMap((body) => body.warnings)),
  ];
}

export function testAnswer(body) {
  const { breaks, interval, details } = body;
  const rows = body.n_obs && `${body.n_obs.toLocaleString("en")} rows`;
  const codes = body.warnings.map((warning) => warning.code);
  const pValue = { p_value: body.p_value, uncertainty: body.p_value_uncertainty, method: body.method, warnings: codes };
  return [
    element("h2", { class: "conclusion" }, body.conclusion),
    tiles([
      tile(STATISTIC_OF_BRANCH[details.branch] ?? "Statistic", rounded(body.statistic, null, 5), rows),
      body.p_value !== null && pValueTile(pValue),
      interval && intervalTile(interval, body.parameters),
      breaks.length > 0 && breakTile(breaks),
    ]),
    warnings(body.warnings),
    plot(body.id, `Plot of the ${body.test} test. ${body.conclusion}`),
    scroller("Critical values", decisions(body)),
    details.variants && scroller("All variants", variants(details.variants)),
    resultDownloads(body, { ...TABLE_FORMATS, JSON: "json" }),
  ];
}

export function resultDownloads({ id }, formats = TABLE_FORMATS) {
  return downloads("Save the numbers", `cvcore-${id}`, formats, (format) => withQuery(`v1/results/${id}`, { format }));
}

function decisions({ critical_values: entries, method }) {
  const rows = entries.map(({ alpha, critical_value: value, uncertainty, reject }) => [
    percent(alpha),
    [estimate(value, uncertainty, method), " ", element("small", {}, errorText(uncertainty, method))],
    reject ? element("strong", {}, "Rejected") : "Not rejected",
  ]);
  return table(["Level", "Critical value", "Decision"], rows, { class: "listing" });
}

function variants(byName) {
  const rows = Object.entries(byName).map(([name, { statistic, p_value: p, reason }]) =>
    reason ? [name, "none", reason] : [name, rounded(statistic, null, 5), rounded(p, null, P_VALUE_DIGITS)],
  );
  return table(["Variant", "Statistic", "P-value, by F or chi-squared"], rows, { class: "listing" });
}

function criticalValueTile(entry) {
  const { alpha, critical_value: value, t_critical_value: t, uncertainty, method, decimal } = entry;
  const quality = entry.warnings ? "see the warning" : errorText(uncertainty, method);
  const notes = [t && `t cut-off ${rounded(t, null, 3)}`, quality];
  const text = decimal ?? estimate(value, uncertainty, method);
  return tile(`${percent(alpha)} critical value`, text, notes.filter(Boolean).join(", "));
}

function pValueTile({ statistic, p_value: value, uncertainty, method, decimal, warnings: codes = [] }) {
  const title = statistic === undefined ? "P-value" : `P-value of ${statistic}`;
  if (!decimal && codes.includes("p-value-is-upper-bound")) {
    return tile(title, `< ${rounded(value, null, 2)}`, "an upper bound", "accent");
  }
  const text = decimal ?? estimate(value, uncertainty, method, P_VALUE_DIGITS);
  return tile(title, text, errorText(uncertainty, method), "accent");
}

function intervalTile({ lower, upper }, { alpha, side }) {
  // Enough digits to tell the ends apart, however far they are from zero.
  const step = (upper - lower) / 1000;
  const ends = [lower, upper].map((end) => (step ? rounded(end, step, 15) : rounded(end)));
  return tile(`${percent(1 - alpha)} interval`, ends.join(" to "), `${side}-break value`, "accent");
}

function breakTile(breaks) {
  const rows = `row${breaks.length > 1 ? "s" : ""} ${breaks.map((point) => point.row).join(", ")}`;
  const labels = breaks[0].label !== null && breaks.map((point) => point.label).join(", ");
  return tile("Break after", labels || rows, labels && rows);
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
