// Warnings, failures and empty places.
import { button, element } from "../lib/dom.js";
import { fieldText } from "../lib/lists.js";
import { askForKey } from "./key-dialog.js";

// Strong evidence gives this one, which is no cause for doubt.
const BOUND = "p-value-is-upper-bound";

/** With `onRemedy`, each way to settle a warning is a button, which hands it the fields to set. */
export function warnings(list, onRemedy) {
  const distinct = new Map(list.map((warning) => [warning.message, warning]));
  return [...distinct.values()].map(({ code, message, remedies }) =>
    element(
      "div",
      { class: code === BOUND ? "help" : "notice warning" },
      element("p", {}, code !== BOUND && element("b", {}, "Warning. "), message),
      onRemedy && remedies && element("div", { class: "actions" }, remedies.map((each) => remedy(each, onRemedy))),
    ),
  );
}

function remedy(values, onRemedy) {
  // A null empties its field.
  const fields = Object.entries(values).map(([name, value]) => [name, fieldText(value ?? "")]);
  const label = `Use ${fields.flatMap(([name, text]) => (text ? `${name}: ${text}` : [])).join(" and ")}`;
  return button(label, () => onRemedy(Object.fromEntries(fields)));
}

export function failure(problem, needsKey = "This server needs a key.") {
  if (problem.status !== 401) return element("p", { class: "notice failure", role: "alert" }, problem.message);
  return element("p", { class: "notice", role: "alert" }, needsKey, " ", button("Enter a key", askForKey));
}

export const placeholder = (text) => element("p", { class: "placeholder" }, text);
