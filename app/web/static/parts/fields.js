// One field of a form, from a parameter's declaration. Values stay text, and the server reads and checks them.
import { element, newId, select } from "../lib/dom.js";

/** A control with its label, its help and a place for its error. */
export function labelled(label, control, help = "", { wide = false, note = "" } = {}) {
  const id = (control.id = newId());
  control.setAttribute("aria-describedby", `${id}-error ${id}-help`);
  return element(
    "div",
    { class: wide ? "field wide" : "field" },
    element("div", { class: "label" }, element("label", { for: id }, label), note && element("span", {}, note)),
    control,
    element("p", { id: `${id}-error`, class: "error", role: "alert" }),
    element("p", { id: `${id}-help`, class: "help" }, help),
  );
}

/** With `lists`, every field takes several values, as in a table. `columns` are the names in the user's data. */
export function field(parameter, { lists = false, columns = [], columnWords = {} } = {}) {
  const { name, kind, required, schema } = parameter;
  const usual = [schema.default ?? []].flat().join(", ");
  const listed = kind === "boolean" ? ["true", "false"] : schema.enum;
  const options = kind === "column" ? [...new Set([...(columnWords[name] ?? []), ...columns])] : listed;
  const typed = { name, placeholder: usual, autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const isChoice = options && !lists;
  const others = options?.filter((option) => option !== usual).map((option) => [option, option]);
  const control = isChoice
    ? select([["", usual || (kind === "column" ? "(none)" : "(default)")], ...others], { name })
    : element("input", typed);
  control.required = required;
  return labelled(name, control, schema.description, { note: required ? "required" : "" });
}

/** A choice that the list lacks, as from a mistyped address, is added, so that the server refuses it. */
export function setValue(control, value) {
  if (control.options && ![...control.options].some((option) => option.value === value)) {
    if (control.options[0].textContent === value) return setValue(control, "");
    control.append(element("option", { value }, value));
  }
  control.value = value;
}
