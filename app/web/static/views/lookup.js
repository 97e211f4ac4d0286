// Look up: critical values, a p-value and the null distribution.
import { lookupSnippets } from "../lib/snippets.js";
import { lookupAnswer } from "../parts/answers.js";
import { plot } from "../parts/plot.js";
import { codeBox, provenance } from "../parts/sharing.js";
import { lawView } from "./law-view.js";

export function lookupView({ statistic }) {
  return lawView({
    name: "lookup",
    title: "Look up a critical value",
    lead: "Computed for your own parameters, where a printed table would have you interpolate.",
    submitLabel: "Look up",
    example: { law: "sup-f", k: "2", statistic: "13.2" },
    parametersOf: (law) => [...law.parameters, ...(law.has_p_values ? [statistic] : [])],
    answer,
  });
}

async function answer(law, { statistic, alpha, ...parameters }, get) {
  const marked = statistic ? { statistic } : {};
  const requests = {
    critical_values: [`v1/critical-values/${law.name}`, { ...parameters, ...(alpha && { alpha }) }],
    ...(statistic && { p_values: [`v1/p-values/${law.name}`, { ...parameters, statistic }] }),
  };
  const bodies = [];
  for (const request of Object.values(requests)) bodies.push(await get(...request));
  return [
    lookupAnswer(law.title, ...bodies),
    plot(bodies[0].id, law.has_p_values ? `The null distribution of ${law.title}` : law.title, marked),
    codeBox(lookupSnippets(law, requests)),
    provenance(bodies[0]),
  ];
}
