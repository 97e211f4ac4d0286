// The server's formulas in R's grammar. Only what is sure to mean the same is translated: anything else gives null.
import { splitOutside } from "./lists.js";

const TOKEN = /`[^`]*`|"[^"]*"|[\p{L}_][\p{L}\p{N}_.]*\(?|\d+\.?\d*(?:e[-+]?\d+)?|\S/gu;
const SAME_FUNCTIONS = new Set(
  `I abs sign floor ceiling sqrt pmin pmax ifelse exp expm1 log log1p log2 log10 sin cos tan atan sinh cosh tanh asinh
  lgamma digamma trigamma dnorm pnorm qnorm plogis factor`.split(/\s+/),
);
const SAME_SIGNS = /^([-+*/^:(),<>=!&|]|\d.*|"[^\\]*")$/;

class NoTwin extends Error {}

/** `columns` are the data set's. `trend` is R's code for the rows' numbers, or null where rows are chosen. */
export function rFormula(formula, columns, trend) {
  return orNull(() =>
    splitOutside(formula, "~|+-")
      .map((piece, place) => (place % 2 ? piece : term(piece, { columns, trend })))
      .filter(Boolean)
      .join(" "),
  );
}

export const rCondition = (condition, columns) => orNull(() => expression(condition, { columns, trend: null }));

function orNull(translate) {
  try {
    return translate();
  } catch (problem) {
    if (problem instanceof NoTwin) return null;
    throw problem;
  }
}

// In R's formulas, x^2 is x.
function term(text, scope) {
  if (splitOutside(text, "^").length === 1) return expression(text, scope);
  if (splitOutside(text, ":*").length > 1) throw new NoTwin();
  return `I(${expression(text, scope)})`;
}

function expression(text, scope) {
  let [code, end] = ["", 0];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (index < end) continue;
    const stop = token.length > 1 && token.endsWith("(") ? closing(text, index) : index + token.length;
    code += text.slice(end, index) + (stop > index + token.length ? called : word)(text.slice(index, stop), scope);
    end = stop;
  }
  // The server compares labels as dates, and R as text.
  if (/[<>]=?\s*"|"\s*[<>]/.test(code)) throw new NoTwin();
  return code;
}

function closing(text, start) {
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(TOKEN)) {
    depth += token.endsWith("(") - (token === ")");
    if (!depth) return start + index + 1;
  }
  throw new NoTwin();
}

function called(text, scope) {
  const [, name, inside] = text.match(/^([^(]*)\((.*)\)$/s);
  const items = splitOutside(inside, ",").filter((_, place) => place % 2 === 0);
  const [x, k = "1"] = items.map((item) => expression(item, scope));
  if (name === "lag") return `L(${x}, ${k})`;
  if (name === "lead") return `L(${x}, -(${k}))`;
  if (name === "diff" && /^\d+$/.test(k)) return `I(${/[<>=&|!]/.test(x) ? `(${x})` : x} - L(${x}, ${k}))`;
  if (!SAME_FUNCTIONS.has(name)) throw new NoTwin();
  return `${name}(${expression(inside, scope)})`;
}

function word(token, { columns, trend }) {
  const name = token.replace(/^`(.*)`$/s, "$1");
  if (SAME_SIGNS.test(token)) return token;
  if (columns.includes(name) && !name.includes("\\")) return name.startsWith("_") ? `\`${name}\`` : token;
  if (token === "trend" && trend) return trend;
  if (token === "each" || token === "pi") return token;
  throw new NoTwin();
}
