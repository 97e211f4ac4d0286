// What Look up and Tabulate share: a form for a law, whose values are also the page's address.
import { remember, restate, withQuery } from "../lib/address.js";
import { getJson } from "../lib/api.js";
import { element, view } from "../lib/dom.js";
import { chooser, form, refuseAddress, valuesOf } from "../parts/form.js";
import { outcome, WAIT } from "../parts/outcome.js";

/** `answer(law, fields, get)` gives the nodes to show, where `get(path, fields)` waits for an answer. */
export async function lawView({ name, title, lead, submitLabel, example, parametersOf, lists, answer }) {
  const laws = chooser("law", (await getJson("v1/distributions")).items, parametersOf, { fieldOptions: { lists } });
  const result = outcome("The answer will appear here.");
  const inputs = form(submitLabel, submit, laws.node);
  let asked = null;

  function submit() {
    remember(name, valuesOf(inputs));
    run({ reveal: true });
  }

  function run(options) {
    const { law: _, ...fields } = (asked = valuesOf(inputs));
    const law = laws.chosen();
    const work = (ask) => answer(law, fields, (path, given) => ask(withQuery(path, { ...given, wait: WAIT })));
    result.run(inputs, work, options);
  }

  function open(query) {
    const isBare = !Object.keys(query).length;
    if (isBare && asked) return restate(name, asked);
    const unknown = laws.set(isBare ? example : query);
    if (!unknown.length) {
      restate(name, valuesOf(inputs));
      return run({ reveal: !isBare });
    }
    result.reset();
    refuseAddress(inputs, query, unknown);
  }

  const columns = element("div", { class: "columns" }, element("div", { class: "card" }, inputs), result.node);
  return { node: view(title, lead, columns), open };
}
