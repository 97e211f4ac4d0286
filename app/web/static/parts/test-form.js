// The form of a test on data: the question and its test, the model, and the rows.
import { field } from "./fields.js";
import { chooser, folded, form, setValues, unplaced, valuesOf } from "./form.js";
import { modelPicker } from "./model.js";

// The kinds of model that make use of each further field of a model.
const MODELS_OF_FIELD = {
  start_values: ["nonlinear", "moments", "likelihood"],
  moments: ["moments"],
  log_likelihood: ["likelihood"],
  family: ["family"],
  scores: ["scores"],
};
const OF_ROWS = new Set("sample_from sample_to where frequency sort missing by each".split(" "));
// On this page, estimates from other software come as the file.
const PLACED_ELSEWHERE = new Set([...OF_ROWS, "formula", "index", "estimates"]);

export function testForm(
  { modelFields, collectionFields, columnWords, questions, functions },
  tests,
  columns,
  onSubmit,
) {
  const fieldOptions = { columns: columns.map((column) => column.name), columnWords };
  const fieldsOf = (test) => [...test.parameters, ...modelFields, ...collectionFields[test.name]];
  const ofRows = fieldsOf(tests[0]).filter(({ name }) => OF_ROWS.has(name));

  function parametersOf(test) {
    const applies = ({ name }) => MODELS_OF_FIELD[name]?.some((model) => test.models.includes(model)) ?? true;
    return fieldsOf(test).filter((each) => !PLACED_ELSEWHERE.has(each.name) && applies(each));
  }

  const choice = chooser("test", tests, parametersOf, { questions, fieldOptions });
  const model = modelPicker(
    columns,
    modelFields.find(({ name }) => name === "formula"),
  );
  const rows = folded(
    "Choose rows, or test many series",
    ofRows.map((each) => field(each, fieldOptions)),
  );
  const node = form("Run test", onSubmit, model.node, rows, choice.node);

  return {
    node,
    values: () => valuesOf(node),
    chosen() {
      const test = choice.chosen();
      return { ...test, function: functions[test.name], parameters: fieldsOf(test) };
    },
    /** Fills in the form, and gives the names in `values` that it has no place for. */
    set(values) {
      model.set(values);
      setValues(rows, values);
      const isUnknownTest = choice.set(values).includes("test");
      return [...(isUnknownTest ? ["test"] : []), ...unplaced(node, values)];
    },
  };
}
