// Taking a file, and having the server read it.
import { withQuery } from "../lib/address.js";
import { getBlob, getJson, Problem } from "../lib/api.js";
import { button, element, fill } from "../lib/dom.js";
import { field } from "./fields.js";
import { clearErrors, form, setValues, showError, valuesOf } from "./form.js";
import { failure } from "./notices.js";
import { preview } from "./preview.js";

/**
 * `onDataset(dataset, reading, isNewFile)` hears of each data set that is read, and of the options it was read with.
 * It gets null while there is none. `node` takes the file, and `details` shows how it was read.
 */
export function uploader({ examples, readOptions, maxUploadBytes }, onDataset) {
  const status = element("div", { class: "stack", "aria-live": "polite" });
  const shown = element("div", { class: "stack" });
  const fields = element(
    "div",
    { class: "fields" },
    readOptions.map((each) => field(each)),
  );
  const options = form("Read again", () => readAgain(valuesOf(options)), fields);
  const rereading = element("details", {}, element("summary", {}, "Read it differently"), options);
  const details = element("section", { class: "card stack reading", hidden: true }, shown, rereading);
  const zone = dropZone(
    take,
    examples.map((name) => button(name, () => takeExample(name), { class: "link" })),
  );
  let [file, current, awaited] = [null, null, null];
  let request = new AbortController();

  function take(chosen) {
    // Options that wait for their file do not apply to another.
    const reading = chosen.name === current?.name ? awaited : null;
    file = chosen;
    read(reading ?? {}, !reading);
  }

  const takeExample = (name) =>
    getBlob(`static/examples/${name}`).then(
      (content) => take(new File([content], name)),
      (problem) => fill(status, failure(problem)),
    );

  function readAgain(reading) {
    if (file) return read(reading, false);
    // The server keeps the columns and not the file, which the browser forgets on a reload.
    awaited = reading;
    fill(
      status,
      element("p", { class: "notice" }, `Choose ${current.name ?? "the file"} again, to read it in this way.`),
    );
    zone.querySelector("input").click();
  }

  async function read(reading, isNewFile) {
    const dataset = await load(`Reading ${file.name}…`, reading, async (signal) => {
      if (file.size > maxUploadBytes) throw new Problem({ detail: tooLarge(maxUploadBytes) });
      const path = withQuery("v1/datasets", { name: file.name, ...reading });
      return getJson(path, { method: "POST", body: new Blob([file]), signal });
    });
    if (dataset) onDataset(dataset, reading, isNewFile);
  }

  /** A data set that the address names. */
  function restore(id, reading) {
    file = null;
    return load("Loading the data set…", reading, (signal) =>
      getJson(`v1/datasets/${encodeURIComponent(id)}`, { signal }),
    );
  }

  async function load(doing, reading, fetchDataset) {
    request.abort();
    const { signal } = (request = new AbortController());
    current = awaited = null;
    onDataset(null);
    clearErrors(options);
    rereading.open = false;
    setValues(options, reading);
    details.hidden = true;
    fill(shown);
    fill(status, element("div", { class: "working" }, doing, element("progress")));
    try {
      current = await fetchDataset(signal);
      fill(status);
      fill(shown, preview(current));
    } catch (problem) {
      if (signal.aborted) return null;
      details.hidden = !file;
      const isOfAnOption = readOptions.some((each) => each.name === problem.parameter);
      fill(status, !isOfAnOption && failure(problem));
      if (isOfAnOption) showError(options, problem);
    }
    details.hidden = !current && !file;
    return current;
  }

  return { node: element("div", { class: "card stack source" }, zone, status), status, details, readAgain, restore };
}

function tooLarge(most) {
  const limit = `${most.toLocaleString("en")} bytes (CVCORE_MAX_UPLOAD_BYTES)`;
  return `The file is past the limit of ${limit}. Keep only the columns that the model uses.`;
}

function dropZone(take, samples) {
  const picker = element("input", { type: "file", hidden: true });
  picker.addEventListener("change", () => {
    if (picker.files.length) take(picker.files[0]);
    // So that the same file can be chosen again once it is corrected.
    picker.value = "";
  });
  const zone = element(
    "div",
    { class: "drop" },
    element(
      "p",
      {},
      button("Choose a file", () => picker.click(), { class: "primary" }),
      " or drop one here",
      picker,
    ),
    element(
      "p",
      { class: "help kinds" },
      "CSV, Excel, Stata, SAS, SPSS, R, Parquet or JSON. It is stored on this server.",
    ),
    element("p", { class: "help" }, "Or take an example: ", samples),
  );
  // A file that is dropped beside the zone counts too, or the browser would leave the page to show it.
  const onDrag = (event) => {
    if (!zone.isConnected || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("ready", event.type === "dragover");
    if (event.type === "drop" && event.dataTransfer.files.length) take(event.dataTransfer.files[0]);
  };
  for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, onDrag);
  return zone;
}
