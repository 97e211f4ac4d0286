// The same requests in other languages. `requests` is { variable name: URL of a CSV answer }.
// A key is read from the environment, so that a snippet can be shared.

const each = (requests, line) => Object.entries(requests).map(([name, url]) => line(name, url));

function curl(requests, needsKey) {
  const header = needsKey ? '-H "Authorization: Bearer $CVCORE_API_KEY" ' : "";
  return each(requests, (_, url) => `curl ${header}"${url}"`);
}

function r(requests, needsKey) {
  const source = (url) => (needsKey ? `url("${url}", headers = key)` : `"${url}"`);
  return [
    ...(needsKey ? ['key <- c(Authorization = paste("Bearer", Sys.getenv("CVCORE_API_KEY")))'] : []),
    ...each(requests, (name, url) => `${name} <- read.csv(${source(url)})\nprint(${name})`),
  ];
}

// Stata's own commands cannot send a header.
function stata(requests, needsKey) {
  const download = (file, url) =>
    needsKey
      ? `capture erase ${file}\nshell curl -sS --fail -o ${file} -H "Authorization: Bearer \`key'" "${url}"`
      : `copy "${url}" ${file}, replace`;
  return [
    ...(needsKey ? ["local key : environment CVCORE_API_KEY"] : []),
    ...each(requests, (name, url) =>
      [download(`${name}.csv`, url), `import delimited using ${name}.csv, clear asdouble`, "list"].join("\n"),
    ),
  ];
}

function python(requests, needsKey) {
  const options = needsKey ? ", storage_options=key" : "";
  return [
    needsKey ? "import os\nimport pandas as pd\n" : "import pandas as pd\n",
    ...(needsKey ? ['key = {"Authorization": "Bearer " + os.environ["CVCORE_API_KEY"]}'] : []),
    ...each(requests, (name, url) => `${name} = pd.read_csv("${url}"${options})\nprint(${name})`),
  ];
}

export function snippets(requests, needsKey) {
  const languages = Object.entries({ curl, R: r, Stata: stata, Python: python });
  return Object.fromEntries(languages.map(([name, lines]) => [name, lines(requests, needsKey).join("\n")]));
}
