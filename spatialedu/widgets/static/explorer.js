import { element } from "../../plots/static/dom.js";
import { View, WAITING } from "../../plots/static/view.js";
import { CONTROLS } from "./controls.js";
import { watchPointer } from "./pointer.js";
import { RasterPanel } from "./raster.js";
import { TablesPanel } from "./tables.js";

const MILLISECONDS_BEFORE_NOTICE = 1000;

/** A view with controls. One batch of events is with the kernel at a time, so nothing queues up there. */
class ExplorerView extends View {
  kinds = { ...this.kinds, raster: RasterPanel, tables: TablesPanel };
  controls = new Map();
  queue = [];
  updates = 0;

  constructor(model, el) {
    super(model, el);
    this.toolbar = element("div", { className: "se-toolbar" });
    this.settings = element("div", { className: "se-settings" });
    this.root.prepend(this.toolbar, this.settings);
    this.root.classList.add("se-explorer");
    // Without this, JupyterLab takes keys such as Enter and the arrows for its own commands.
    this.root.dataset.lmSuppressShortcuts = "true";
    this.sight = new IntersectionObserver((entries) => {
      this.visible = entries.at(-1).isIntersecting;
      this.schedule();
    });
    this.sight.observe(this.stage);
  }

  async build(scene) {
    await super.build(scene);
    for (const state of scene.panels.filter((panel) => panel.pointer)) {
      watchPointer(this.panels.get(state.name), state, (event) => this.post({ ...event, name: state.name }));
    }
    for (const [name, state] of Object.entries(scene.controls)) {
      if (!this.controls.has(name)) this.addControl(name, state);
    }
    this.showControls(scene.controls);
  }

  addControl(name, state) {
    const control = CONTROLS[state.kind](state, (event) => this.post({ ...event, name }));
    control.node.dataset.control = name;
    control.node.style.setProperty("--width", state.width ?? 1);
    if (state.kind === "sentence") this.stage.after(control.node);
    else if (state.kind === "play") this.toolbar.prepend(control.node);
    else (state.toolbar ? this.toolbar : this.settings).append(control.node);
    this.controls.set(name, control);
  }

  /** A control with an event on its way keeps the user's value, or a dragged slider would jump back. */
  showControls(changes) {
    for (const [name, control] of this.controls) {
      if (name in changes) Object.assign(control, { state: changes[name], stale: true });
      if (!control.stale || [...this.queue, ...(this.asked ?? [])].some((event) => event.name === name)) continue;
      control.stale = false;
      control.show(control.state);
      control.node.hidden = Boolean(control.state.hidden);
      control.input.disabled = Boolean(control.state.disabled);
    }
  }

  post(event) {
    const last = this.queue.at(-1);
    const repeats = last?.type === event.type && last.name === event.name && last.phase === event.phase;
    if (repeats && event.phase === "drag") last.path.push(...event.path);
    else if (repeats && (event.type === "set" || event.phase === "hover")) Object.assign(last, event);
    else this.queue.push(event);
    // The kernel may refuse the value, and then sends no change.
    if (this.controls.has(event.name)) this.controls.get(event.name).stale = true;
    if (event.type !== "preset" && event.phase !== "hover") this.controls.get("preset").input.selectedIndex = 0;
    this.broken = false;
    if (!this.scheduled) this.flush();
  }

  get animating() {
    return this.visible && !this.broken && this.controls.get("playing")?.state.value;
  }

  /** Send the next batch with the next paint, so that the kernel never runs ahead of the screen. */
  schedule() {
    if (this.scheduled || !(this.queue.length || this.animating)) return;
    this.scheduled = true;
    requestAnimationFrame(() => {
      this.scheduled = false;
      this.flush();
    });
  }

  flush() {
    if (this.asked || this.closed || !this.ready) return;
    const events = [...this.queue.splice(0), ...(this.animating ? [{ type: "frame" }] : [])];
    if (!events.length) return;
    this.asked = events;
    this.root.ariaBusy = "true";
    this.timer = setTimeout(() => this.tell(WAITING), MILLISECONDS_BEFORE_NOTICE);
    this.link.send({ type: "events", events });
  }

  answered() {
    clearTimeout(this.timer);
    this.asked = null;
    this.root.ariaBusy = String(this.queue.length > 0);
  }

  async handle(message, mine) {
    await super.handle(message, mine);
    if (mine && message.type === "notice") {
      clearTimeout(this.timer);
      this.tell(message.text);
    } else if (this.ready && message.type === "update") {
      const events = (mine && this.asked) || [];
      if (mine) this.answered();
      if (mine && this.notice.textContent) this.tell("");
      for (const [name, changes] of Object.entries(message.panels)) this.updatePanel(name, changes);
      for (const { type, name } of events) if (type === "edit") this.panels.get(name).content.settle();
      this.showControls(message.controls);
      // Tests and benchmarks watch these.
      this.root.dataset.answered = events[0]?.name ?? "";
      this.root.dataset.updates = ++this.updates;
    }
    this.schedule();
  }

  fail(text) {
    this.answered();
    this.broken = true;
    super.fail(text);
  }

  close() {
    clearTimeout(this.timer);
    this.sight.disconnect();
    super.close();
  }
}

export default { render: ({ model, el }) => new ExplorerView(model, el).open() };
