"""What can be measured of a widget's legibility, and of the way that the Tab key takes through it."""

import itertools

#: With the file browser open, this leaves the least room in which widgets keep their columns.
NARROW_WINDOW = 1070

# Notes where each text lands on a canvas, and what clips it. It asks the browser, and so relies on nothing in Bokeh.
_WATCH_CANVASES = """
const context = CanvasRenderingContext2D.prototype;
const after = (name, note) => {
    const original = context[name];
    context[name] = function (...given) {
        original.apply(this, given);
        note(this, ...given);
    };
};
const boxOf = (pen, left, top, right, bottom) => {
    const corners = [[left, top], [right, bottom]].map(([x, y]) => pen.getTransform().transformPoint({x, y}));
    const [xs, ys] = [corners.map(({x}) => x), corners.map(({y}) => y)];
    return {left: Math.min(...xs), top: Math.min(...ys), right: Math.max(...xs), bottom: Math.max(...ys)};
};
after("clearRect", (pen) => (pen.canvas.texts = []));
after("save", (pen) => (pen.savedClips ??= []).push(pen.clipBox));
after("restore", (pen) => (pen.clipBox = pen.savedClips?.pop()));
after("rect", (pen, x, y, width, height) => (pen.lastBox = boxOf(pen, x, y, x + width, y + height)));
after("clip", (pen) => (pen.clipBox = pen.lastBox));
after("fillText", (pen, text, x, y) => {
    const ink = pen.measureText(text);
    const [left, right] = [x - ink.actualBoundingBoxLeft, x + ink.actualBoundingBoxRight];
    const box = boxOf(pen, left, y - ink.actualBoundingBoxAscent, right, y + ink.actualBoundingBoxDescent);
    const room = pen.clipBox ?? {left: 0, top: 0, right: pen.canvas.width, bottom: pen.canvas.height};
    (pen.canvas.texts ??= []).push({text, font: pen.font, ...box, room});
});
"""

_WITHIN = """const within = (node) => [...(node.shadowRoot?.children ?? []), ...node.children]
    .flatMap((child) => [child, ...within(child)]);"""

_PAINTED_TEXTS = f"""view => {{
    {_WITHIN}
    const panels = [...view.querySelectorAll(".se-panel:not([hidden], .se-veiled):has(.se-figure)")];
    return panels.map((panel) => [panel.dataset.panel, within(panel).find((node) => node.tagName === "CANVAS").texts]);
}}"""

_CUT_ELEMENTS = f"""view => {{
    {_WITHIN}
    const shown = (selector) => [...view.querySelectorAll(selector)].filter(
        (node) => node.checkVisibility({{visibilityProperty: true}}) && !node.closest(".se-veiled .se-body")
    );
    const scrolls = (node) => node.scrollWidth > node.clientWidth + 1 || node.scrollHeight > node.clientHeight + 2;
    const overflowing = shown(".se-title, .se-key, .se-label, .se-html, .se-tables, .se-tables input, td, .se-veil")
        .filter(scrolls);

    const menus = shown("label select").filter((menu) => {{
        const copy = menu.cloneNode();
        copy.append(menu.selectedOptions[0].cloneNode(true));
        copy.style = "position: absolute; width: max-content; max-width: none";
        menu.after(copy);
        const wanted = copy.offsetWidth;
        copy.remove();
        return wanted > menu.offsetWidth + 1;
    }});

    const inLegends = shown(".se-figure").flatMap((figure) => within(figure).filter((node) => {{
        const [box, room] = [node.getBoundingClientRect(), figure.getBoundingClientRect()];
        return node.matches(".bk-label") && box.width && (box.right > room.right + 1 || box.left < room.left - 1);
    }}));
    return [...overflowing, ...menus, ...inLegends].map(
        (node) => `${{node.className || node.tagName}} “${{node.textContent.slice(0, 60) || node.value}}” is cut`
    );
}}"""

