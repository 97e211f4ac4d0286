// cvcore from JavaScript, in Node 18 or later. Run it from the repository's root.
import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";

const server = process.env.CVCORE_URL ?? "http://localhost:8000";
// A key. A server without keys ignores the header.
const headers = { Authorization: `Bearer ${process.env.CVCORE_API_KEY ?? ""}` };

// Waits for the job, where the reply is one.
async function ask(path, options = {}) {
  const reply = await fetch(server + path, { headers, ...options });
  let body = await reply.json();
  if (!reply.ok) throw new Error(body.detail);
  if (reply.status !== 202) return body;
  while (["queued", "running"].includes(body.status)) {
    await sleep(500);
    body = await ask(`/v1/jobs/${body.id}`);
  }
  if (body.status !== "done") throw new Error(body.error?.detail ?? body.status);
  return ask(`/v1/results/${body.id}`);
}

const lookup = await ask("/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05");
console.log("lookup", lookup.values[0].critical_value);

const table = await ask("/v1/tables/sup-f?k=1..5&alpha=0.1,0.05");
console.log("table", table.values.length);

const form = new FormData();
form.set("file", new Blob([await readFile("examples/data/nile.csv")]), "nile.csv");
form.set("formula", "flow ~ 1");
form.set("index", "year");
const test = await ask("/v1/tests/exp-f", { method: "POST", body: form });
console.log("test", test.statistic);

const simulated = await ask("/v1/critical-values/me?h=0.15&alpha=0.05&wait=0");
console.log("job", simulated.values[0].critical_value);
