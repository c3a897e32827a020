import { element, isDark } from "./dom.js";
import { FigurePanel, isFirstOnPage, loadBokeh, receiveBundle } from "./figure.js";
import { findLine, Link } from "./link.js";
import { reviveOutputs } from "./reloading.js";
import { mendDeckKeys } from "./slides.js";

// Running only this cell is no remedy: a new kernel lacks the names from the cells above it.
const RUN_ALL = "choose Run ▸ Run All Cells";
const RESTARTED = `The kernel was restarted. To bring this picture to life, ${RUN_ALL}.`;
// With no kernel at all, Run All Cells starts one and clears the outputs, but runs nothing.
const SHUT_DOWN = "The kernel was shut down. To bring this picture to life, choose Kernel ▸ Restart Kernel and Run All Cells.";
const DRAWING = "Drawing the live view…";
export const WAITING = "Waiting for the kernel, which may be busy with other cells.";

/** What anywidget needs in order to show views of this class. */
export function widgetOf(ViewClass) {
  return {
    initialize({ model }) {
      reviveOutputs(model.widget_manager);
    },
    async render({ model, el }) {
      return new ViewClass(model, await findLine(model), el).open();
    },
  };
}

class HtmlPanel {
  constructor(body) {
    this.body = body;
  }

  update({ html }) {
    if (html !== undefined) this.body.innerHTML = html;
  }
}

/** Shows the scene that the kernel describes, and keeps it up to date. */
export class View {
  kinds = { figure: FigurePanel, html: HtmlPanel };
  panels = new Map();
  work = Promise.resolve();

  constructor(model, line, el) {
    this.notice = element("div", { className: "se-notice", role: "status" }, WAITING);
    this.stage = element("div", { className: "se-stage" });
    this.root = element("div", { className: "se-view" }, this.stage, this.notice);
    el.append(this.root);
    this.link = new Link(model, line, {
      receive: (...message) => this.receive(...message),
      lose: () => this.lose(),
      resume: () => this.resume(),
    });
    this.themes = new MutationObserver(() => this.ready && isDark() !== this.dark && this.hello());
    this.themes.observe(document.body, { attributeFilter: ["data-jp-theme-light", "class"] });
  }

  /** Start, and return what anywidget calls when the view is removed. */
  open() {
    mendDeckKeys();
    this.hello();
    return () => this.close();
  }

  hello() {
    this.link.send({ type: "hello", first: isFirstOnPage() });
  }

  askForBundle(name) {
    this.awaitedBundle = name;
    this.link.send({ type: "bundle", name });
  }

  /** Ask again for whatever a broken connection may have swallowed. */
  resume() {
    if (this.awaitedBundle) this.askForBundle(this.awaitedBundle);
    if (!this.ready) this.hello();
  }

  receive(message, mine, buffers) {
    if (mine && message.type === "bundle") {
      try {
        receiveBundle(message, buffers[0]);
      } catch (error) {
        this.fail(`BokehJS did not load: ${error}`);
      }
    } else if (mine && message.type === "failed") {
      this.fail(message.text);
    } else {
      this.enqueue(() => this.handle(message, mine));
    }
  }

  /** Building a scene takes several steps, and all other drawing must wait for it. */
  enqueue(job) {
    this.work = this.work.then(() => this.closed || job()).catch((error) => {
      console.error(error);
      this.fail(String(error));
    });
  }

  async handle(message, mine) {
    if (!mine || message.type !== "scene") return;
    if (!this.root.dataset.ready) this.tell(DRAWING);
    await this.build(message);
    if (this.closed) return this.clear();
    this.ready = true;
    if (!this.link.isLost) this.tell("");
    // This takes the still picture away.
    this.root.dataset.ready = this.dark ? "dark" : "light";
    if (isDark() !== this.dark) this.hello();
  }

  async build(scene) {
    this.ready = false;
    this.Bokeh = await loadBokeh(scene.version, scene.bundles, (name) => this.askForBundle(name));
    this.awaitedBundle = null;
    this.dark = isDark();
    this.darkColours = scene.dark;
    this.root.classList.toggle("se-dark", this.dark);
    this.clear();
    for (const state of scene.panels) this.addPanel(state);
    await Promise.all(scene.panels.map((state) => this.panels.get(state.name).content.start?.(state)));
  }

  addPanel(state) {
    const title = element("div", { className: "se-title" });
    const key = element("div", { className: "se-key" });
    const body = element("div", { className: `se-body se-${state.kind}` });
    const veil = element("div", { className: "se-veil" });
    const frame = element("div", { className: "se-frame" }, body, veil);
    const box = element("div", { className: "se-panel", role: "group" }, title, key, frame);
    box.dataset.panel = state.name;
    this.stage.append(box);
    const content = new this.kinds[state.kind](body, this, state.name);
    this.panels.set(state.name, { box, title, key, frame, body, veil, content });
    this.updatePanel(state.name, state);
  }

  updatePanel(name, changes) {
    const { box, title, key, frame, veil, content } = this.panels.get(name);
    if ("title" in changes) title.textContent = title.title = box.ariaLabel = changes.title;
    if ("key" in changes) {
      const entry = ([text, colour]) => element("span", { style: `--swatch: ${this.colour(colour)}` }, text);
      key.replaceChildren(...changes.key.map(entry));
    }
    if ("ramp" in changes) {
      const [low, colours, high] = changes.ramp;
      key.replaceChildren(element("div", { className: "se-ramp" }, low, element("i", { style: `--colours: ${colours}` }), high));
    }
    if ("stale" in changes) box.classList.toggle("se-stale", changes.stale);
    if ("hidden" in changes) box.hidden = changes.hidden;
    if ("area" in changes) box.style.gridArea = changes.area;
    if ("width" in changes) box.style.setProperty("--widest", `${changes.width}px`);
    if ("height" in changes) frame.style.minHeight = `${changes.height}px`;
    if ("veil" in changes) {
      veil.textContent = changes.veil;
      box.classList.toggle("se-veiled", Boolean(changes.veil));
    }
    if (!("item" in changes)) content.update(changes);
  }

  colour(light) {
    return (this.dark && this.darkColours[light]) || light;
  }

  tell(text) {
    this.notice.textContent = text;
    this.notice.classList.remove("se-failed");
  }

  fail(text) {
    this.tell(`Something went wrong: ${text} To start afresh, ${RUN_ALL}.`);
    this.notice.classList.add("se-failed");
  }

  /** A plot that is drawn needs its kernel no more. */
  lose() {
    if (!this.ready) this.tellLost();
  }

  tellLost() {
    this.tell(this.link.isShutDown ? SHUT_DOWN : RESTARTED);
  }

  clear() {
    for (const { content } of this.panels.values()) content.close?.();
    this.panels.clear();
    this.stage.replaceChildren();
  }

  close() {
    this.closed = true;
    this.link.close();
    this.themes.disconnect();
    if (this.ready) this.clear();
  }
}
