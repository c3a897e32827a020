import { element } from "../../plots/static/dom.js";

/** A square field of small integers on a canvas, which repaints much faster than a Bokeh image. */
export class RasterPanel {
  constructor(body) {
    this.canvas = element("canvas");
    this.marker = element("div", { className: "se-marker" });
    this.square = element("div", { className: "se-square" }, this.canvas, this.marker);
    body.append(this.square);
    this.state = {};
    this.sizes = new ResizeObserver(([{ contentRect }]) => {
      this.side = Math.min(contentRect.width, contentRect.height);
      this.square.style.setProperty("--side", `${this.side}px`);
      this.chooseScaling();
    });
    this.sizes.observe(body);
  }

  /** With fewer than two screen pixels to a site, sharp edges would alias. */
  chooseScaling() {
    this.canvas.style.imageRendering = 2 * this.state.size <= this.side * devicePixelRatio ? "pixelated" : "auto";
  }

  close() {
    this.sizes.disconnect();
  }

  update(changes) {
    const { size, frame, marked } = Object.assign(this.state, changes);
    if ("frame" in changes) this.square.style.borderColor = frame;
    if ("marked" in changes || "size" in changes) {
      this.marker.hidden = marked < 0;
      const percent = (position) => `${(100 * (position + 0.5)) / size}%`;
      Object.assign(this.marker.style, { left: percent(marked % size), top: percent(Math.floor(marked / size)) });
    }
    if (this.due || !("pixels" in changes || "size" in changes || "bits" in changes)) return;
    // After a change of a control several frames may arrive at once, and only the last is seen.
    this.due = true;
    queueMicrotask(() => {
      this.due = false;
      this.paint();
    });
  }

  paint() {
    const { pixels, bits, size, palette } = this.state;
    if (this.image?.width !== size) {
      this.canvas.width = this.canvas.height = size;
      this.image = new ImageData(size, size);
      this.chooseScaling();
    }
    const bytes = palette.flatMap((hex) => [...[1, 3, 5].map((k) => parseInt(hex.slice(k, k + 2), 16)), 255]);
    const colours = new Uint32Array(Uint8Array.from(bytes).buffer);
    const target = new Uint32Array(this.image.data.buffer);
    const mask = (1 << bits) - 1;
    for (let i = 0, bit = 0; i < target.length; i++, bit += bits) target[i] = colours[(pixels[bit >> 3] >> (bit & 7)) & mask];
    this.canvas.getContext("2d", { alpha: false }).putImageData(this.image, 0, 0);
  }

  /** Column and row, counted from the upper left corner. */
  locate(clientX, clientY) {
    const box = this.canvas.getBoundingClientRect();
    const pixel = this.state.size / box.width;
    return [(clientX - box.left) * pixel, (clientY - box.top) * pixel, pixel];
  }
}
