// Picking the columns of a model. The picks write the formula, which is what is sent, and which can be edited.
import { element, fill, select } from "../lib/dom.js";
import { field, labelled } from "./fields.js";

const PLAIN_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;
const NAME_OF_DATES = /^(date|time|year|quarter|month|week|day|period|obs|t)$/i;

const inFormula = (name) => (PLAIN_NAME.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);

export function modelPicker(columns, { formula: formulaField, index: indexField }) {
  const names = columns.map((column) => column.name);
  const numbers = columns.filter((column) => column.type === "number").map((column) => column.name);
  const response = select(numbers.map((name) => [name, name]));
  const index = select([["", "(row numbers)"], ...names.map((name) => [name, name])], { name: "index" });
  const boxes = names.map((value) => element("input", { type: "checkbox", value }));
  const regressors = element("div", { class: "checks" });
  const formula = field(formulaField);
  formula.classList.add("wide", "formula");

  const dates = columns[0].type === "text" ? names[0] : names.find((name) => NAME_OF_DATES.test(name));
  index.value = names.length > 1 && dates ? dates : "";
  response.value = numbers.find((name) => name !== index.value) ?? numbers[0];

  const isOffered = (box) => box.value !== response.value && (box.value !== index.value || box.checked);
  function offer() {
    const labels = boxes.filter(isOffered).map((box) => element("label", {}, box, box.value));
    fill(regressors, labels.length ? labels : element("p", { class: "help" }, "None: the model is a constant mean."));
  }
  function write() {
    const terms = boxes.filter((box) => box.checked && isOffered(box)).map((box) => inFormula(box.value));
    formula.querySelector("input").value = response.value && `${inFormula(response.value)} ~ ${terms.join(" + ") || 1}`;
  }
  for (const control of [response, index]) control.addEventListener("change", offer);
  for (const control of [response, regressors]) control.addEventListener("change", write);
  offer();
  write();

  return element(
    "div",
    { class: "fields" },
    labelled("response", response, "The column to explain."),
    labelled("index", index, indexField.schema.description),
    element("fieldset", { class: "wide" }, element("legend", {}, "regressors, beside the intercept"), regressors),
    formula,
  );
}
