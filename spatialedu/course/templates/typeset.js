// Bokeh's bundle is the one copy of MathJax that is sure to be installed, and it needs no font files.
const { tex2svg } = Bokeh.require("models/text/mathjax/index");
// It forgets all commands after each formula, so each is given those that the page has defined so far.
let definitions = "";
for (const node of document.querySelectorAll(".math")) {
  node.ariaLabel = node.textContent;
  node.role = "math";
  node.replaceChildren(tex2svg(definitions + node.textContent, { display: node.classList.contains("display") }));
  if (node.dataset.defines) definitions += `${node.dataset.defines} `;
}
// The formulas have moved what is below them.
document.querySelector(":target")?.scrollIntoView();
document.body.dataset.typeset = "done";
