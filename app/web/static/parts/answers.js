// Each kind of answer, as nodes to show.
import { withQuery } from "../lib/address.js";
import { errorText, estimate, percent, rounded } from "../lib/digits.js";
import { element, scroller, table } from "../lib/dom.js";
import { downloads, TABLE_FORMATS } from "./downloads.js";
import { warnings } from "./notices.js";
import { plot } from "./plot.js";

const P_VALUE_DIGITS = 4;
const LONGEST_IN_TILE = 14;

export function lookupAnswer(title, ...bodies) {
  const entries = bodies.flatMap((body) => body.values.map((entry) => ({ method: body.method, ...entry })));
  return [
    element("h2", {}, title),
    tiles(entries.map((entry) => ("p_value" in entry ? pValueTile(entry) : criticalValueTile(entry)))),
    warnings(bodies.flatMap((body) => body.warnings)),
  ];
}

export function testAnswer(body) {
  const { breaks, interval } = body;
  const codes = body.warnings.map((warning) => warning.code);
  const pValue = { p_value: body.p_value, uncertainty: body.p_value_uncertainty, method: body.method, warnings: codes };
  return [
    element("h2", { class: "conclusion" }, body.conclusion),
    tiles([
      tile("Statistic", rounded(body.statistic, null, 5), body.n_obs && `${body.n_obs.toLocaleString("en")} rows`),
      body.p_value !== null && pValueTile(pValue),
      interval && tile("Interval", `${rounded(interval.lower, null, 5)} to ${rounded(interval.upper, null, 5)}`),
      breaks.length > 0 && breakTile(breaks),
    ]),
    warnings(body.warnings),
    plot(body.id, `Plot of the ${body.test} test. ${body.conclusion}`),
    scroller("Critical values", decisions(body)),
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

function criticalValueTile({ alpha, critical_value: value, t_critical_value: t, uncertainty, method, decimal }) {
  const isPublished = method === "published";
  const notes = [t && `t cut-off ${rounded(t, null, 3)}`, isPublished ? method : errorText(uncertainty, method)];
  const text = decimal ?? (isPublished ? String(value) : estimate(value, uncertainty, method));
  return tile(`${percent(alpha)} critical value`, text, notes.filter(Boolean).join(", "));
}

function pValueTile({ statistic, p_value: value, uncertainty, method, decimal, warnings: codes = [] }) {
  const title = statistic === undefined ? "P-value" : `P-value of ${statistic}`;
  if (!decimal && codes.includes("p-value-is-upper-bound")) {
    return tile(title, `< ${rounded(value, null, 2)}`, "an upper bound", "accent");
  }
  return tile(title, decimal ?? estimate(value, uncertainty, method, P_VALUE_DIGITS), errorText(uncertainty, method), "accent");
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
