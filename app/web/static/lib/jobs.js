// Waiting for an answer that the server computes as a job.
import { getJson, kindOf, Problem, send } from "./api.js";

const POLL_MILLISECONDS = 400;
const STATUS_ACCEPTED = 202;

export const isActive = (job) => job.status === "queued" || job.status === "running";
export const cancelJob = (job) => getJson(`v1/jobs/${job.id}`, { method: "DELETE" });

/** Sends the request until it is answered, and tells `onJob` how its job stands meanwhile. */
export async function answerOf(path, options, onJob) {
  let reply = await send(path, options);
  const wasJob = reply.status === STATUS_ACCEPTED;
  while (reply.status === STATUS_ACCEPTED) {
    await follow(await reply.json(), options.signal, onJob);
    reply = await send(path, options);
  }
  const body = await reply.json();
  return { ...body, kind: kindOf(reply), cached: body.cached && !wasJob };
}

async function follow(job, signal, onJob) {
  while (isActive(job)) {
    onJob(job);
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    try {
      job = await getJson(`v1/jobs/${job.id}`, { signal });
    } catch (problem) {
      // Where lookups are public and jobs are not, repeating the request is the way to follow it.
      if (problem.status === 401) return;
      throw problem;
    }
  }
  if (job.status === "failed") throw new Problem(job.error);
  if (job.status === "cancelled") throw new Problem({ detail: "The job was cancelled. Ask again to start it anew." });
}
