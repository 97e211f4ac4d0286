// Files are fetched and then saved, since a plain link could not send the key.
import { getBlob } from "../lib/api.js";
import { button, element, fill } from "../lib/dom.js";
import { failure } from "./notices.js";

const KEPT_MILLISECONDS = 60_000;

/** `formats` is { label: a file's ending }, and `pathOf(ending)` is where that file is. */
export function downloads(title, stem, formats, pathOf) {
  const error = element("div", { class: "wide" });
  async function save(ending) {
    fill(error);
    try {
      const href = URL.createObjectURL(await getBlob(pathOf(ending)));
      element("a", { href, download: `${stem}.${ending}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
    } catch (problem) {
      fill(error, failure(problem));
    }
  }
  const buttons = Object.entries(formats).map(([label, ending]) => button(label, () => save(ending)));
  const group = { class: "actions", role: "group", "aria-label": title };
  return element("div", group, element("span", {}, title), buttons, error);
}

export const TABLE_FORMATS = { LaTeX: "tex", CSV: "csv", Excel: "xlsx" };
