import { element } from "../../plots/static/dom.js";

// Each maker returns the control's node and a function that shows a state from the kernel.

function labelled(text, ...children) {
  return element("label", { className: "se-control" }, element("span", { className: "se-label" }, text), ...children);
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
    read(input.valueAsNumber);
    post({ type: "set", value: input.valueAsNumber });
  };
  const show = (state) => {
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
  const input = element("input", { type: "number" });
  input.onchange = () => post({ type: "set", value: input.value === "" ? null : input.valueAsNumber });
  const show = (state) => Object.assign(input, { min: state.low, max: state.high, value: state.value });
  return { node: labelled(label, input), input, show };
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
