// Results: what is running, what is cached, and any one stored answer.
import { getJson, kindOf, send } from "../lib/api.js";
import { element, fill, view } from "../lib/dom.js";
import { storedAnswer } from "../parts/answers.js";
import { jobList } from "../parts/job-list.js";
import { failure, placeholder } from "../parts/notices.js";
import { resultList } from "../parts/result-list.js";
import { provenance } from "../parts/sharing.js";

export async function resultsView({ resultFilters }) {
  // It is also what asks for a key, where one is needed.
  const [laws, tests] = await Promise.all(["v1/distributions", "v1/tests"].map((path) => getJson(path)));
  const results = resultList(resultFilters, { laws: laws.items, tests: tests.items });
  const jobs = jobList(results.load);
  const content = element("div", { class: "stack" });

  async function open({ id }) {
    if (!id) {
      fill(content, jobs.node, results.node);
      return Promise.all([jobs.refresh(), results.load()]);
    }
    const card = element("section", { class: "card outcome stored", "aria-label": "Answer" });
    fill(card, placeholder("Loading…"));
    const back = element("a", { href: "#/results" }, "← All results");
    fill(content, back, card);
    back.focus();
    fill(card, await stored(`v1/results/${encodeURIComponent(id)}`).catch((problem) => failure(problem)));
  }

  return { node: view("Results and jobs", "A stored answer never changes, and keeps its address.", content), open };
}

async function stored(path) {
  const reply = await send(path);
  const body = await reply.json();
  return [await storedAnswer(kindOf(reply), body), provenance(body)];
}
