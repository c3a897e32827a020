import { element } from "../../plots/static/dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Report the mouse, a finger, or a cursor moved by the arrow keys, in the panel's data coordinates. */
export function watchPointer({ frame, body, content }, { pointer, hover }, post) {
  const cursor = element("div", { className: "se-cursor" });
  frame.append(cursor);
  frame.classList.add("se-pointable");
  const help = `${pointer} Arrow keys move a cursor, and Enter clicks.`;
  Object.assign(frame, { tabIndex: 0, role: "application", ariaLabel: help });

  const report = (phase, x, y) => {
    const point = content.locate(x, y);
    if (point.every(Number.isFinite)) post({ type: "pointer", phase, path: [point] });
  };
  let pressed = false;
  const release = (event) => {
    if (pressed) report("up", event.clientX, event.clientY);
    pressed = false;
  };
  body.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pressed = true;
    event.stopPropagation(); // or Bokeh starts a gesture whose end it never sees
    body.setPointerCapture(event.pointerId);
    report("down", event.clientX, event.clientY);
  }, { capture: true });
  body.addEventListener("pointermove", (event) => {
    if (pressed || hover) report(pressed ? "drag" : "hover", event.clientX, event.clientY);
  });
  body.addEventListener("pointerup", release);
  body.addEventListener("pointercancel", release);

  let at = [0.5, 0.5];
  frame.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (!arrow && (event.shiftKey || !["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    event.stopPropagation();
    const box = body.getBoundingClientRect();
    const step = event.shiftKey ? 1 : 10;
    if (arrow) at = [box.width, box.height].map((size, k) => Math.min(1, Math.max(0, at[k] + (arrow[k] * step) / size)));
    Object.assign(cursor.style, { left: `${100 * at[0]}%`, top: `${100 * at[1]}%` });
    const phases = arrow ? (hover ? ["hover"] : []) : ["down", "up"];
    for (const phase of phases) report(phase, box.left + at[0] * box.width, box.top + at[1] * box.height);
  });
}
