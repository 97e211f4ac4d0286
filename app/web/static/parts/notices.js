// Warnings, failures and empty places.
import { button, element } from "../lib/dom.js";
import { askForKey } from "./key-dialog.js";

export function warnings(list) {
  const messages = new Set(list.map((warning) => warning.message));
  return [...messages].map((text) => element("p", { class: "notice warning" }, element("b", {}, "Warning. "), text));
}

export function failure(problem, needsKey = "This server needs a key.") {
  if (problem.status !== 401) return element("p", { class: "notice failure", role: "alert" }, problem.message);
  return element("p", { class: "notice", role: "alert" }, needsKey, " ", button("Enter a key", askForKey));
}

export const placeholder = (text) => element("p", { class: "placeholder" }, text);
