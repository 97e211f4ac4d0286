// Numbers in words, by the rule of cvcore/digits.py: no digit is finer than the number's uncertainty.

export function rounded(value, uncertainty = null, significant = 6) {
  if (typeof value === "string") return value.replace("inf", "∞").replace("-", "−");
  if (!value) return "0";
  const leading = Math.floor(Math.log10(Math.abs(value)));
  const trusted = uncertainty ? Math.floor(-Math.log10(uncertainty) + 1e-9) : Infinity;
  const decimals = Math.max(Math.min(trusted, significant - 1 - leading), -leading);
  const isPlain = leading > -5 && leading < 9 && decimals >= 0;
  return (isPlain ? value.toFixed(decimals) : value.toExponential(decimals + leading)).replace(/^-/, "−");
}

/** A simulated number also shows the digit in which its standard error begins. */
export function estimate(value, uncertainty, method, significant) {
  if (method === "published") return String(value);
  return rounded(value, method === "simulation" ? uncertainty / 10 : uncertainty, significant);
}

/** A p-value that is only a bound is rounded up, so that it stays one. */
export function boundText(value) {
  const [digits, exponent] = value.toExponential(9).split("e");
  return `< ${Number(`${Math.ceil(10 * digits - 1e-9) / 10}e${exponent}`)}`;
}

/** The error of an exact number is already in its digits. */
export function errorText(uncertainty, method) {
  return method === "simulation" ? `s.e. ${Number(uncertainty?.toPrecision(2) ?? 0)}` : method;
}

export const percent = (share) => `${Number((100 * share).toPrecision(10))}%`;

export function settingsText(parameters) {
  const spelt = (value) => {
    if (Array.isArray(value)) return `(${value.map(spelt).join(", ")})`;
    if (value instanceof Object) return `(${settingsText(value)})`;
    return typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value;
  };
  const given = Object.entries(parameters).filter(([, value]) => value !== null);
  return given.map(([name, value]) => `${name}=${spelt(value)}`).join(", ");
}
