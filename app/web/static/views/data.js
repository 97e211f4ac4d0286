// Test my data: a file, at once its breaks, and then any model and test. The address holds all but the file itself.
import { remember, restate } from "../lib/address.js";
import { getJson } from "../lib/api.js";
import { button, element, fill, view } from "../lib/dom.js";
import { fieldText, itemsOf } from "../lib/lists.js";
import { testSnippets } from "../lib/snippets.js";
import { testAnswer } from "../parts/answers.js";
import { refuseAddress } from "../parts/form.js";
import { firstModel } from "../parts/model.js";
import { warnings } from "../parts/notices.js";
import { outcome, WAIT } from "../parts/outcome.js";
import { codeBox, provenance } from "../parts/sharing.js";
import { testForm } from "../parts/test-form.js";
import { uploader } from "../parts/upload.js";

const FIRST_TEST = "breaks";
const TITLE = "Upload a series, and see whether it broke";
const LEAD = "How many breaks it has, when they came and what changed, allowing for autocorrelation.";
// A remedy adds to these lists, and replaces any other value.
const GROWING = ["na_values", "zero_values"];

const namesOf = (dataset) => String(dataset.columns.map((column) => column.name));

export async function dataView(setup) {
  const tests = (await getJson("v1/tests")).items;
  const source = uploader(setup, onDataset);
  const result = outcome("The answer will appear here.");
  const card = element("div", { class: "card asking", hidden: true });
  const layout = element("div", { class: "workbench" }, result.node, card, source.details);
  const isReadOption = ([name]) => setup.readOptions.some((each) => each.name === name);
  const parted = (fields) =>
    [true, false].map((side) =>
      Object.fromEntries(Object.entries(fields).filter((pair) => isReadOption(pair) === side)),
    );
  const toForm = button("Change the model or the test", () => card.querySelector("select").focus(), {
    class: "to-form",
  });
  // The last data set that was read, its options, its form, and the address of the last request.
  let dataset, reading, inputs, asked;
  result.node.hidden = true;

  function onDataset(read, options, isNewFile) {
    result.reset();
    card.hidden = result.node.hidden = !read;
    if (!read) return;
    const keepsModel = !isNewFile && dataset && namesOf(dataset) === namesOf(read);
    const values = keepsModel ? inputs.values() : { test: FIRST_TEST, ...firstModel(read) };
    show(read, options);
    inputs.set(values);
    // A refusal leads to the form, but a file that was just read is more likely at fault.
    submit().then(() => source.status.querySelector("button")?.focus());
  }

  function show(read, options) {
    [dataset, reading, inputs] = [read, options, testForm(setup, tests, read.columns, submit)];
    card.hidden = result.node.hidden = false;
    fill(card, inputs.node);
  }

  function submit() {
    const running = run();
    // The user may have gone to another view while a file was read.
    if (layout.isConnected) remember("data", asked);
    return running;
  }

  function run() {
    const [test, { test: _, ...fields }] = [inputs.chosen(), inputs.values()];
    const request = { method: "POST", body: JSON.stringify({ ...fields, dataset: dataset.id, wait: WAIT }) };
    asked = { dataset: dataset.id, ...reading, test: test.name, ...fields };
    fill(source.status);
    return result.run(inputs.node, async (ask) => {
      const body = await ask(`v1/tests/${test.name}`, request).catch((problem) => {
        // An answer brings the file's warnings with it. Without one, they may be what explains the refusal.
        if (problem.name !== "AbortError") fill(source.status, warnings(dataset.warnings, applyRemedy));
        throw problem;
      });
      const code = codeBox(testSnippets(test, fields, dataset, reading, body.warnings));
      const [sentence, picture, ...rest] = await testAnswer(body, applyRemedy);
      return [sentence, picture, toForm, rest, code, provenance(body)];
    });
  }

  function applyRemedy(remedy) {
    const [options, fields] = parted(remedy);
    const values = inputs.values();
    if (fields.where && values.where && values.where !== fields.where)
      fields.where = `(${values.where}) & (${fields.where})`;
    inputs.set({ ...values, ...fields });
    if (!Object.keys(options).length) return submit();
    for (const name of GROWING.filter((each) => options[each] && reading[each])) {
      options[name] = fieldText([...new Set([reading[name], options[name]].flatMap(itemsOf))]);
    }
    source.readAgain({ ...reading, ...options });
  }

  async function open({ dataset: id, ...query }) {
    if (!id) return asked && restate("data", asked);
    const [options, fields] = parted(query);
    if (id !== dataset?.id || card.hidden) {
      const read = await source.restore(id, options);
      if (!read) return;
      show(read, options);
    }
    const unknown = inputs.set(fields.test ? fields : { test: FIRST_TEST, ...firstModel(dataset), ...fields });
    if (!unknown.length) return run();
    result.reset();
    refuseAddress(inputs.node, query, unknown);
  }

  return { node: view(TITLE, LEAD, source.node, layout), open };
}
