// The page's address, such as #/lookup?law=sup-f&k=2, which holds all that is needed to ask again.

export function currentAddress() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { view, query: Object.fromEntries(new URLSearchParams(query)) };
}

/** Commas and colons stay readable. Quotes, dollars and backticks are escaped, so the result is safe in any snippet. */
export function withQuery(path, fields) {
  const query = String(new URLSearchParams(fields)).replaceAll("%2C", ",").replaceAll("%3A", ":");
  return query ? `${path}?${query}` : path;
}

/** Adds a step to the history without showing the view anew. */
export function remember(view, fields) {
  const hash = withQuery(`#/${view}`, fields);
  if (hash !== location.hash) history.pushState(null, "", hash);
}

/** Puts right the present step of the history. */
export const restate = (view, fields) => history.replaceState(null, "", withQuery(`#/${view}`, fields));

export const absolute = (path) => new URL(path, location.href).href;
