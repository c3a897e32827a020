"""What all widgets share: controls, presets, a sentence about the state, and the exchange with the browser."""

import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialedu._collector import collect_soon
from spatialedu.core import validate
from spatialedu.core._blas import one_blas_thread
from spatialedu.plots.panel import Panel
from spatialedu.plots.stills.page import Strip
from spatialedu.plots.view import VIEW_SCRIPTS, VIEW_STYLES, View, join_sources
from spatialedu.widgets import _compiling, _still
from spatialedu.widgets._typed import Entry
from spatialedu.widgets.controls import Control, Seed, SettingError, button, options_of

_STATIC = Path(__file__).parent / "static"
_SCRIPTS = [_STATIC / name for name in ("controls.js", "pointer.js", "raster.js", "tables.js", "explorer.js")]
_END_OF_TOOLBAR = "seed", "resample", "reset"
# A trip to the kernel and back can take longer than a frame lasts.
_FRAMES_IN_A_REPLY, _SECONDS_FOR_FRAMES = 6, 0.025


class Pointer(NamedTuple):
    """A mouse, finger or keyboard cursor on a panel.

    `phase` is "hover", "down", "drag" or "up". `pixel` is the width of a screen pixel in data units, and
    `pixel_height` its height, or 0 if that is the same.
    """

    phase: str
    x: float
    y: float
    pixel: float
    pixel_height: float = 0.0

    def nearest(self, x: ArrayLike, y: ArrayLike, within: float = 14) -> int | None:
        """Which of these points is under the pointer, if one is within that many pixels."""
        gaps = np.hypot(np.subtract(x, self.x) / self.pixel, np.subtract(y, self.y) / (self.pixel_height or self.pixel))
        return int(gaps.argmin()) if gaps.size and gaps.min() <= within else None


