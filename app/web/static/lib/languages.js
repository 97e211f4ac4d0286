// A form's values as the arguments of a call in R or Python, and as words of a shell.
import { itemsOf } from "./lists.js";

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_LINE = 80;

// A JSON string is also one in R and in Python, and neither expands anything in it.
export const quoted = JSON.stringify;
export const shellWord = (text) => (/^[\w.,:=/+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

export const R = {
  assign: " = ",
  word: { true: "TRUE", false: "FALSE", inf: "Inf" },
  list: (items) => `c(${items.join(", ")})`,
  record: (pairs) => `list(${pairs.map(([name, value]) => `${quoted(name)} = ${value}`).join(", ")})`,
};
export const PYTHON = {
  assign: "=",
  word: { true: "True", false: "False", inf: 'float("inf")' },
  list: (items) => `[${items.join(", ")}]`,
  record: (pairs) => `{${pairs.map(([name, value]) => `${quoted(name)}: ${value}`).join(", ")}}`,
};

/** `declared` are the parameters, which tell a number from a label that looks like one. `columns` may hold commas. */
export function keywords(language, fields, declared, { columns = [], lists = false } = {}) {
  return Object.entries(fields).map(([name, text]) => {
    const { kind, schema } = declared.find((each) => each.name === name);
    const isList = (lists || schema.type === "array" || schema.anyOf) && !columns.includes(text);
    const items = (isList ? itemsOf(text) : [text]).map((item) => literal(language, item, kind));
    // A range, such as 1..20, is left for the server to read.
    const value = lists && text.includes("..") ? quoted(text) : items.length > 1 ? language.list(items) : items[0];
    return `${name === "break" ? "break_" : name}${language.assign}${value}`;
  });
}

function literal(language, text, kind) {
  if (kind === "object") return fromJson(language, JSON.parse(text));
  if (!["integer", "number", "boolean"].includes(kind)) return quoted(text);
  return NUMBER.test(text) ? String(Number(text)) : (language.word[text] ?? quoted(text));
}

function fromJson(language, value) {
  if (Array.isArray(value)) return language.list(value.map((item) => fromJson(language, item)));
  if (!(value instanceof Object)) return quoted(value);
  return language.record(Object.entries(value).map(([name, item]) => [name, fromJson(language, item)]));
}

export function call(start, items) {
  const line = `${start}(${items.join(", ")})`;
  return line.length <= LONGEST_LINE ? line : `${start}(\n    ${items.join(",\n    ")}\n)`;
}
