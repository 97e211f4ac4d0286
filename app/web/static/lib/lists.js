// A list in a text field, as the server reads it: parted by commas, or as JSON where an item has a comma of its own.

export function fieldText(value) {
  if (!Array.isArray(value)) return String(value);
  const items = value.map(String);
  return items.some((item) => /[,()`]|^\[/.test(item)) ? JSON.stringify(items) : items.join(",");
}

export function itemsOf(text) {
  try {
    if (text.startsWith("[")) return JSON.parse(text).map(String);
  } catch {
    // A column's name may begin with a bracket.
  }
  return splitOutside(text, ",").filter((_, place) => place % 2 === 0);
}

/** The pieces of an expression and the marks between them, where a mark stands outside brackets and quotes. */
export function splitOutside(text, marks) {
  const pieces = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/`[^`]*`|"[^"]*"|./gs)) {
    depth += (token === "(") - (token === ")");
    if (!depth && token.length === 1 && marks.includes(token)) pieces.push(token, "");
    else pieces[pieces.length - 1] += token;
  }
  return pieces.map((piece) => piece.trim());
}
