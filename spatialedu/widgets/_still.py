"""A widget's settings and its sentence, for the still picture."""

import math
from collections.abc import Mapping
from typing import Any

from spatialedu.plots import theme
from spatialedu.plots.stills import svg
from spatialedu.plots.stills.page import WIDTH, Strip

_ROW = 42
_TONES = {"": theme.BLUE, "good": theme.GREEN, "bad": theme.RED}


def _reading(control: Mapping[str, Any]) -> str:
    if control["kind"] == "choice":
        return next((label for value, label in control["options"] if value == control["value"]), "")
    if control["kind"] == "switch":
        return "on" if control["value"] else "off"
    digits = max(0, math.ceil(-math.log10(control["step"]) - 1e-9))
    return f"{control['value']:.{digits}f}".replace("-", "−")


def _width(control: Mapping[str, Any]) -> float:
    label, reading = svg.width_of(control["label"]), svg.width_of(_reading(control))
    return max(110, label + reading + 16) if control["kind"] == "slider" else max(label, reading + 12)


def _control(control: Mapping[str, Any]) -> str:
    label, width = svg.text(control["label"], 0, 8, colour=theme.MUTED), _width(control)
    if control["kind"] != "slider":
        outline = svg.tag("rect", y=17, width=width, height=20, rx=4, fill="none", stroke=theme.FAINT)
        return label + outline + svg.text(_reading(control), 6, 27)
    share = (control["value"] - control["low"]) / (control["high"] - control["low"] or 1)
    track = svg.tag("rect", y=24, width=width, height=6, rx=3, fill=theme.GRID)
    knob = svg.tag("circle", cx=7 + min(max(share, 0), 1) * (width - 14), cy=27, r=7, fill=theme.BLUE)
    return label + svg.text(_reading(control), width, 8, text_anchor="end", font_weight=600) + track + knob


def settings(chrome: Mapping[str, Mapping[str, Any]]) -> Strip:
    """The controls that hold a value and are in use."""
    shown = [
        control
        for control in chrome.values()
        if control["kind"] in ("slider", "choice", "switch")
        and not control.get("hidden")
        and not control.get("disabled")
    ]
    places = svg.flow((_width(control) + 14 for control in shown), WIDTH + 14)
    parts = (
        svg.tag("g", _control(control), transform=f"translate({left:g} {line * _ROW})")
        for control, (left, line) in zip(shown, places, strict=True)
    )
    return Strip("".join(parts), _ROW * (places[-1][1] + 1) + 4 if places else 0)


def sentence(chrome: Mapping[str, Mapping[str, Any]]) -> Strip:
    lines = svg.wrap(chrome["sentence"]["text"], WIDTH - 24, 14)
    height = svg.LINE_HEIGHT * len(lines) + 12
    ground = svg.tag("rect", width=WIDTH, height=height, fill=theme.SOFT)
    edge = svg.tag("rect", width=4, height=height, fill=_TONES[chrome["sentence"]["tone"]])
    return Strip(ground + edge + svg.lines(lines, 14, 6, size=14), height)
