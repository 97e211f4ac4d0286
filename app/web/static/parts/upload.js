// Taking a file, and showing how it was read.
import { withQuery } from "../lib/address.js";
import { getBlob, getJson, Problem } from "../lib/api.js";
import { button, element, fill, scroller, table } from "../lib/dom.js";
import { field } from "./fields.js";
import { clearErrors, form, showError, valuesOf } from "./form.js";
import { failure, warnings } from "./notices.js";

const PREVIEWED_COLUMNS = 40;
const PREVIEWED_ROWS = 5;
const MARK_NAMES = { ",": "comma", ".": "point", ";": "semicolon", "\t": "tab", " ": "space", "|": "pipe" };

/** `onDataset` hears of each data set that is read, and gets null while there is none. */
export function uploader({ examples, readOptions, maxUploadBytes }, onDataset) {
  const report = element("div", { class: "stack", "aria-live": "polite" });
  const options = form("Read again", read, element("div", { class: "fields" }, readOptions.map((each) => field(each))));
  const rereading = element("details", { hidden: true }, element("summary", {}, "Read it differently"), options);
  let file = null;
  let reading = new AbortController();

  function take(chosen) {
    file = chosen;
    options.reset();
    rereading.open = rereading.hidden = false;
    read();
  }

  async function read() {
    reading.abort();
    const { signal } = (reading = new AbortController());
    clearErrors(options);
    onDataset(null);
    fill(report, element("div", { class: "working" }, `Reading ${file.name}…`, element("progress")));
    try {
      if (file.size > maxUploadBytes) throw new Problem({ detail: tooLarge(maxUploadBytes) });
      const path = withQuery("v1/datasets", { name: file.name, ...valuesOf(options) });
      const dataset = await getJson(path, { method: "POST", body: new Blob([file]), signal });
      fill(report, described(dataset));
      onDataset(dataset);
    } catch (problem) {
      if (signal.aborted) return;
      const isOfAnOption = readOptions.some((each) => each.name === problem.parameter);
      fill(report, !isOfAnOption && failure(problem));
      if (isOfAnOption) showError(options, problem);
    }
  }

  const takeExample = (name) =>
    getBlob(`static/examples/${name}`).then(
      (content) => take(new File([content], name)),
      (problem) => fill(report, failure(problem)),
    );
  const samples = examples.map((name) => button(name, () => takeExample(name), { class: "link" }));
  return element("div", { class: "card stack" }, dropZone(take, samples), report, rereading);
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
    element("p", {}, "Drop a file here, or ", button("Choose a file", () => picker.click()), picker),
    element("p", { class: "help" }, "CSV, Excel, Stata, Parquet or JSON. Or take an example: ", samples),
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

function described({ name, n_rows: rows, columns, preview, read_as: readAs, warnings: list }) {
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const shown = columns.slice(0, PREVIEWED_COLUMNS);
  const header = shown.map((column) => [
    column.name,
    element("small", {}, column.type, column.missing > 0 && `, ${column.missing} missing`),
  ]);
  const cells = preview.slice(0, PREVIEWED_ROWS).map((row) => row.slice(0, shown.length));
  const facts = Object.entries(readAs).map(([option, value]) =>
    element("li", {}, `${option.replace("_", " ")} `, element("b", {}, MARK_NAMES[value] ?? String(value))),
  );
  const size = `${counted(rows, "row")}, ${counted(columns.length, "column")}`;
  const partly = shown.length < columns.length && ` (${shown.length} shown)`;
  return [
    element("h2", {}, name, " ", element("small", {}, size, partly)),
    element("ul", { class: "chips", "aria-label": "How the file was read" }, facts),
    warnings(list),
    scroller("The first rows", table(header, cells, { class: "listing preview" })),
  ];
}
