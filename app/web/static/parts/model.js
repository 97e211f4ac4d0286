// Picking the columns of a model. The picks write the formula, which is what is sent, and which can be edited.
import { element, fill, select } from "../lib/dom.js";
import { fieldText, splitOutside } from "../lib/lists.js";
import { field, labelled } from "./fields.js";
import { setValues } from "./form.js";

const PLAIN_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;
const NAME_OF_DATES = /^(date|time|year|quarter|month|week|day|period|obs|t|row)$/i;
const NAME_OF_VALUES = /^(obs_)?value$/i;

const inFormula = (name) => (PLAIN_NAME.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);

/** The mean of the first series, along the dates that the server saw, or else along what looks like labels. */
export function firstModel({ columns, dates, n_rows: rows }) {
  const labels = columns[0].type === "text" ? columns[0] : columns.find(({ name }) => NAME_OF_DATES.test(name));
  const index = columns.length === 1 ? [] : dates?.length ? dates : labels ? [labels.name] : [];
  const series = columns.filter(
    ({ name, type, missing }) => type === "number" && missing < rows && !index.includes(name),
  );
  const response = series.find(({ name }) => NAME_OF_VALUES.test(name)) ?? series[0] ?? columns.at(-1);
  return {
    formula: `${inFormula(response.name)} ~ 1`,
    ...(index.length && { index: index.length > 1 ? fieldText(index) : index[0] }),
  };
}

export function modelPicker(columns, formulaField) {
  const names = columns.map((column) => column.name);
  const numbers = columns.filter((column) => column.type === "number").map((column) => column.name);
  const response = select(numbers.map((name) => [name, name]));
  const index = select([["", "(row numbers)"], ...names.map((name) => [name, name])], { name: "index" });
  const boxes = names.map((value) => element("input", { type: "checkbox", value }));
  const regressors = element("div", { class: "checks" });
  const formula = field(formulaField);
  const text = formula.querySelector("input");
  formula.classList.add("wide", "formula");

  const isOffered = (box) => box.value !== response.value && (box.value !== index.value || box.checked);
  function offer() {
    const labels = boxes.filter(isOffered).map((box) => element("label", {}, box, box.value));
    fill(regressors, labels.length ? labels : element("p", { class: "help" }, "None: the model is a constant mean."));
  }
  function write() {
    if (!response.value) response.selectedIndex = 0;
    const terms = boxes.filter((box) => box.checked && isOffered(box)).map((box) => inFormula(box.value));
    text.value = response.value && `${inFormula(response.value)} ~ ${terms.join(" + ") || 1}`;
  }
  // So that the picks never contradict a formula that was typed, or came from the address.
  function read() {
    const [left, ...right] = splitOutside(text.value, "~+");
    response.value = numbers.find((name) => inFormula(name) === left) ?? "";
    for (const box of boxes) box.checked = right.includes(inFormula(box.value));
    offer();
  }
  for (const control of [response, index]) control.addEventListener("change", offer);
  for (const control of [response, regressors]) control.addEventListener("change", write);
  text.addEventListener("input", read);

  const node = element(
    "div",
    { class: "fields" },
    labelled("response", response, "The column to explain."),
    labelled("index", index, "The column of dates or other labels."),
    element("fieldset", { class: "wide" }, element("legend", {}, "regressors, beside the intercept"), regressors),
    formula,
  );
  function set(values) {
    setValues(node, values);
    read();
  }
  return { node, set };
}
