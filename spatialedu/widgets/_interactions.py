"""The menu of Gibbs models that two widgets share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from spatialedu import points
from spatialedu.core import Box, Window
from spatialedu.plots.panel import Panel
from spatialedu.points.gibbs.model import require_gibbs
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, SettingError, Slider, refusing

SQUARE = Box((0, 1), (0, 1))


class _Kind(NamedTuple):
    label: str
    lowest: float
    highest: float
    formula: str


KINDS = {
    "strauss": _Kind("Strauss", 0, 1, "β γᵗ, for t neighbours within R"),
    "core": _Kind("Strauss hard core", 0, 3, "0 within R / 2 of a point, and else β γᵗ"),
    "geyer": _Kind("Geyer, s = 2", 0, 3, "β γᵏ, where k is the rise in Σ min(2, neighbours)"),
    "area": _Kind("area interaction", 0, 30, "β ηᶜ, where c is the covered share of a disc of diameter R"),
    "triplets": _Kind("triplets", 0, 1, "β γᵏ, for k new triangles"),
    "components": _Kind("components", 0.1, 3, "β γᵏ, where k is the rise in the number of components"),
}


@refusing()
def _finite(model: Any) -> points.Gibbs:
    return replace(require_gibbs(model), boundary="free")


class OnInteraction(SeededExplorer):
    """Each model is the finite process on the window. In all of them, points within `radius` are neighbours.

    So that the sliders suit any window, they stand for β |W| and R / √|W|.
    """

    interaction = Choice("model", "strauss", {name: kind.label for name, kind in KINDS.items()}, width=1.7)
    beta = Slider("β", 150, 10, 600, 10, width=1.7)
    gamma = Slider("γ", 0.3, 0.0, 1.0, 0.05, width=1.7)
    radius = Slider("R", 0.08, 0.02, 0.16, 0.005, width=1.7)

    _kinds: Mapping[str, _Kind] = KINDS

    def __init__(self, model: Any, window: Window, panels: Mapping[str, Panel], settings: Mapping[str, Any]) -> None:
        self._window = window
        self._own = None if model is None else _finite(model)
        super().__init__(panels, settings if model is None else {"interaction": "own", **settings})

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("interaction", options={**dict(type(self).interaction.shown["options"]), "own": "your model"})
        if self._window.volume != 1:
            self._adjust("beta", label="β |W|")
            self._adjust("radius", label="R / √|W|")
        self._offer(self._initial["interaction"])

    def update(self, **settings: Any) -> None:
        """Set several controls and draw once. If a value is refused, all keep their old values."""
        with self._editing():
            gamma = self.gamma  # another model may move it into its own range
            try:
                super().update(**settings)
            except SettingError:
                if self._started:
                    self.gamma = gamma
                raise

    def _offer(self, interaction: Any) -> None:
        if kind := self._kinds.get(interaction) if isinstance(interaction, str) else None:
            self._adjust("gamma", low=kind.lowest, high=kind.highest, label="η" if interaction == "area" else "γ")
        for name in "beta", "gamma", "radius":
            self._adjust(name, disabled=interaction == "own")

    def _changed(self, name: str) -> None:
        if name == "interaction":
            self._offer(self.interaction)
            if kind := self._kinds.get(self.interaction):
                self.gamma = min(max(self.gamma, kind.lowest), kind.highest)

    @property
    def _numbers(self) -> tuple[float, float, float]:
        """β, γ and R in the units of the window."""
        return self.beta / self._window.volume, self.gamma, self.radius * math.sqrt(self._window.volume)

    @property
    def model(self) -> points.Gibbs:
        """The model that the controls describe."""
        if self._own is not None and self.interaction == "own":
            return self._own
        beta, gamma, radius = numbers = self._numbers
        if self.interaction == "core":
            return points.StraussHardCore(*numbers, radius / 2)
        if self.interaction == "geyer":
            return points.Geyer(*numbers, 2)
        if self.interaction == "area":
            return points.AreaInteraction(beta, gamma, radius / 2)
        families: dict[str, Any] = {
            "strauss": points.Strauss,
            "triplets": points.Triplets,
            "components": points.ConnectedComponents,
        }
        return families[self.interaction](*numbers)

    @property
    def _neighbour_distance(self) -> float:
        if self.interaction != "own":
            return self._numbers[2]
        model: Any = self._own
        reach = model.range if isinstance(model, points.AreaInteraction) else getattr(model, "radius", model.range)
        return reach if math.isfinite(reach) else self._numbers[2]
