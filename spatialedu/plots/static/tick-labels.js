// The body of a function for Bokeh's CustomLabelingPolicy, which gets `indices`, `bboxes`, `plot` and `axis`.
// Where tick labels would touch, it keeps every second, or every third. Bokeh's NoOverlap keeps uneven sets.
const GAP = 5;

// A number that is left out can be told from its neighbours, and a name cannot.
const overrides = axis.major_label_overrides;
if (axis.type === "CategoricalAxis" || (overrides.size ?? Object.keys(overrides).length)) return indices;

// Bokeh moves a label at either end into the figure, and does so after it has asked this function.
const boxes = bboxes.map(({ left, width, top, bottom }) => {
  const inside = Math.max(0, Math.min(left, plot.outer_width - width));
  return { left: inside, right: inside + width, top, bottom };
});
const touch = (a, b) => a.left < b.right + GAP && b.left < a.right + GAP && a.top < b.bottom && b.top < a.bottom;

// The shortest label is the roundest number, so it stays.
const widths = bboxes.map((box) => box.width);
const roundest = widths.findIndex((width) => width < Math.min(...widths) + 0.5);

for (let stride = 1; ; stride++) {
  const kept = [...indices].filter((index) => (index - roundest) % stride === 0);
  if (kept.every((index, k) => k === 0 || !touch(boxes[kept[k - 1]], boxes[index]))) return kept;
}
