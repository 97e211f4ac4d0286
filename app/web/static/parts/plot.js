// The server's plot of a stored result.
import { withQuery } from "../lib/address.js";
import { getBlob } from "../lib/api.js";
import { element, fill } from "../lib/dom.js";
import { downloads } from "./downloads.js";
import { failure, placeholder } from "./notices.js";

export function plot(id, description, query = {}) {
  const pathOf = (ending) => withQuery(`v1/results/${id}/plot.${ending}`, query);
  const node = element("figure", {}, element("div", { class: "drawing" }, placeholder("Drawing…")));
  getBlob(pathOf("svg")).then(
    (picture) =>
      fill(
        node,
        element("img", { src: URL.createObjectURL(picture), alt: description }),
        downloads("Save the plot", `cvcore-${id}`, { SVG: "svg", PNG: "png", PDF: "pdf" }, pathOf),
      ),
    (problem) => fill(node, failure(problem, "The plot needs a key.")),
  );
  return node;
}
