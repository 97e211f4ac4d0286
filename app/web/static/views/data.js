// Test my data: a file, a model, a test and its conclusion.
import { getJson } from "../lib/api.js";
import { element, fill, view } from "../lib/dom.js";
import { testAnswer } from "../parts/answers.js";
import { chooser, form, valuesOf } from "../parts/form.js";
import { modelPicker } from "../parts/model.js";
import { outcome, WAIT } from "../parts/outcome.js";
import { provenance } from "../parts/sharing.js";
import { uploader } from "../parts/upload.js";

// The kinds of model that make use of each further field of a model.
const MODELS_OF_FIELD = {
  start_values: ["nonlinear", "moments", "likelihood"],
  moments: ["moments"],
  log_likelihood: ["likelihood"],
};

export async function dataView(setup) {
  const tests = (await getJson("v1/tests")).items;
  const { formula, index, ...further } = Object.fromEntries(setup.modelFields.map((each) => [each.name, each]));
  const result = outcome("Pick the columns and a test. The conclusion will appear here.");
  const card = element("div", { class: "card" });
  const columns = element("div", { class: "columns", hidden: true }, card, result.node);
  let testChoice = null;

  function parametersOf(test) {
    const applies = ({ name }) => MODELS_OF_FIELD[name]?.some((model) => test.models.includes(model)) ?? true;
    // On this page, estimates from other software come as the file.
    return [...test.parameters.filter(({ name }) => name !== "estimates"), ...Object.values(further).filter(applies)];
  }

  function onDataset(dataset) {
    result.reset();
    columns.hidden = !dataset;
    if (!dataset) return;
    const previous = testChoice?.chosen().name;
    const names = dataset.columns.map((column) => column.name);
    testChoice = chooser("test", tests, parametersOf, { columns: names, columnWords: setup.columnWords });
    testChoice.set({ test: previous });
    const inputs = form("Run test", run, modelPicker(dataset.columns, { formula, index }), testChoice.node);
    fill(card, inputs);

    function run() {
      const { test, ...fields } = valuesOf(inputs);
      const request = { method: "POST", body: JSON.stringify({ ...fields, dataset: dataset.id, wait: WAIT }) };
      result.run(inputs, async (ask) => {
        const body = await ask(`v1/tests/${test}`, request);
        return [testAnswer(body), provenance(body)];
      });
    }
  }

  const lead = "Find out whether a model's coefficients changed, and when. The file is stored on this server.";
  return { node: view("Test my data", lead, uploader(setup, onDataset), columns) };
}
