// The buttons of the deck's remote that a key presses, in order of preference.
const NEXT = ["down", "forward"];
const PREVIOUS = ["up", "back"];
const DECK_KEYS = {
  " ": NEXT, PageDown: NEXT, ArrowDown: NEXT, ArrowRight: ["forward"],
  PageUp: PREVIOUS, ArrowUp: PREVIOUS, ArrowLeft: ["back"],
};
// What a clicker's blank-screen button sends. JupyterLab would insert a cell for "b".
const BLACKOUT_KEYS = ["b", "."];

function onDeckKey(event) {
  const { target, key } = event;
  const deck = document.querySelector(".jp-Deck .jp-Notebook");
  if (!deck || event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && key !== " ")) return;
  if (!deck.contains(target) && target !== document.body && !target.closest(".jp-Deck-Remote")) return;
  // A clicker must work after a slider was dragged, so only the page keys are taken from a control.
  const control = event.composedPath()[0].closest("input, select, textarea, button, [contenteditable], [role=application], [role=slider]");
  if (control && deck.contains(target) && !key.startsWith("Page")) return;
  const directions = event.shiftKey ? PREVIOUS : DECK_KEYS[key];
  if (!directions && !BLACKOUT_KEYS.includes(key)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  document.body.classList.toggle("se-blackout", directions ? false : undefined);
  const buttons = (directions ?? []).map((way) => document.querySelector(`.jp-deck-mod-direction-${way}:not(.jp-mod-disabled)`));
  buttons.find(Boolean)?.click();
  // The focus is lost with the old slide, and JupyterLab's own keys need it. The new cell is marked a frame later.
  const focus = () => deck.querySelector(".jp-Cell.jp-mod-active")?.focus({ preventScroll: true });
  if (directions) requestAnimationFrame(() => requestAnimationFrame(focus));
}

/** jupyterlab-deck 0.2 listens for keys on the notebook, but JupyterLab now gives the focus to a cell. */
export function mendDeckKeys() {
  if (window.spatialeduDeckKeys) return;
  window.spatialeduDeckKeys = true;
  window.addEventListener("keydown", onDeckKey, { capture: true });
}
