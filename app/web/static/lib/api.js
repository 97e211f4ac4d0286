// Requests to the server, with the user's key. Paths are relative, so the page also works under a proxy's prefix.

const KEY_ITEM = "cvcore-key";

/** A refusal, with the parameter at fault where the server names one. */
export class Problem extends Error {
  constructor({ detail, parameter, status }) {
    super(detail);
    Object.assign(this, { parameter, status });
  }
}

export const storedKey = () => sessionStorage.getItem(KEY_ITEM);

export function storeKey(key) {
  if (key) sessionStorage.setItem(KEY_ITEM, key);
  else sessionStorage.removeItem(KEY_ITEM);
}

export async function send(path, { key = storedKey(), ...options } = {}) {
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const reply = await fetch(path, { ...options, headers }).catch((error) => {
    options.signal?.throwIfAborted();
    throw new Problem({ detail: `The server cannot be reached (${error.message}). Try again.` });
  });
  if (reply.ok) return reply;
  const isProblem = reply.headers.get("Content-Type")?.includes("problem+json");
  throw new Problem(isProblem ? await reply.json() : { detail: `The server answered ${reply.status}. Try again.` });
}

export const kindOf = (reply) => reply.headers.get("Cvcore-Kind");
export const getJson = async (path, options) => (await send(path, options)).json();
export const getText = async (path, options) => (await send(path, options)).text();
export const getBlob = async (path, options) => (await send(path, options)).blob();
