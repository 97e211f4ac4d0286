// The jobs under way, kept up to date while they are on the screen.
import { getJson } from "../lib/api.js";
import { button, element, fill } from "../lib/dom.js";
import { cancelJob } from "../lib/jobs.js";
import { failure, placeholder } from "./notices.js";

const POLL_MILLISECONDS = 1000;

/** `onEnded` is called whenever a job has left the list. */
export function jobList(onEnded) {
  const list = element("ul", { class: "jobs" });
  const status = element("div");
  const node = element("section", { class: "card stack" }, element("h2", {}, "Running jobs"), list, status);
  const rows = new Map();
  let timer;

  function newRow(job) {
    const cancel = () => cancelJob(job).then(refresh, (problem) => fill(status, failure(problem)));
    const title = element("span", {}, element("b", {}, job.subject), ` ${job.kind.replace("critical-", "critical ")}`);
    const bar = element("progress", { "aria-label": `Progress of ${job.subject}` });
    return list.appendChild(element("li", {}, title, bar, element("small"), button("Cancel", cancel)));
  }

  // Rows are changed in place, so that a Cancel button keeps the focus.
  function show(jobs) {
    const ended = [...rows.keys()].filter((id) => !jobs.some((job) => job.id === id));
    for (const id of ended) {
      rows.get(id).remove();
      rows.delete(id);
    }
    for (const job of jobs) {
      if (!rows.has(job.id)) rows.set(job.id, newRow(job));
      rows.get(job.id).querySelector("progress").value = job.progress;
      rows.get(job.id).querySelector("small").textContent = `${job.status}, ${Math.floor(100 * job.progress)}%`;
    }
    fill(status, !jobs.length && placeholder("Nothing is running."));
    if (ended.length) onEnded();
  }

  async function refresh() {
    if (!node.isConnected) return;
    try {
      if (!document.hidden) show((await getJson("v1/jobs?status=queued,running")).items);
    } catch (problem) {
      fill(status, failure(problem));
      if (problem.status === 401) return;
    }
    clearTimeout(timer);
    timer = setTimeout(refresh, POLL_MILLISECONDS);
  }

  return { node, refresh };
}
