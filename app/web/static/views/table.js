// Tabulate: a table as a journal prints it.
import { withQuery } from "../lib/address.js";
import { getText } from "../lib/api.js";
import { lookupSnippets } from "../lib/snippets.js";
import { downloads, TABLE_FORMATS } from "../parts/downloads.js";
import { journalTable } from "../parts/journal.js";
import { plot } from "../parts/plot.js";
import { codeBox, provenance } from "../parts/sharing.js";
import { lawView } from "./law-view.js";

export function tableView() {
  return lawView({
    name: "table",
    title: "Build a table",
    lead: "Every field takes a list, such as 0.05, 0.15, or a range, such as 1..20 or 0.05..0.25:0.05.",
    submitLabel: "Build table",
    example: { law: "sup-f", k: "1..10", trim: "0.05,0.15" },
    parametersOf: (law) => law.parameters,
    lists: true,
    answer,
  });
}

async function answer(law, fields, get) {
  const path = `v1/tables/${law.name}`;
  const pathOf = (format) => withQuery(path, { ...fields, format });
  const body = await get(path, fields);
  return [
    journalTable(await getText(pathOf("html"))),
    downloads("Save the table", `${law.name}-table`, TABLE_FORMATS, pathOf),
    plot(body.id, `Curves of the critical values of ${law.title}`),
    codeBox(lookupSnippets(law, { critical_values: [path, fields] })),
    provenance(body),
  ];
}
