// What the benchmark measures inside the page. A frame ends when the browser has laid out and painted the page.
window.probes = (() => {
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const afterThisTask = () => new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(performance.now(), port1.close());
    port2.postMessage(null);
  });
  // A ResizeObserver reports after a frame's animation callbacks, so this also works from inside one.
  const endOfFrame = () => new Promise((resolve) => {
    const observer = new ResizeObserver(() => resolve(afterThisTask(), observer.disconnect()));
    observer.observe(document.body);
  });
  const changed = (view, attribute) => new Promise((resolve) => {
    const observer = new MutationObserver(() => resolve(observer.disconnect()));
    observer.observe(view, { attributeFilter: [attribute] });
  });

  // Bokeh clears its canvas at the start of each paint, and a raster is one call of putImageData.
  let onPaint = () => {};
  for (const name of ["clearRect", "putImageData"]) {
    const original = CanvasRenderingContext2D.prototype[name];
    CanvasRenderingContext2D.prototype[name] = function (...given) {
      if (this.canvas.isConnected) onPaint(this.canvas);
      original.apply(this, given);
    };
  }

  function panelOf(node) {
    while (node && !node.dataset?.panel) node = node.parentNode ?? node.host;
    return node?.dataset.panel;
  }

  async function rested(view) {
    while (view.ariaBusy === "true") await pause(5);
    for (let frame = 0; frame < 2; frame++) await endOfFrame();
  }

  const slidersOf = (view) => [...view.querySelectorAll("[data-control]:not([hidden]) input[type=range]:enabled")];

  const isPlaying = (view) => view.querySelector("[data-control=playing]")?.textContent === "Pause";

  function move(input, value) {
    input.value = value;
    input.dispatchEvent(new Event("input"));
  }

  /** The time until the first answer is painted, and until the last paint that follows from the change. */
  async function timeChange(view, change) {
    const playing = isPlaying(view);
    let first, answers = 0, last = 0;
    const answered = changed(view, "data-answered"), began = performance.now();
    const counter = new MutationObserver(() => answers++);
    counter.observe(view, { attributeFilter: ["data-answered"] });
    onPaint = () => {
      const belongsToFirst = answers === 1 && !playing;
      endOfFrame().then((time) => {
        last = time;
        if (belongsToFirst) first = Math.max(first ?? 0, time);
      });
    };
    change();
    await answered;
    const shown = await endOfFrame();
    await rested(view);
    counter.disconnect();
    onPaint = () => {};
    first = Math.max(first ?? 0, shown);
    await pause(20 + 17 * Math.random()); // so that changes fall anywhere between two frames
    return [first - began, (playing ? first : Math.max(first, last)) - began];
  }

  /** Move each slider in turn to places within a fifth of its track from where it began, and back. */
  async function responses(view, changes) {
    const sliders = slidersOf(view), times = [];
    const each = Math.ceil(changes / sliders.length);
    for (const input of sliders) {
      const [low, high, step, home] = [input.min, input.max, input.step, input.value].map(Number);
      const reach = Math.max(step, (high - low) / 5), name = input.closest("[data-control]").dataset.control;
      const [from, to] = [Math.max(low, home - reach), Math.min(high, home + reach)];
      for (let k = 1; k <= each; k++) {
        let value = k === each ? home : from + step * Math.round((((0.618 * k) % 1) * (to - from)) / step);
        if (k < each && Math.abs(value - input.value) < step / 2) value = value > from ? from : to;
        times.push([name, ...(await timeChange(view, () => move(input, value)))]);
      }
    }
    return times;
  }

  /** Go through every option of each menu and back, flip each switch twice, and draw new random numbers. */
  async function choices(view) {
    const times = [];
    for (const input of view.querySelectorAll("[data-control]:not([hidden]) :is(select, [type=checkbox]):enabled, [data-control=resample]")) {
      const name = input.closest("[data-control]").dataset.control, home = input.selectedIndex;
      const choose = (step) => () => {
        input.selectedIndex = (home + step) % input.length;
        input.dispatchEvent(new Event("change"));
      };
      const changes = input.options ? [...input.options].map((_, k) => choose(k + 1)) : Array(2).fill(() => input.click());
      for (const change of changes) if (!input.disabled) times.push([name, ...(await timeChange(view, change))]);
    }
    return times;
  }

  /** A hundred changes of the first slider, 4 ms apart. Returns the last value and the wait for it. */
  async function burst(view) {
    const [input] = slidersOf(view);
    const [low, high, home] = [input.min, input.max, input.value].map(Number);
    const far = home + (home - low > high - home ? -1 : 1) * Math.max(input.step, (high - low) / 5);
    for (let k = 1; k <= 100; k++) {
      await pause(4);
      move(input, home + ((far - home) * k) / 100);
    }
    const [value, began] = [input.valueAsNumber, performance.now()];
    // The first answer may be to an earlier change, and then exactly one more is due.
    while (view.dataset.pending === "true") await changed(view, "data-pending");
    const wait = (await endOfFrame()) - began;
    await rested(view);
    return { name: input.closest("[data-control]").dataset.control, value, shown: input.valueAsNumber, wait };
  }

  /** Frames a second in which the panel that is painted most often got a new picture, while the animation lasts. */
  async function frameRate(view, seconds) {
    const frames = new Map(), began = performance.now();
    let frame = 0, ending;
    onPaint = (canvas) => {
      ending ??= endOfFrame().then(() => ([frame, ending] = [frame + 1, null]));
      const panel = panelOf(canvas);
      frames.set(panel, (frames.get(panel) ?? new Set()).add(frame));
    };
    while (isPlaying(view) && performance.now() - began < 1000 * seconds) await pause(50);
    onPaint = () => {};
    return (1000 * Math.max(0, ...[...frames.values()].map(({ size }) => size))) / (performance.now() - began);
  }

  /** Time the answer to the next real move of the pointer. */
  function nextPointerMove(view) {
    window.timed = new Promise((resolve) => {
      view.addEventListener("pointermove", () => resolve(timeChange(view, () => {})), { capture: true, once: true });
    });
  }

  return { responses, choices, burst, frameRate, nextPointerMove };
})();