_STOPS = """view => [...view.querySelectorAll(":is(button, select, input):enabled, [tabindex='0']")]
    .filter((node) => node.checkVisibility({visibilityProperty: true}))"""

# A control is where its label is. The cells of a table are in the table, and that is in its panel.
_FOCUSED = """view => {
    const node = document.activeElement;
    const wholes = [node.closest(".se-panel"), node.closest("table"), node.closest("label") ?? node].filter(Boolean);
    const name = node.closest("[data-control]")?.dataset.control ?? node.ariaLabel ?? node.className;
    const origin = view.getBoundingClientRect();
    const boxes = wholes.map((whole) => {
        const {left, top, right, bottom} = whole.getBoundingClientRect();
        const [x, y] = [origin.left, origin.top];
        return {left: left - x, top: top - y, right: right - x, bottom: bottom - y};
    });
    return view.contains(node) ? {name, boxes} : null;
}"""


def watch_canvases(lab):
    """Call this before the page is opened."""
    lab.context.add_init_script(f"(() => {{ {_WATCH_CANVASES} }})()")


def _overlap(a, b, across=0.0):
    """Whether two boxes come closer than a gap from side to side, and share some height."""
    beside = a["right"] + across <= b["left"] or b["right"] + across <= a["left"]
    return not beside and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def _is_cut(text):
    room = text["room"]
    beyond = max(
        room["left"] - text["left"],
        room["top"] - text["top"],
        text["right"] - room["right"],
        text["bottom"] - room["bottom"],
    )
    return beyond > 1.5 and _overlap(text, room)


def painted_texts(view):
    """For each figure that is shown, the texts of its last paint, with their boxes."""
    return dict(view.evaluate(_PAINTED_TEXTS))


def illegible(view):
    """A phrase for each text that is cut off, or that runs into another."""
    faults = view.evaluate(_CUT_ELEMENTS)
    for panel, texts in painted_texts(view).items():
        assert texts is not None, "watch_canvases was not called, or the figure was never painted"
        seen = [text for text in texts if text["text"].strip() and _overlap(text, text["room"])]
        faults += [f"{panel}: “{text['text']}” is cut" for text in seen if _is_cut(text)]
        for a, b in itertools.combinations(seen, 2):
            # An exponent is painted on its own, in smaller type, and belongs next to its base.
            if _overlap(a, b, across=3 if a["font"] == b["font"] else -1):
                faults.append(f"{panel}: “{a['text']}” runs into “{b['text']}”")
    return faults


def check_legible(lab, view):
    """No title, label, menu, legend, table or tick label is cut off or printed over another."""
    lab.page.evaluate("async () => { for (let k = 0; k < 3; k++) await new Promise(requestAnimationFrame); }")
    faults = illegible(view)
    assert not faults, faults


def _comes_next(earlier, later):
    """As one reads: further down, or else to the right. It is judged by the largest wholes that differ."""
    a, b = next((a, b) for a, b in zip(earlier["boxes"], later["boxes"], strict=False) if a != b)
    below = b["top"] >= a["bottom"] - 1
    return below or (b["left"] >= a["right"] - 1 and b["bottom"] > a["top"] + 1)


def check_tab_order(lab, view):
    """The real Tab key reaches every control, and never goes back against the order of reading."""
    stops = view.evaluate_handle(_STOPS)
    count = stops.evaluate("stops => (stops[0].focus(), stops.length)")
    visited = [view.evaluate(_FOCUSED)]
    for _ in range(count - 1):
        lab.page.keyboard.press("Tab")
        visited.append(view.evaluate(_FOCUSED))
    assert stops.evaluate("stops => stops.at(-1) === document.activeElement"), [stop["name"] for stop in visited]
    backwards = [(a["name"], b["name"]) for a, b in itertools.pairwise(visited) if not _comes_next(a, b)]
    assert not backwards, backwards
