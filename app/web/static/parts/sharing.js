// Taking an answer elsewhere: as code, as a link, or as a citation.
import { settingsText } from "../lib/digits.js";
import { button, element } from "../lib/dom.js";

const CONFIRMED_MILLISECONDS = 1500;
let preferredLanguage = "R";

/** `texts` is { language: code }. */
export function codeBox(texts) {
  const code = element("pre", { tabindex: 0, role: "group", "aria-label": "Code" });
  const tabs = Object.keys(texts).map((language) => button(language, () => choose(language), { class: "tab" }));
  function choose(language) {
    preferredLanguage = language;
    code.textContent = texts[language];
    for (const tab of tabs) tab.ariaPressed = String(tab.textContent === language);
  }
  choose(preferredLanguage in texts ? preferredLanguage : "R");
  const copying = [copyButton("Copy code", () => code.textContent), copyButton("Copy link", () => location.href)];
  return element(
    "div",
    { class: "code" },
    element("div", { class: "actions" }, element("div", { class: "tabs" }, tabs), copying),
    code,
  );
}

/** How the answer was computed, and whom to cite. */
export function provenance({ parameters, method, cached, provenance: origin }) {
  if (!origin) return null;
  const row = (name, ...content) => [element("dt", {}, name), element("dd", {}, content)];
  return element(
    "dl",
    { class: "provenance" },
    row("Settings", settingsText(parameters) || "none"),
    row("Method", `${method} (${origin.algorithm})${cached ? ", from the cache" : ""}`),
    row("Cite", origin.citation, " ", copyButton("Copy citation", () => origin.citation, { class: "link" })),
  );
}

function copyButton(label, textOf, attributes) {
  const node = button(label, copy, { "aria-live": "polite", ...attributes });
  async function copy() {
    try {
      await navigator.clipboard.writeText(textOf());
    } catch {
      copyBySelecting(textOf());
    }
    node.textContent = "Copied";
    setTimeout(() => (node.textContent = label), CONFIRMED_MILLISECONDS);
  }
  // Browsers give no clipboard to a page that comes over plain HTTP from another machine.
  function copyBySelecting(text) {
    const area = node.parentNode.appendChild(element("textarea", {}, text));
    area.select();
    document.execCommand("copy");
    area.remove();
    node.focus();
  }
  return node;
}
