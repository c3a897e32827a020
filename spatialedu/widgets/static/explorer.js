import { element } from "../../plots/static/dom.js";
import { paintNow } from "../../plots/static/shortcuts.js";
import { View, WAITING, widgetOf } from "../../plots/static/view.js";
import { CONTROLS } from "./controls.js";
import { watchPointer } from "./pointer.js";
import { RasterPanel } from "./raster.js";
import { TablesPanel } from "./tables.js";

const MILLISECONDS_BEFORE_NOTICE = 1000;
const FRAMES_IN_RESERVE = 4;
const NARROW_PIXELS = 620;
// The slow part of a widget: how often it follows a drag if it is quick enough, and how long a rest it waits for.
// Slower work waits for longer than a key takes to repeat, and longer still while the mouse button is down.
const CATCH_UP = { every: 130, quick: 80, rest: 20, keyRest: 50, dragRest: 250 };

/** A view with controls. One batch of events is with the kernel at a time, so nothing queues up there. */
class ExplorerView extends View {
  kinds = { ...this.kinds, raster: RasterPanel, tables: TablesPanel };
  controls = new Map();
  queue = [];
  steps = [];
  updates = 0;

  constructor(model, line, el) {
    super(model, line, el);
    this.toolbar = element("div", { className: "se-toolbar" });
    this.settings = element("div", { className: "se-settings" });
    this.root.prepend(this.toolbar, this.settings);
    this.root.classList.add("se-explorer");
    // JupyterLab would take Enter, the arrows and the digits for its own commands. Shift+Enter still runs the cell.
    this.root.addEventListener("keydown", (event) => {
      const forJupyter = event.ctrlKey || event.metaKey || event.key === "Escape" || (event.shiftKey && event.key === "Enter");
      if (!forJupyter) event.stopPropagation();
    });
    this.sight = new IntersectionObserver((entries) => {
      this.visible = entries.at(-1).isIntersecting;
      this.schedule();
    });
    this.sight.observe(this.stage);
    this.sizes = new ResizeObserver(([{ contentRect }]) => {
      const narrow = contentRect.width > 0 && contentRect.width < NARROW_PIXELS;
      requestAnimationFrame(() => this.root.classList.toggle("se-narrow", narrow));
    });
    this.sizes.observe(this.toolbar);
  }

  async build(scene) {
    this.steps = [];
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
    if (state.new_row) control.node.before(element("div", { className: "se-break" }));
    this.controls.set(name, control);
  }

  isWaitingFor(name) {
    return [...this.queue, ...(this.asked ?? [])].some((event) => event.name === name);
  }

