import { takeShortcuts } from "./shortcuts.js";

const SECONDS_BEFORE_ASKING_AGAIN = 3;
const MILLISECONDS_BETWEEN_LOOKS = 100;

function evaluate(name, script, scope) {
  // Bokeh's MathJax would take JupyterLab's for its own configuration, and break both.
  const clashes = name === "bokeh-mathjax";
  const hosts = window.MathJax;
  if (clashes) delete window.MathJax;
  try {
    new Function(script).call(scope);
  } finally {
    if (clashes) window.MathJax = hosts;
  }
  if (name === "bokeh") scope.missedShortcuts ??= takeShortcuts(scope.Bokeh);
}

/** What this page has of one BokehJS version. The copy is private, so it cannot disturb output_notebook(). */
function bundleOf(version, name) {
  const { bundles, scope } = ((window.spatialeduBokeh ??= {})[version] ??= { bundles: {}, scope: {} });
  const bundle = (bundles[name] ??= { scope });
  bundle.ready ??= new Promise((resolve) => (bundle.resolve = resolve));
  return bundle;
}

/** True once a page: the first view asks for BokehJS together with its scene. */
export function isFirstOnPage() {
  const first = !window.spatialeduBokeh;
  window.spatialeduBokeh ??= {};
  return first;
}

export function receiveBundle({ version, name }, buffer) {
  const bundle = bundleOf(version, name);
  if (bundle.done) return;
  evaluate(name, new TextDecoder().decode(buffer), bundle.scope);
  bundle.done = true;
  bundle.resolve();
}

/** Wait for the bundles, calling `ask(name)` for those that no other view is about to bring. */
export async function loadBokeh(version, names, ask) {
  for (const name of names) {
    const bundle = bundleOf(version, name);
    if (bundle.asked && !bundle.done) {
      // The view that asked may be gone, or belong to a busy kernel.
      const patience = new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS_BEFORE_ASKING_AGAIN));
      await Promise.race([bundle.ready, patience]);
    }
    bundle.asked = true;
    if (!bundle.done) ask(name);
    await bundle.ready;
  }
  return bundleOf(version, "bokeh").scope.Bokeh;
}

export class FigurePanel {
  constructor(body, view) {
    this.body = body;
    this.view = view;
  }

  async start({ item }) {
    const themed = item.replace(/"(#[0-9a-f]{6})"/g, (_, colour) => `"${this.view.colour(colour)}"`);
    this.views = await this.embed(themed);
    if (!this.views) return;
    [this.plot] = this.views.roots;
    // Bokeh makes each figure a stop for the Tab key. Without a toolbar there is nothing to do there.
    if (this.plot.model.toolbar_location === null) this.plot.el.tabIndex = -1;
    // Bokeh would ask the page for this with every label it measures, and force a new layout each time.
    Object.defineProperty(this.plot, "base_font_size", { value: 13 });
    await this.painted();
  }

  /** Bokeh paints in a later frame than it builds, and each request to paint renews `ready`. */
  async painted() {
    let awaited;
    while (awaited !== this.plot.ready) {
      awaited = this.plot.ready;
      await awaited;
    }
  }

  /** Bokeh draws only on the page. JupyterLab may render a cell before it puts it there, or take it off meanwhile. */
  async embed(item) {
    while (!this.view.closed) {
      try {
        if (this.body.isConnected) return await this.view.Bokeh.embed.embed_item(JSON.parse(item), this.body);
      } catch (error) {
        if (this.body.isConnected) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, MILLISECONDS_BETWEEN_LOOKS));
    }
  }

  update({ columns = {}, properties = {} }) {
    this.plot.isLive = true;
    const find = (id) => this.plot.model.document.get_model_by_id(id);
    for (const [id, values] of Object.entries(properties)) find(id).setv(values);
    for (const [id, changed] of Object.entries(columns)) {
      if (changed.colour) changed.colour = changed.colour.map((colour) => this.view.colour(colour));
      // An image must be of Bokeh's own array class, which the one that it replaces gives away.
      if (changed.image) changed.image = changed.image.map((array) => new (find(id).data.image[0].constructor)(array, array.shape));
      find(id).data = { ...find(id).data, ...changed };
    }
  }

  /** The data coordinates under a point of the window, and the width and height of a pixel in them. */
  locate(clientX, clientY) {
    const { x_scale, y_scale } = this.plot.frame;
    const box = this.plot.el.getBoundingClientRect();
    const [x, y] = [clientX - box.left, clientY - box.top];
    const pixel = (scale, at) => Math.abs(scale.invert(at + 1) - scale.invert(at));
    return [x_scale.invert(x), y_scale.invert(y), pixel(x_scale, x), pixel(y_scale, y)];
  }

  close() {
    if (!this.plot) return;
    this.plot.isLive = false;
    const { documents } = this.view.Bokeh;
    const position = documents.indexOf(this.plot.model.document);
    if (position >= 0) documents.splice(position, 1);
    this.views.clear();
  }
}
