const SECONDS_BEFORE_ASKING_AGAIN = 3;

function evaluate(name, script) {
  // Bokeh's MathJax would take JupyterLab's for its own configuration, and break both.
  const clashes = name === "bokeh-mathjax";
  const hosts = window.MathJax;
  if (clashes) delete window.MathJax;
  try {
    new Function(script).call(window);
  } finally {
    if (clashes) window.MathJax = hosts;
  }
}

/** Evaluate BokehJS bundles once a page. `fetchBundle(name)` gets one from this view's kernel. */
export async function loadBokeh(version, names, fetchBundle) {
  const page = (window.spatialeduBundles ??= new Map());
  for (const name of names) {
    const key = `${name} ${version}`;
    const first = !page.has(key);
    if (first) {
      const entry = { done: false };
      entry.ready = new Promise((resolve) => (entry.resolve = resolve));
      page.set(key, entry);
    }
    const entry = page.get(key);
    if (!first) {
      // The view that asked first may be gone, or belong to a busy kernel.
      const patience = new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS_BEFORE_ASKING_AGAIN));
      await Promise.race([entry.ready, patience]);
    }
    if (entry.done) continue;
    const script = await Promise.race([fetchBundle(name), entry.ready]);
    if (entry.done) continue;
    evaluate(name, script);
    entry.done = true;
    entry.resolve();
  }
  return window.Bokeh?.[version] ?? window.Bokeh;
}

export class FigurePanel {
  constructor(body, view) {
    this.body = body;
    this.view = view;
  }

  async start({ item }) {
    const themed = item.replace(/"(#[0-9a-f]{6})"/g, (_, colour) => `"${this.view.colour(colour)}"`);
    this.views = await this.view.Bokeh.embed.embed_item(JSON.parse(themed), this.body);
    [this.plot] = this.views.roots;
  }

  update({ columns = {}, properties = {} }) {
    const find = (id) => this.plot.model.document.get_model_by_id(id);
    for (const [id, values] of Object.entries(properties)) find(id).setv(values);
    for (const [id, changed] of Object.entries(columns)) {
      if (changed.colour) changed.colour = changed.colour.map((colour) => this.view.colour(colour));
      find(id).data = { ...find(id).data, ...changed };
    }
  }

  /** The data coordinates under a point of the window, and the size of a pixel in them. */
  locate(clientX, clientY) {
    const { x_scale, y_scale } = this.plot.frame;
    const box = this.plot.el.getBoundingClientRect();
    const [x, y] = [clientX - box.left, clientY - box.top];
    return [x_scale.invert(x), y_scale.invert(y), Math.abs(x_scale.invert(x + 1) - x_scale.invert(x))];
  }

  close() {
    if (!this.plot) return;
    const { documents } = this.view.Bokeh;
    const position = documents.indexOf(this.plot.model.document);
    if (position >= 0) documents.splice(position, 1);
    this.views.clear();
  }
}
