import { element } from "../../plots/static/dom.js";

/** Small tables of numbers that can be typed into. */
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
      const { value, look } = this.tables[table].cells[row][column];
      const busy = input.dataset.typing || (input === document.activeElement && this.isWaiting());
      if (!busy) input.value = Number(value.toPrecision(3));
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
    const input = element("input", { type: "number", step: "any", ariaLabel });
    const send = () => {
      delete input.dataset.typing;
      this.post({ type: "edit", ...place, value: input.value === "" ? null : input.valueAsNumber });
    };
    input.oninput = () => (input.dataset.typing = "yes");
    input.onchange = send;
    input.onblur = () => delete input.dataset.typing;
    input.onkeydown = (event) => {
      const step = { ArrowUp: 0.05, ArrowDown: -0.05 }[event.key];
      if (!step) return;
      event.preventDefault();
      input.value = Number(((input.valueAsNumber || 0) + step).toFixed(6));
      send();
    };
    this.cells.push({ input, ...place });
    return input;
  }
}
