// The same request in other languages, as { language: code }. A key is read from the environment, so code can be shared.
import { absolute, withQuery } from "./address.js";
import { storedKey } from "./api.js";
import { call, keywords, PYTHON, quoted, R, shellWord } from "./languages.js";
import { rCondition, rFormula } from "./r-formula.js";

const R_LOOKUPS = { "critical-values": "critical_value", "p-values": "p_value", tables: "critical_table" };
const STATISTIC = { name: "statistic", kind: "number", schema: { type: "array" } };

const ifKey = (...lines) => (storedKey() ? lines : []);
const curl = () => ["curl", ...ifKey('-H "Authorization: Bearer $CVCORE_API_KEY"')].join(" ");
const rStart = () => ["library(cvcore)", `Sys.setenv(CVCORE_URL = ${quoted(absolute(".").replace(/\/$/, ""))})`];
const pythonStart = (...modules) => [
  ...[...ifKey("os"), ...modules, "pandas as pd"].map((name) => `import ${name}`),
  "",
  ...ifKey('key = {"Authorization": "Bearer " + os.environ["CVCORE_API_KEY"]}'),
];
const readCsv = (name, url, ...more) =>
  call(`${name} = pd.read_csv`, [quoted(url), ...more, ...ifKey("storage_options=key")]);
const joined = (languages) =>
  Object.fromEntries(Object.entries(languages).map(([name, lines]) => [name, lines.join("\n")]));

/** `requests` is { variable name: [path, fields] }. */
export function lookupSnippets(law, requests) {
  const each = (line) =>
    Object.entries(requests).map(([name, [path, fields]]) =>
      line(name, absolute(withQuery(path, { ...fields, format: "csv" }))),
    );
  const inR = Object.values(requests).map(([path, fields]) => {
    const route = path.split("/")[1];
    const options = keywords(R, fields, [...law.parameters, STATISTIC], { lists: route === "tables" });
    return call(R_LOOKUPS[route], [quoted(law.name), ...options]);
  });
  return joined({
    R: [...rStart(), ...inR],
    Python: [...pythonStart(), ...each((name, url) => `${readCsv(name, url)}\nprint(${name})`)],
    Stata: [...ifKey("local key : environment CVCORE_API_KEY"), ...each(stata)],
    curl: each((_, url) => `${curl()} "${url}"`),
  });
}

// Stata's own commands cannot send a header.
function stata(name, url) {
  const file = `${name}.csv`;
  const download = storedKey()
    ? `capture erase ${file}\nshell curl -sS --fail -o ${file} -H "Authorization: Bearer \`key'" "${url}"`
    : `copy "${url}" ${file}, replace`;
  return [download, `import delimited using ${file}, clear asdouble`, "list"].join("\n");
}

/**
 * R and Python fetch the data as it was read, since their own readers could take a provider's file differently.
 * `test` has the `function` of that name and all the `parameters` of its form. `reading` is how the file was read.
 */
export function testSnippets(test, fields, dataset, reading, warnings) {
  const url = absolute(withQuery(`v1/datasets/${dataset.id}`, { format: "csv" }));
  const columns = dataset.columns.map((column) => column.name);
  // As a number, the month 1979.10 would become 1979.1.
  const place = columns.indexOf(fields.index);
  const asText = /^\d+\.\d+$/.test(dataset.preview[0]?.[place]) ? [fields.index] : [];
  const flags = Object.entries({ ...reading, ...fields }).map(
    ([name, text]) => `--${name.replaceAll("_", "-")}=${shellWord(text)}`,
  );
  const parts = Object.entries({ dataset: dataset.id, ...fields }).map(
    ([name, text]) => `--form-string ${shellWord(`${name}=${text}`)}`,
  );
  const command = test.name === "breaks" ? "breaks" : `test ${test.name}`;
  return joined({
    R: testInR(test, fields, {
      url,
      columns,
      asText,
      isReversed: warnings.some(({ code }) => code === "rows-reversed"),
    }),
    Python: testInPython(test, fields, { url, columns, asText }),
    Command: [
      [`cvcore ${command} ${shellWord((dataset.name ?? "FILE").replace(/^-/, "./-"))}`, ...flags].join(" \\\n    "),
    ],
    curl: [[`${curl()} "${absolute(`v1/tests/${test.name}`)}"`, ...parts].join(" \\\n    ")],
  });
}

function testInR(test, { formula, where, ...options }, { url, columns, asText, isReversed }) {
  const isWhole = !where && !isReversed && !options.frequency && !options.by && !options.sort;
  // The package hands a nonlinear formula to the server as it stands.
  const model =
    formula && (options.start_values ? quoted(formula) : rFormula(formula, columns, isWhole && "seq_len(nrow(d))"));
  const condition = where && rCondition(where, columns);
  if (model === null || condition === null) {
    return [
      `# R's grammar differs in this ${model === null ? "formula" : "condition"}. See ?${test.function} to write it there.`,
    ];
  }
  const source = storedKey() ? `url(${quoted(url)}, headers = key)` : quoted(url);
  const classes = asText.map((name) => `colClasses = c(${quoted(name)} = "character")`);
  const items = [
    model,
    "data = d",
    condition && `where = ${condition}`,
    ...keywords(R, options, test.parameters, { columns }),
  ];
  return [
    ...rStart(),
    ...ifKey('key <- c(Authorization = paste("Bearer", Sys.getenv("CVCORE_API_KEY")))'),
    call("d <- read.csv", [source, "check.names = FALSE", 'na.strings = ""', ...classes]),
    call(`fit <- ${test.function}`, items.filter(Boolean)),
    "print(fit)",
  ];
}

function testInPython(test, { formula, ...options }, { url, columns, asText }) {
  const items = [formula && quoted(formula), "data=frame", ...keywords(PYTHON, options, test.parameters, { columns })];
  return [
    ...pythonStart("cvcore"),
    readCsv(
      "frame",
      url,
      'na_values=""',
      "keep_default_na=False",
      ...asText.map((name) => `dtype={${quoted(name)}: str}`),
    ),
    call(`result = cvcore.${test.function}`, items.filter(Boolean)),
    "print(result.summary())",
  ];
}
