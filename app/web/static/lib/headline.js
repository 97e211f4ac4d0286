// What tells a stored result from its neighbours in a list: what was asked, without the defaults, and what was found.
import { estimate, percent, settingsText } from "./digits.js";

const MOST_VALUES = 4;
// They follow from the rest of the request.
const IMPLIED = new Set(["formula", "alpha", "index", "missing"]);

export function headline(result, declaration, fileName) {
  const { parameters, axes = {} } = result;
  const usual = (name) => declaration?.parameters.find((each) => each.name === name)?.schema.default;
  const isTelling = ([name, value]) => !IMPLIED.has(name) && (name === "k" || String(value) !== String(usual(name)));
  const varied = Object.entries(axes).map(([name, values]) => [name, values.length > 1 ? range(values) : values[0]]);
  const settings = Object.entries({ ...withTrim(parameters), ...Object.fromEntries(varied) }).filter(isTelling);
  const asked = [fileName, parameters.formula, settingsText(Object.fromEntries(settings))];
  return { asked: asked.filter(Boolean).join(" · "), found: result.conclusion ?? result.title ?? valuesText(result) };
}

const range = (values) => (values.length > MOST_VALUES ? `${values[0]}..${values.at(-1)}` : values);

function withTrim({ trim_from: from, trim_to: to, ...others }) {
  if (from === undefined) return others;
  return Math.abs(from + to - 1) < 1e-12 ? { ...others, trim: from } : { ...others, trim_from: from, trim_to: to };
}

function valuesText({ values = [], axes, method }) {
  if (axes) return `${values.length} values, at ${axes.alpha.map(percent).join(", ")}`;
  const texts = values.slice(0, MOST_VALUES).map((entry) =>
    "p_value" in entry
      ? `p-value of ${entry.statistic}`
      : `${percent(entry.alpha)}: ${estimate(entry.critical_value, entry.uncertainty, method)}`,
  );
  return [...texts, ...(values.length > MOST_VALUES ? ["…"] : [])].join(", ");
}
