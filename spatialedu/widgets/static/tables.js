import { element } from "../../plots/static/dom.js";
import { ARROW_STEPS, textField } from "./controls.js";

/** Small tables of numbers that can be typed into. The kernel reads the text, and writes the numbers. */
export class TablesPanel {
  constructor(body, view, name) {
    this.body = body;
    this.post = (event) => view.post({ ...event, name });
    this.isWaiting = () => view.isWaitingFor(name);
  }

  update({ tables }) {
    if (!tables) return;
    this.tables = tables;
    const shape = JSON.stringify(tables.map(({ corner, rows, columns }) => [corner, rows, columns]));
    if (shape !== this.shape) {
      this.shape = shape;
      this.cells = [];
      this.body.replaceChildren(...tables.map((table, index) => this.build(table, index)));
    }
    this.settle();
  }

  /** Show the kernel's numbers, except where they would undo what is being typed or is still on its way. */
  settle() {
    for (const { input, table, row, column } of this.cells) {
      const { text, full, look } = this.tables[table].cells[row][column];
      const rounded = text.startsWith("≈");
      const focused = input === document.activeElement;
      const shown = focused && rounded ? full : text;
      if (!input.dataset.typing && !(input.dataset.sent && this.isWaiting())) {
        delete input.dataset.sent;
        replaceText(input, shown);
      }
      input.style.setProperty("--letters", text.length);
      input.title = rounded ? full : "";
      input.className = `se-${look}`;
      input.disabled = look === "locked";
    }
  }

  build({ corner, rows, columns }, table) {
    const head = element("tr", {}, ...[corner, ...columns].map((text) => element("th", {}, text)));
    const lines = rows.map((label, row) => {
      const inputs = columns.map((heading, column) => this.cell(`${corner} ${label}, ${heading}`, { table, row, column }));
      return element("tr", {}, element("th", {}, label), ...inputs.map((input) => element("td", {}, input)));
    });
    return element("table", {}, head, ...lines);
  }

  cell(ariaLabel, place) {
    const input = textField({ ariaLabel });
    const send = (value) => this.post({ type: "edit", ...place, value });
    const sendTyped = () => {
      if (!input.dataset.typing) return;
      delete input.dataset.typing;
      input.dataset.sent = "yes";
      send(input.value);
    };
    input.oninput = () => (input.dataset.typing = "yes");
    input.onfocus = () => this.settle();
    input.onblur = () => {
      sendTyped();
      this.settle();
    };
    input.onkeydown = (event) => {
      if (event.key === "Enter") sendTyped();
      if (!(event.key in ARROW_STEPS)) return;
      event.preventDefault();
      sendTyped();
      send({ steps: ARROW_STEPS[event.key] });
    };
    this.cells.push({ input, ...place });
    return input;
  }
}

/** Text that is selected, as after Tab, stays so. Or else what is typed next would be added to it. */
function replaceText(input, text) {
  if (input.value === text) return;
  const selected = input === document.activeElement && input.selectionEnd - input.selectionStart === input.value.length;
  input.value = text;
  if (selected) input.select();
}