class Explorer(View):
    """The base of all widgets.

    A subclass declares its controls as class attributes, hands its panels to ``__init__``, and
    implements `_start` and `_draw`. Every change, from either side, ends in one call of `_draw`.
    What would hold up a drag goes into `_draw_later`, and `_draw` sets ``_behind`` to ask for it.

    Attributes
    ----------
    message : str
        The sentence under the widget, which says what the current state means.
    presets : mapping
        From the names that `preset` accepts to the settings they stand for.
    """

    _esm = join_sources(*VIEW_SCRIPTS, *_SCRIPTS)
    _css = join_sources(*VIEW_STYLES, _STATIC / "explorer.css")
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    def __init__(self, panels: Mapping[str, Panel], settings: Mapping[str, Any]) -> None:
        members = {name: member for cls in type(self).__mro__[::-1] for name, member in vars(cls).items()}
        self._controls = {name: member for name, member in members.items() if isinstance(member, Control)}
        self._buttons = {name: member.button for name, member in members.items() if hasattr(member, "button")}
        for name in settings.keys() - self._controls.keys():
            raise TypeError(f"{type(self).__name__} has no setting {name!r}; it has {', '.join(self._controls)}.")
        self._adjustments: dict[str, dict[str, Any]] = {}
        self._sent: dict[str, Any] = {}
        self._notifications: list[Any] = []
        self._depth, self._started, self._watched = 0, False, False
        self._behind, self._catching_up, self._seconds_to_catch_up = False, False, 0.0
        self._reply: list[dict[str, Any]] | None = None
        self._problem = self.message = self._tone = ""
        super().__init__(panels)
        self._initial = {**self.settings, **settings}
        with _compiling.notice_in_cell():
            self.reset()

    def _start(self) -> None:
        """Make the state that the widget begins with, for the current settings."""
        raise NotImplementedError

    def _draw(self) -> None:
        """Bring the panels and the sentence up to date."""
        raise NotImplementedError

    def _draw_later(self) -> None:
        """Draw the slow part. After a change in the browser, this waits until the quick part is shown."""

    def _changed(self, name: str) -> None:
        """React to a new value of a control, before anything is drawn."""

    def _point(self, panel: str, pointer: Pointer) -> None:
        """React to the pointer on a panel that has ``pointer`` in its state."""

    def _edit(self, panel: str, table: int, row: int, column: int, value: Entry) -> None:
        """React to text typed into a table, or to an arrow key there."""

    def _advance(self) -> None:
        """Compute the next frame, for a widget with a `Play` control named ``playing``."""

    def _load_preset(self, name: str) -> None:
        """Make the state of a preset, once its settings are in place."""
        self._start()

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every control."""
        return {name: getattr(self, name) for name in self._controls}

    def update(self, **settings: Any) -> None:
        """Set several controls and draw once. If a value is refused, all keep their old values."""
        with self._editing():
            before = {validate.one_of("The setting", name, self._controls): getattr(self, name) for name in settings}
            # In the order of declaration, where a control comes after those that decide its range.
            names = [name for name in self._controls if name in settings]
            try:
                for name in names:
                    setattr(self, name, settings[name])
            except SettingError:
                for name in names:
                    setattr(self, name, before[name])
                raise

    def notify_change(self, change: Any) -> None:
        """Keep a control's observers waiting until the rest of the state has followed it."""
        if self._depth and change["name"] in self._controls:
            self._notifications.append(change)
        else:
            super().notify_change(change)

    def preset(self, name: str) -> None:
        """Go to one of the classic cases in `presets`."""
        with self._editing():
            self.update(**self.presets[validate.one_of("The preset", name, self.presets)])
            self._load_preset(name)

    @button("Reset", "Go back to how the widget began")
    def reset(self) -> None:
        """Go back to the settings and the state that the widget was made with."""
        with self._editing():
            self._started = False
            self._adjustments.clear()
            self._prepare()
            self.update(**self._initial)
            self._start()
            self._started = True

    def _prepare(self) -> None:
        """Adjust the ranges and options that the first settings are checked against."""

    def _adjust(self, name: str, **state: Any) -> None:
        """Change how a control or button appears: ``disabled``, ``hidden``, ``high``, ``options``, ``mark``."""
        if "options" in state:
            state["options"] = options_of(state["options"])
        self._adjustments.setdefault(name, {}).update(state)

    def _say(self, message: str, tone: str = "") -> None:
        """Set the sentence. Its tone is "", "good" or "bad"."""
        self.message, self._tone = re.sub(r"(?<= )-(?=\d)", "−", message), tone

    @contextmanager
    def _editing(self) -> Iterator[None]:
        """Lock the state, and draw when the outermost edit ends."""
        with self._lock:
            self._depth += 1
            if self._reply is None:
                self._problem = ""
            try:
                yield
            finally:
                self._depth -= 1
                if self._depth == 0 and self._started:
                    self._publish()
                while self._depth == 0 and self._notifications:
                    self.notify_change(self._notifications.pop(0))

    def _chrome(self) -> dict[str, Any]:
        """The state of all that surrounds the panels."""
        controls = {name: {**c.state(self), "value": getattr(self, name)} for name, c in self._controls.items()}
        buttons = {name: {**state, **self._adjustments.get(name, {})} for name, state in self._buttons.items()}
        presets = {"kind": "presets", "label": "Presets…", "toolbar": True, "options": list(self.presets)}
        text, tone = (self._problem, "bad") if self._problem else (self.message, self._tone)
        sentence = {"kind": "sentence", "text": text, "tone": tone}
        chrome = {**controls, **buttons, "preset": presets, "sentence": sentence}
        # The browser adds them in this order, which is also that of the Tab key.
        for name in _END_OF_TOOLBAR:
            if name in chrome:
                chrome[name] = chrome.pop(name)
        return chrome

    def _publish(self) -> None:
        self._depth += 1  # drawing may adjust controls, which must not draw again
        try:
            with one_blas_thread():  # more gain nothing here, and as they spin they take the cores from the browser
                self._draw()
                if self._behind and (self._reply is None or self._catching_up):
                    self._behind, began = False, time.monotonic()
                    self._draw_later()
                    self._seconds_to_catch_up = time.monotonic() - began
        finally:
            self._depth -= 1
            self._catching_up = False
        chrome = self._chrome()
        controls = {name: state for name, state in chrome.items() if state != self._sent.get(name)}
        panels = {name: changes for name, panel in self._panels.items() if (changes := panel.take_changes())}
        self._sent = chrome
        step: dict[str, Any] = {"controls": controls, "panels": panels}
        if self._behind:
            step["behind"] = {"milliseconds": 1000 * self._seconds_to_catch_up}
        if self._reply is not None:
            self._reply.append(step)
        elif self._watched and (controls or panels):
            self._send_packed({"type": "update", "view": None, "steps": [step]})

    def _scene(self) -> dict[str, Any]:
        if self._behind:  # the view that should have asked is gone
            self._publish()
        self._watched = True
        return {**super()._scene(), "controls": self._chrome()}

    def _strips(self) -> list[Strip]:
        if self._behind:
            self._publish()
        chrome = self._chrome()
        return [_still.settings(chrome), *super()._strips(), _still.sentence(chrome)]

    def _description(self) -> str:
        return f"{type(self).__name__}. {self.message}"

    def _answer(self, message: dict[str, Any]) -> None:
        kind, view = message["type"], message["view"]
        if kind not in ("events", "frames"):
            super()._answer(message)
            collect_soon()  # the browser is busy with the scene
            return
        self._reply = []
        try:
            with _compiling.on_compilation(
                lambda: self.send({"type": "notice", "view": view, "text": _compiling.NOTICE})
            ):
                if kind == "frames":
                    self._animate(_FRAMES_IN_A_REPLY)
                else:
                    with self._editing():
                        for event in message["events"]:
                            self._apply(event)
                    self._animate(any(event["type"] == "set" for event in message["events"]))
        finally:
            steps, self._reply = self._reply, None
            self._send_packed({"type": "update", "view": view, "answers": kind, "steps": steps})

    def _animate(self, frames: int) -> None:
        deadline = time.monotonic() + _SECONDS_FOR_FRAMES
        for _ in range(frames):
            if getattr(self, "playing", False) and time.monotonic() < deadline:
                with self._editing():
                    self._advance()

    def _apply(self, event: dict[str, Any]) -> None:
        kind, name = event["type"], event.get("name", "")
        if kind == "catch-up":
            self._catching_up = True
            return
        if event.get("phase", "down") == "down":
            self._problem = ""
        try:
            if kind == "pointer":
                for place in event["path"]:
                    self._point(name, Pointer(event["phase"], *place))
            elif kind == "set":
                self.update(**{name: event["value"]})
            elif kind == "preset":
                self.preset(event["value"])
            elif kind == "edit":
                self._edit(name, event["table"], event["row"], event["column"], event["value"])
            else:
                getattr(self, validate.one_of("The button", name, self._buttons))()
        except SettingError as refusal:
            self._problem = f"{refusal} Nothing was changed."


class SeededExplorer(Explorer):
    """A widget with random numbers. They depend on the seed alone, so a slider keeps them."""

    seed = Seed()

    @button("Resample", "Draw new random numbers")
    def resample(self) -> None:
        """Go on to the next seed."""
        self.seed = (self.seed + 1) % 2**31
