// Work that BokehJS does at each paint and that changes no pixel here. These patches rely on Bokeh's internals, so
// each first looks for what it needs: with a Bokeh that is laid out differently it does nothing, and paints are slower.
// A plot `isLive` once a widget changes it. Such a plot has no tools that select or zoom.

const STEPS_OF_A_COPY = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"];

const SHORTCUTS = {
  /** Bokeh asks for a CSS variable before each colour and font it uses. */
  cssLookups(require) {
    require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
  },

  /** Each renderer rewrites its style sheet at each paint, mostly with the same text, and that forces a layout. */
  unchangedStyles(require) {
    around(require("core/dom").InlineStyleSheet, "_update", function (update, css) {
      if (this.el.textContent !== css) update.call(this, css);
    });
  },

  /** Every label is also outlined, in a transparent colour. */
  unseenOutlines(require) {
    around(require("core/util/canvas").CanvasLayer, "prepare", function (prepare) {
      const context = prepare.call(this);
      if (context instanceof CanvasRenderingContext2D) context.strokeText = strokeVisibleText;
      return context;
    });
  },

  /** Bokeh waits a sixtieth of a second after a paint before it asks for a frame, and so misses every other one. */
  everyFrame(require) {
    around(require("models/plots/plot_canvas").PlotView, "schedule_paint", function (schedule) {
      if (!this.isLive) return schedule.call(this);
      if (!this.is_paused) paintSoon(this);
    });
  },

  /** One new table of data sets off two updates, if its length changes. */
  oneUpdate(require) {
    around(require("models/renderers/glyph_renderer").GlyphRendererView, "update_data", function (update, indices) {
      if (indices || !this.plot_view.isLive) return update.call(this, indices);
      return (this.updating ??= Promise.resolve().then(() => {
        this.updating = null;
        return update.call(this);
      }));
    });
  },

  /** A renderer keeps copies of its marks up to date for selections and zooming, and a list of those in sight. */
  unusedCopies(require) {
    const { Indices } = require("core/types");
    around(require("models/renderers/glyph_renderer").GlyphRendererView, "_update_masked_indices", function (mask) {
      if (!this.plot_view.isLive) return mask.call(this);
      for (const copy of [this.decimated_glyph, this.selection_glyph, this.nonselection_glyph]) {
        if (copy && copy !== this.glyph) for (const step of STEPS_OF_A_COPY) copy[step] = nothing;
      }
      return Indices.all_set(this.glyph.data_size);
    });
  },

  /** An empty element is kept round each renderer's marks, and moving it lays out the page. */
  emptyBoxes(require) {
    around(require("models/renderers/glyph_renderer").GlyphRendererView, "update_position", function (move) {
      if (!this.plot_view.isLive) move.call(this);
    });
  },

  /** A legend is built anew whenever the data of one of its marks change. */
  steadyLegends(require) {
    around(require("models/annotations/legend").LegendView, "_render_items", function (render) {
      if (!this.plot_view.isLive || this._should_rerender_items !== false) render.call(this);
    });
  },

  /** Each dot parses its colours and moves the origin. Dots of one style need that once. */
  plainDots(require) {
    around(require("models/glyphs/scatter").ScatterView, "_paint", function (paint, context, indices, data) {
      const { sx, sy, size, marker, visuals: { fill, line, hatch } } = this;
      const alike = (visual) => [...visual].every(({ attr }) => this[attr].is_scalar);
      const plain = !data && marker.is_scalar && marker.value === "circle" && !hatch.doit && alike(fill) && alike(line);
      if (!plain || !indices.length) return paint.call(this, context, indices, data);
      const [filled, outlined] = [fill, line].map((visual) => visual.v_doit(0) && (visual.set_vectorize(context, 0), true));
      for (const i of indices) {
        if (!Number.isFinite(sx[i] + sy[i] + size.get(i))) continue;
        context.beginPath();
        context.arc(sx[i], sy[i], size.get(i) / 2, 0, 2 * Math.PI);
        if (filled) context.fill();
        if (outlined) context.stroke();
      }
    });
  },
};

function nothing() {}

function around({ prototype }, name, replacement) {
  const original = prototype[name];
  if (!original) throw new Error(`no method ${name}`);
  prototype[name] = function (...given) {
    return replacement.call(this, original, ...given);
  };
}

function strokeVisibleText(...given) {
  if (!/^rgba\(.*, 0\)$/.test(this.strokeStyle)) CanvasRenderingContext2D.prototype.strokeText.apply(this, given);
}

const unpainted = new Set();

/** Painting need not wait for the next frame, only for the rest of the changes. */
function paintSoon(plot) {
  if (!unpainted.size) {
    setTimeout(paintNow);
    requestAnimationFrame(paintNow);
  }
  unpainted.add(plot);
}

/** Paint the figures that have changed. */
export function paintNow() {
  for (const plot of [...unpainted]) {
    if (plot.isLive) plot.repaint();
    unpainted.delete(plot);
  }
}

/** Returns the names of the shortcuts that this Bokeh has no place for. */
export function takeShortcuts(Bokeh) {
  return Object.keys(SHORTCUTS).filter((name) => {
    try {
      SHORTCUTS[name](Bokeh.require);
      return false;
    } catch {
      return true;
    }
  });
}
