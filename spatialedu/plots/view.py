"""The anywidget that shows panels, for plots and widgets alike. docs/architecture.md has the protocol."""

import json
import os
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import anywidget
import bokeh
import ipywidgets
import numpy as np
import traitlets
from IPython.display import display

from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.plots.stills import page

STATIC = Path(__file__).parent / "static"
_SCRIPT_NAMES = "dom.js", "link.js", "reloading.js", "shortcuts.js", "figure.js", "slides.js", "view.js"
VIEW_SCRIPTS = [STATIC / name for name in _SCRIPT_NAMES]
VIEW_STYLES = [STATIC / name for name in ("view.css", "still.css", "slides.css")]

BOKEH_SCRIPTS = Path(bokeh.__file__).parent / "server" / "static" / "js"
_BUNDLES = ("bokeh", "bokeh-gl", "bokeh-widgets", "bokeh-tables", "bokeh-mathjax")


def join_sources(*paths: Path) -> str:
    """Join style sheets, or ES modules that import only each other, since anywidget takes one of each."""
    text = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    return re.sub(r"^import .*\n|^export (?!default)", "", text, flags=re.MULTILINE)


def pack(value: Any, buffers: list[bytes]) -> Any:
    """Replace numeric arrays by references to binary buffers, which also carry NaN."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "fiub":
            return value.tolist()
        dtype = "uint8" if value.dtype == np.uint8 else "float64"
        buffers.append(value.astype(dtype, copy=False).tobytes())
        return {"buffer": len(buffers) - 1, "dtype": dtype} | ({"shape": value.shape} if value.ndim > 1 else {})
    if isinstance(value, Mapping):
        return {key: pack(item, buffers) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [pack(item, buffers) for item in value]
    return value.item() if isinstance(value, np.generic) else value


class View(anywidget.AnyWidget):
    """Panels in a notebook. The notebook stores only a still picture: each view asks the kernel for the scene."""

    _esm = join_sources(*VIEW_SCRIPTS, STATIC / "plot.js")
    _css = join_sources(*VIEW_STYLES)
    # If a page takes over two seconds to load a widget's script, anywidget drops all messages to that widget for good.
    # So ours travel through a plain widget, which has no such limit.
    _message_line = traitlets.Instance(ipywidgets.Widget, allow_none=True).tag(
        sync=True, **ipywidgets.widget_serialization
    )

    def __init__(self, panels: Mapping[str, Panel]) -> None:
        self._panels = dict(panels)
        # Some JupyterLab versions deliver messages on another thread than the one that runs cells.
        self._lock = threading.RLock()
        #: The last unexpected exception in answering the browser, which also shows it.
        self.error: Exception | None = None
        super().__init__(_message_line=ipywidgets.Widget())
        self.on_msg(self._receive)

    def send(self, content: Any, buffers: list[bytes] | None = None) -> None:
        """Send a message to all views of this widget."""
        if self._message_line is not None:
            self._message_line.send(content, buffers)

    def close(self) -> None:
        """Remove the views, and let go of the widget in the kernel and the browser."""
        super().close()
        if self._message_line is not None:
            self._message_line.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run the notebook in JupyterLab to see it>"

    def _ipython_display_(self) -> None:
        """Two outputs, because JupyterLab shows an error in a widget's own output once its kernel is gone."""
        data, metadata = self._repr_mimebundle_() or ({}, {})
        display(data, metadata=metadata, raw=True)
        if os.environ.get("SPATIALEDU_STILLS") != "0":
            display(page.output(*self._still(), self._description()), raw=True)

    def to_svg(self) -> str:
        """The text of an SVG file that shows the present state."""
        return self._still()[0]

    def _still(self) -> tuple[str, int]:
        with self._lock:
            return page.picture(self._strips(), str(self._css))

    def _strips(self) -> list[page.Strip]:
        return [page.stage(list(self._panels.values()))]

    def _description(self) -> str:
        """For a reader who cannot see the picture."""
        return "; ".join(filter(None, (panel.state["title"] for panel in self._panels.values()))) or "A plot"

    def _send_packed(self, message: dict[str, Any]) -> None:
        buffers: list[bytes] = []
        self.send(pack(message, buffers), buffers)

    def _receive(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        with self._lock:
            try:
                self._answer(message)
            except Exception as error:  # JupyterLab would hide it in the log console
                self.error = error
                self.log.exception("%r failed", self)
                self.send({"type": "failed", "view": message.get("view"), "text": f"{type(error).__name__}: {error}"})

    def _answer(self, message: dict[str, Any]) -> None:
        if message["type"] == "hello":
            if message.get("first"):  # the browser can start BokehJS while the scene is being written
                self._send_bundle(message["view"], "bokeh")
            self._send_packed({"type": "scene", "view": message["view"], **self._scene()})
        elif message["type"] == "bundle" and message["name"] in _BUNDLES:
            self._send_bundle(message["view"], message["name"])
        else:
            raise ValueError(f"Unknown message {json.dumps(message)[:80]}.")

    def _send_bundle(self, view: str, name: str) -> None:
        script = (BOKEH_SCRIPTS / f"{name}.min.js").read_bytes()
        self.send({"type": "bundle", "view": view, "name": name, "version": bokeh.__version__}, [script])

    def _scene(self) -> dict[str, Any]:
        panels = [{"name": name, **panel.snapshot()} for name, panel in self._panels.items()]
        needed = {bundle for panel in panels for bundle in panel.get("bundles", ())}
        return {
            "panels": panels,
            "bundles": [bundle for bundle in _BUNDLES if bundle in needed],
            "version": bokeh.__version__,
            "dark": theme.DARK,
        }