  /** A control with an event on its way keeps the user's value, or a dragged slider would jump back. */
  showControls(changes) {
    for (const [name, control] of this.controls) {
      if (name in changes) Object.assign(control, { state: changes[name], stale: true });
      if (!control.stale || this.isWaitingFor(name)) continue;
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
    if (!["preset", "catch-up"].includes(event.type) && event.phase !== "hover") this.controls.get("preset").input.selectedIndex = 0;
    this.broken = false;
    this.root.ariaBusy = "true";
    if (event.type !== "catch-up") this.root.dataset.pending = true;
    this.flush();
  }

  get animating() {
    return this.visible && !this.broken && !this.link.isLost && this.controls.get("playing")?.state.value;
  }

  /** While a control's change is on its way, the frames wait: the answer brings one of its own. */
  get adjusting() {
    return this.asked?.some((event) => event.type === "set");
  }

  /** Play one frame at each paint. Frames are fetched only as they are used up. */
  schedule() {
    if (this.scheduled || this.closed || !(this.steps.length || this.animating)) return;
    this.scheduled = true;
    requestAnimationFrame(() => {
      this.scheduled = false;
      this.enqueue(() => {
        if (this.steps.length && !this.adjusting) this.show(this.steps.shift());
        this.flush();
        this.schedule();
      });
    });
    requestAnimationFrame(paintNow); // a callback of its own, because Bokeh takes in new data through promises
  }

  flush() {
    if (this.closed || !this.ready || this.link.isLost) return;
    if (this.queue.length && !this.asked) {
      this.asked = this.queue.splice(0);
      const due = this.behind?.milliseconds < CATCH_UP.quick && performance.now() - this.behindSince > CATCH_UP.every;
      if (due) this.asked.push({ type: "catch-up" });
      this.request({ type: "events", events: this.asked });
    }
    if (this.animating && !this.adjusting && !this.fetching && this.steps.length <= FRAMES_IN_RESERVE) {
      this.fetching = true;
      this.request({ type: "frames" });
    }
  }

  /** If the kernel left its slow part undone, ask for it once the user rests. */
  noteBacklog(behind) {
    clearTimeout(this.resting);
    if (!this.behind) this.behindSince = performance.now();
    this.behind = behind;
    if (!behind) return;
    const ask = () => this.asked || this.queue.length || this.post({ type: "catch-up", name: "catch-up" });
    const longRest = this.root.matches(":active") ? CATCH_UP.dragRest : CATCH_UP.keyRest;
    this.resting = setTimeout(ask, behind.milliseconds < CATCH_UP.quick ? CATCH_UP.rest : longRest);
  }

  request(message) {
    this.timer ??= setTimeout(() => this.tell(WAITING), MILLISECONDS_BEFORE_NOTICE);
    this.link.send(message);
  }

  stopWaiting() {
    clearTimeout(this.timer);
    this.timer = null;
  }

  show({ panels, controls }) {
    for (const [name, changes] of Object.entries(panels)) this.updatePanel(name, changes);
    this.showControls(controls);
    this.root.dataset.updates = ++this.updates;
  }

  update({ steps, answers }, mine) {
    const events = mine && answers === "events" ? (this.asked ?? []) : [];
    if (mine) {
      this[answers === "events" ? "asked" : "fetching"] = null;
      this.stopWaiting();
      if (this.notice.textContent && !this.broken && !this.link.isLost) this.tell("");
    }
    this.steps.push(...steps);
    // A change shows at once, and the frames that were computed before it are skipped.
    if (answers !== "frames" || !this.visible || this.steps.length > 4 * FRAMES_IN_RESERVE) {
      for (const step of this.steps.splice(0)) this.show(step);
    }
    for (const { type, name } of events) if (type === "edit") this.panels.get(name).content.settle();
    if (events.length) this.noteBacklog(steps.at(-1)?.behind);
    this.root.ariaBusy = String(this.queue.length > 0 || Boolean(this.asked || this.behind));
    // For tests and benchmarks:
    if (events.length) Object.assign(this.root.dataset, { answered: events[0].name, pending: this.queue.length > 0 });
    if (this.queue.length) requestAnimationFrame(() => this.flush());
  }

  async handle(message, mine) {
    await super.handle(message, mine);
    if (mine && message.type === "notice") {
      this.stopWaiting();
      this.tell(message.text);
    } else if (mine && message.type === "scene") {
      this.flush();
    } else if (this.ready && message.type === "update") {
      this.update(message, mine);
    }
    this.schedule();
  }

  fail(text) {
    this.stopWaiting();
    this.asked = this.fetching = null;
    this.broken = true;
    this.root.ariaBusy = "false";
    super.fail(text);
  }

  /** An answer may never come, and changes may have been missed, so the scene is fetched anew. */
  resume() {
    super.resume();
    this.stopWaiting();
    this.asked = null;
    this.fetching = null;
    this.root.ariaBusy = String(this.queue.length > 0);
    if (this.ready) this.hello();
  }

  /** Controls that moved and changed nothing would show settings that the picture does not have. */
  lose() {
    this.stopWaiting();
    this.toolbar.inert = true;
    this.settings.inert = true;
    this.stage.inert = true;
    this.root.classList.add("se-lost");
    this.root.ariaBusy = "false";
    this.tellLost();
  }

  close() {
    clearTimeout(this.resting);
    this.stopWaiting();
    this.sight.disconnect();
    this.sizes.disconnect();
    super.close();
  }
}

export default widgetOf(ExplorerView);
