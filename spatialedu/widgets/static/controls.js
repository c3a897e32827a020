import { element } from "../../plots/static/dom.js";

export const ARROW_STEPS = { ArrowUp: 1, ArrowDown: -1 };

// Each maker returns the control's node and a function that shows a state from the kernel.

function labelled(text, ...children) {
  return element("label", { className: "se-control" }, element("span", { className: "se-label" }, text), ...children);
}

/** For typing a number. A browser's own number field drops the letters it does not know, and so reads 1/3 as 13. */
export function textField(properties) {
  return element("input", { type: "text", autocomplete: "off", spellcheck: false, ...properties });
}

function slider({ label }, post) {
  const input = element("input", { type: "range", ariaLabel: label });
  const readout = element("output");
  const mark = element("span", { className: "se-mark" });
  const node = labelled(label, element("span", { className: "se-track" }, input, mark));
  node.firstChild.append(readout);
  let digits = 0;
  const read = (value) => (readout.textContent = value.toFixed(digits).replace("-", "−"));
  input.oninput = () => {
    postponed = null;
    read(input.valueAsNumber);
    post({ type: "set", value: input.valueAsNumber });
  };
  // A range that follows the value must hold still under the pointer, so it waits for the release.
  let held = false;
  let postponed = null;
  input.onpointerdown = () => {
    held = true;
    const release = new AbortController();
    const letGo = () => {
      release.abort();
      held = false;
      if (postponed) show(postponed);
    };
    for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, letGo, { capture: true, signal: release.signal });
  };
  const show = (state) => {
    postponed = held && state.high !== Number(input.max) ? state : null;
    if (postponed) return;
    digits = Math.max(0, Math.ceil(-Math.log10(state.step) - 1e-9));
    Object.assign(input, { min: state.low, max: state.high, step: state.step });
    input.value = state.value;
    read(state.value);
    mark.hidden = !state.mark;
    if (state.mark) {
      mark.textContent = state.mark.label;
      mark.style.setProperty("--at", (state.mark.value - state.low) / (state.high - state.low));
    }
  };
  return { node, input, show };
}

function number({ label }, post) {
  const input = textField({ inputMode: "numeric" });
  // Other text goes to the kernel as it is, which says what is wrong with it.
  const typed = () => (/^\s*-?\d{1,15}\s*$/.test(input.value) ? Number(input.value) : input.value);
  input.onchange = () => post({ type: "set", value: typed() });
  input.onkeydown = (event) => {
    if (!(event.key in ARROW_STEPS) || typeof typed() !== "number") return;
    event.preventDefault();
    input.value = typed() + ARROW_STEPS[event.key];
    input.onchange();
  };
  return { node: labelled(label, input), input, show: (state) => (input.value = state.value) };
}

function choice({ label }, post) {
  const input = element("select", { ariaLabel: label });
  let options = [];
  input.onchange = () => post({ type: "set", value: options[input.selectedIndex][0] });
  const show = (state) => {
    if (JSON.stringify(options) !== JSON.stringify(state.options)) {
      options = state.options;
      input.replaceChildren(...options.map(([, text]) => element("option", {}, text)));
    }
    input.selectedIndex = options.findIndex(([value]) => value === state.value);
  };
  return { node: labelled(label, input), input, show };
}

function toggle({ label }, post) {
  const input = element("input", { type: "checkbox" });
  input.onchange = () => post({ type: "set", value: input.checked });
  const node = element("label", { className: "se-control se-switch" }, input, label);
  return { node, input, show: (state) => (input.checked = state.value) };
}

function play(_, post) {
  const input = element("button", { className: "se-primary" });
  let playing = false;
  const show = (state) => (input.textContent = (playing = state.value) ? "Pause" : "Play");
  input.onclick = () => {
    show({ value: !playing });
    post({ type: "set", value: playing });
  };
  return { node: input, input, show };
}

function button({ label, hint }, post) {
  const input = element("button", { title: hint, onclick: () => post({ type: "press" }) }, label);
  return { node: input, input, show: (state) => input.classList.toggle("se-primary", Boolean(state.primary)) };
}

function presets({ label, options }, post) {
  const items = options.map((name) => element("option", { value: name }, name));
  const input = element("select", { ariaLabel: "Presets" }, element("option", { disabled: true }, label), ...items);
  input.selectedIndex = 0;
  input.onchange = () => post({ type: "preset", value: input.value });
  return { node: input, input, show: () => {} };
}

function sentence() {
  const node = element("div", { className: "se-sentence" });
  const show = ({ text, tone }) => {
    node.textContent = text;
    node.dataset.tone = tone;
  };
  return { node, input: {}, show };
}

export const CONTROLS = { slider, number, choice, switch: toggle, play, button, presets, sentence };
