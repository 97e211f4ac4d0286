// Forms made of declared parameters, with each error beside its field.
import { element, fill, select } from "../lib/dom.js";
import { field, labelled, setValue } from "./fields.js";
import { failure } from "./notices.js";

// Shown at once, as are the required ones. All others are under "More options".
const USUAL = new Set("k trim h sided alpha statistic break group coefficient side null_value horizon".split(" "));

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

export function refuseAddress(node, query, unknown) {
  const pairs = unknown.map((key) => `${key}=${query[key]}`).join(", ");
  showError(node, { message: `This form has no place for ${pairs} from the address. Check it, and ask again.` });
}

/** Fields that are folded away, until one of them is given a value. */
export const folded = (title, ...fields) =>
  element("details", {}, element("summary", {}, title), element("div", { class: "fields" }, fields));

/** Gives every field its entry in `values`, or empties it. */
export function setValues(node, values) {
  for (const control of controlsOf(node)) {
    setValue(control, values[control.name] ?? "");
    if (control.value) control.closest("details")?.setAttribute("open", "");
  }
}

export const unplaced = (node, values) =>
  Object.keys(values).filter((key) => !controlsOf(node).some((control) => control.name === key));

/**
 * A choice among declared laws or tests, followed by the fields that `parametersOf` gives for the chosen one.
 * With `questions`, which is { question: names }, the user picks a question first, and then one of its tests.
 */
export function chooser(name, declarations, parametersOf, { questions, fieldOptions }) {
  const groups = questions ?? { "": declarations.map((each) => each.name) };
  const question = select(Object.keys(groups).map((text) => [text, text]));
  const choice = select([], { name });
  const head = labelled("test", choice, "", { wide: true });
  const usual = element("div", { class: "fields" });
  const more = folded("More options");
  const further = more.lastChild;
  const node = element("div", { class: "stack" }, questions && labelled("question", question), head, usual, more);
  const named = (wanted) => declarations.find((each) => each.name === wanted);
  const chosen = () => named(choice.value);
  const offer = () =>
    fill(
      choice,
      groups[question.value].map((value) => element("option", { value }, named(value).title)),
    );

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
  question.addEventListener("change", () => {
    offer();
    show(valuesOf(node), isOffered);
  });
  offer();
  show({});
  return {
    node,
    chosen,
    /** Fills in the form, and gives the names in `values` that it has no place for. */
    set(values) {
      const group = [question.value, ...Object.keys(groups)].find((text) => groups[text].includes(values[name]));
      if (group !== undefined) {
        question.value = group;
        offer();
        choice.value = values[name];
      }
      show(values);
      return [...(name in values && group === undefined ? [name] : []), ...unplaced(node, values)];
    },
  };
}
