// Bokeh's bundle is the one copy of MathJax that is sure to be installed, and it needs no font files.
const { tex2svg } = Bokeh.require("models/text/mathjax/index");
for (const node of document.querySelectorAll(".math")) {
  node.ariaLabel = node.textContent;
  node.role = "math";
  node.replaceChildren(tex2svg(node.textContent, { display: node.classList.contains("display") }));
}
document.body.dataset.typeset = "done";
