// The place where an answer appears, with its progress and a way to cancel until it does.
import { getJson } from "../lib/api.js";
import { button, element, fill } from "../lib/dom.js";
import { answerOf, cancelJob } from "../lib/jobs.js";
import { clearErrors, showError } from "./form.js";
import { placeholder } from "./notices.js";

// Seconds that a request waits before the server answers with its job.
export const WAIT = 1;
const WATCH_MILLISECONDS = 1500;
const COMPILING = "The server is compiling its numerical code. This is needed once.";

export function outcome(emptyText) {
  const node = element("section", { class: "card outcome", "aria-label": "Answer", tabindex: -1 });
  let running = new AbortController();

  function reset(text = emptyText) {
    running.abort();
    running = new AbortController();
    fill(node, placeholder(text));
  }

  /** `work(ask)` gives the nodes to show. A later run takes over from an earlier one, whose job goes on. */
  async function run(form, work, { reveal = true } = {}) {
    reset();
    clearErrors(form);
    const { signal } = running;
    const progress = progressBar(async (job) => {
      reset("Cancelled.");
      node.focus();
      await cancelJob(job).catch((problem) => showError(form, problem));
    });
    const onJob = (job) => {
      if (progress.show(job) && reveal) bringIntoView(node);
    };
    fill(node, progress.node);
    // On the side, since a request that compiles may not get as far as a job.
    const watch = setInterval(() => getJson("healthz").then(progress.note, () => {}), WATCH_MILLISECONDS);
    try {
      const content = await work((path, options) => answerOf(path, { ...options, signal }, onJob));
      if (signal.aborted) return;
      fill(node, content);
      if (reveal) bringIntoView(node);
    } catch (problem) {
      if (signal.aborted) return;
      reset("No answer: see the message in the form.");
      showError(form, problem);
    } finally {
      clearInterval(watch);
    }
  }

  reset();
  return { node, run, reset };
}

/** The focus follows too, unless it is in a field, where the user may want to try another value. */
function bringIntoView(node) {
  const { top } = node.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) node.scrollIntoView();
  if (!document.activeElement.matches("input, select")) node.focus({ preventScroll: true });
}

function progressBar(onCancel) {
  const bar = element("progress", { "aria-label": "Progress" });
  const text = element("span", {}, "Computing…");
  const notice = element("small", { role: "status" });
  let current = null;
  const cancel = button("Cancel", () => onCancel(current), { hidden: true });
  return {
    node: element("div", { class: "working" }, text, bar, cancel, notice),
    note: ({ compiling }) => (notice.textContent = compiling ? COMPILING : ""),
    /** Tells whether this is the first news of a job. */
    show(job) {
      const isFirst = !current;
      current = job;
      cancel.hidden = false;
      bar.value = job.progress;
      const doing = job.status === "queued" ? "Queued…" : `Computing… ${Math.floor(100 * job.progress)}%`;
      text.textContent = job.error?.detail ?? doing;
      return isFirst;
    },
  };
}
