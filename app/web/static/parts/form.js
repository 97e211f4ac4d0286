// Forms made of declared parameters, with each error beside its field.
import { element, fill, select } from "../lib/dom.js";
import { field, labelled, setValue } from "./fields.js";
import { failure } from "./notices.js";

// Shown at once, as are the required ones. All others are under "More options".
const USUAL = new Set("k trim h sided alpha statistic break group coefficient side null_value covariance".split(" "));

export function form(submitLabel, onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  const submit = element("button", { class: "primary" }, submitLabel);
  return element("form", { novalidate: true, onsubmit }, children, element("div", { class: "form-error" }), submit);
}

const controlsOf = (node) => [...node.querySelectorAll("[name]")];

/** The fields that are filled in. */
export function valuesOf(node) {
  const pairs = controlsOf(node).map((control) => [control.name, control.value.trim()]);
  return Object.fromEntries(pairs.filter(([, value]) => value));
}

export function clearErrors(node) {
  for (const error of node.querySelectorAll(".error, .form-error")) fill(error);
  for (const control of controlsOf(node)) control.ariaInvalid = null;
}

export function showError(node, problem) {
  const control = controlsOf(node).find((each) => each.name === problem.parameter);
  if (!control) {
    const place = node.querySelector(".form-error");
    fill(place, failure(problem));
    place.scrollIntoView({ block: "nearest" });
    return;
  }
  control.closest(".field").querySelector(".error").textContent = problem.message;
  control.closest("details")?.setAttribute("open", "");
  control.ariaInvalid = "true";
  control.focus();
  control.closest(".field").scrollIntoView({ block: "nearest" });
}

/** A choice among declared laws or tests, followed by the fields that `parametersOf` gives for the chosen one. */
export function chooser(name, declarations, parametersOf, fieldOptions) {
  const choice = select(declarations.map((each) => [each.name, each.title]), { name });
  const head = labelled("test", choice, "", { wide: true });
  const usual = element("div", { class: "fields" });
  const further = element("div", { class: "fields" });
  const more = element("details", {}, element("summary", {}, "More options"), further);
  const node = element("div", { class: "stack" }, head, usual, more);
  const chosen = () => declarations.find((each) => each.name === choice.value);

  function show(values, isKept = () => true) {
    head.querySelector(".help").textContent = chosen().description;
    fill(usual);
    fill(further);
    more.open = false;
    for (const parameter of parametersOf(chosen())) {
      const place = parameter.required || USUAL.has(parameter.name) ? usual : further;
      const [control] = controlsOf(place.appendChild(field(parameter, fieldOptions)));
      if (!values[parameter.name] || !isKept(control, values[parameter.name])) continue;
      setValue(control, values[parameter.name]);
      more.open ||= place === further;
    }
    more.hidden = !further.children.length;
  }

  const isOffered = (control, value) => !control.options || [...control.options].some((each) => each.value === value);
  choice.addEventListener("change", () => show(valuesOf(node), isOffered));
  show({});
  return {
    node,
    chosen,
    /** Fills in the form, and gives the names in `values` that it has no place for. */
    set(values) {
      const isKnown = declarations.some((each) => each.name === values[name]);
      if (isKnown) choice.value = values[name];
      show(values);
      const placed = controlsOf(node).map((control) => control.name);
      return Object.keys(values).filter((key) => (key === name ? !isKnown : !placed.includes(key)));
    },
  };
}
