"""A probe over a random set, and the chance that it is hit."""

import math
from typing import Any, ClassVar

import numpy as np
import shapely

from spatialedu import datasets, sets
from spatialedu.core import Box, Disc
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots, PatternMap
from spatialedu.plots.random_sets import Grains, Matte, closed_paths
from spatialedu.sets.images import read_image
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import Curve, Curves
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Slider, refusing

_VIEW, _FIELD, _LARGEST = Box((0, 10), (0, 10)), Box((0, 25.6), (0, 25.6)), 2.0
_SIZES = np.linspace(0, _LARGEST, 51)
_PROBES = {"pair": "two points", "segment": "segment", "disc": "disc"}
#: Half the sides of rectangles with the area of the unit disc.
_RECTANGLES = {"squares": math.sqrt(math.pi) / 2 * np.ones(2), "sticks": math.sqrt(math.pi) / 2 * np.array([3, 1 / 3])}
_CASES: dict[str, dict[str, Any]] = {
    "Equal discs": {},
    "A few giants": {"spread": 1.0},
    "Fine dust": {"radius": 0.2},
    "Sticks": {"grain": "sticks"},
    "Heather": {"source": "heather", "coverage": 0.49},
}


class BooleanExplorer(SeededExplorer):
    """The covered share does not determine a set: at one coverage, probes are hit at very different rates.

    Drag the probe. The estimate is from pixels, of a simulation 25.6 wide or of the data. With data, the sliders move
    only the formula, which you can fit by hand. A grain of any shape has the area of a disc with its radius.

    Parameters
    ----------
    image : BinaryImage, optional
        Your own, of up to two million pixels. It is rescaled so that its shorter side is 10.
    **settings
        ``source``, ``grain``, ``probe``, ``size`` (of the probe), ``coverage``, ``radius`` (the mean),
        ``spread`` (its standard deviation over its mean) and ``seed``.

    Examples
    --------
    >>> round(BooleanExplorer(coverage=0.3, probe="pair", size=2, spread=0).capacity, 9)
    0.51
    """

    source = Choice("set", "model", {"model": "simulated", "heather": "heather"}, width=1.5)
    probe = Choice("probe K", "segment", _PROBES, width=1.5)
    size = Slider("its length", 1.0, 0.0, _LARGEST, 0.04)
    grain = Choice("grains", "discs", ("discs", *_RECTANGLES), new_row=True)
    coverage = Slider("coverage p", 0.4, 0.05, 0.9, 0.01)
    radius = Slider("mean radius", 0.4, 0.2, 1.0, 0.01)
    spread = Slider("spread of the radius", 0.0, 0.0, 1.0, 0.05)

    presets: ClassVar = {
        name: {"source": "model", "grain": "discs", "coverage": 0.4, "radius": 0.4, "spread": 0.0, **settings}
        for name, settings in _CASES.items()
    }

    def __init__(self, image: Any = None, **settings: Any) -> None:
        self._own, self._memo, self._map = None if image is None else self._read(image), Memo(), PatternMap("", 290)
        self._map.set(pointer="The set and the probe. Drag to move the probe.")
        self._map.colour_between(0, 1, [theme.GREEN + "00", theme.GREEN + "99"], key=False)
        self._missed, self._met = Grains(self._map, theme.GREEN), Grains(self._map, theme.ORANGE, 0.9)
        self._matte = Matte(self._map)
        self._danger = self._map.live("multi_line", "xs", "ys", color=theme.INK, line_dash="dashed")
        self._outline = self._map.live("multi_line", "xs", "ys", color=theme.INK, line_width=3)
        self._ends, self._germs = Dots(self._map), Dots(self._map, theme.INK, marker="x")
        self._chances = Curves(
            "length of the probe",
            "T(K)",
            "The chance that the probe is hit",
            290,
            theory=Curve("Boolean formula", theme.INK),
            plain=Curve("discs of radius 0.4, same p", theme.MUTED, True),
            estimate=Curve("estimate", theme.BLUE),
        )
        self._chances.limit(y=(0, 1.02))
        self._mark = self._chances.live("scatter", size=9, color=theme.INK)
        self._map.place(1, 1, 5)
        self._chances.place(1, 6, 7)
        super().__init__(
            {"map": self._map, "chances": self._chances}, settings if image is None else {"source": "own", **settings}
        )

    @staticmethod
    @refusing()
    def _read(image: Any) -> sets.BinaryImage:
        given = read_image(image)
        if given.values.size > 2**21 or min(given.values.shape) < 20:
            raise ValueError(
                f"The image has shape {given.values.shape}; give at least 20 pixels each way, and at most 2²¹."
            )
        return sets.BinaryImage(given.values, Box(*((0, 10 * side / given.box.width) for side in given.box.sides)))

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("source", options={"model": "simulated", "heather": "heather", "own": "your image"})

    def _start(self) -> None:
        self._centre = np.array([5.0, 5.0])

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._centre = np.clip([pointer.x, pointer.y], _LARGEST / 2, 10 - _LARGEST / 2)

    def _build(self, shape: str, radius: float, spread: float) -> sets.Boolean:
        from scipy import stats

        size = stats.gamma(spread**-2, scale=radius * spread**2) if spread > 0.01 else radius
        corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        grain = sets.Discs(size) if shape == "discs" else sets.Polygons(corners * _RECTANGLES[shape], size)
        return sets.Boolean(-math.log1p(-self.coverage) / grain.mean_area, grain)

    @property
    def model(self) -> sets.Boolean:
        """The Boolean model of the sliders."""
        key = self.grain, self.radius, self.spread
        return self._memo.get("model", (key, self.coverage), lambda: self._build(*key))

    def _formula(self, model: sets.Boolean, sizes: Any) -> Floats:
        p = model.volume_fraction
        if self.probe == "pair":
            return 2 * p - model.covariance(sizes)
        return p + (1 - p) * (
            model.linear_contact_cdf(sizes) if self.probe == "segment" else model.spherical_contact_cdf(sizes / 2)
        )

    @property
    def capacity(self) -> float:
        """T(K) for the current probe, under the model."""
        return float(self._formula(self.model, self.size))

    def _image(self) -> sets.BinaryImage:
        if self.source == "model":
            return self._memo.get(
                "field", (self.model, self.seed), lambda: self.model.sample(_FIELD, self.seed).to_image(640**2)
            )
        return (
            self._own
            if self._own is not None and self.source == "own"
            else self._memo.get("heather", 0, lambda: datasets.load("heather"))
        )

    def _estimate(self) -> tuple[Floats, Floats]:
        """Sizes of the probe, and the share of the image's places at which it is hit."""
        image = self._image()
        p, pixel = image.area_fraction(), image.steps[0]
        sizes = np.arange(0, _LARGEST + 1e-9, pixel)
        if self.probe == "pair":
            return sizes, 2 * p - sets.covariance(image, sizes, angle=0).value
        if self.probe == "segment":
            contact = sets.contact_cdf(image, sizes, "horizontal", "border")
        else:
            # The way to the middle of a covered pixel is about a third of a pixel longer than that to the set. That
            # rule fails at one pixel, where the probe is a cross and no disc.
            radii = np.r_[0, np.arange(2 * pixel, _LARGEST / 2 + 2 * pixel, pixel)]
            contact = sets.contact_cdf(image, radii, "spherical", "border")
            sizes = 2 * np.maximum(radii - pixel / 3, 0)
        return sizes, p + (1 - p) * np.nan_to_num(contact.value)

    def _draw_probe(self) -> Any:
        ends = self._centre + np.outer([-1, 1], [self.size / 2, 0])
        if self.probe == "disc" and self.size:
            probe = Disc(self._centre, self.size / 2).to_shapely()
        else:
            probe = shapely.LineString(ends) if self.probe == "segment" and self.size else shapely.MultiPoint(ends)
        self._map.fill(self._outline, **closed_paths([shapely.get_coordinates(probe)] * (self.probe != "pair")))
        self._ends.draw(ends[: 0 if self.probe == "disc" and self.size else 2], 7)
        discs = self.source == "model" and self.grain == "discs"
        rings = shapely.get_rings(shapely.get_parts(probe.buffer(self.radius))) if discs else []
        self._map.fill(self._danger, **closed_paths([shapely.get_coordinates(ring) for ring in rings]))
        self._map.set(key=[("K ⊕ mean disc", theme.INK)] * discs)
        return probe

    def _draw_set(self, probe: Any) -> bool:
        """Returns whether the probe is hit."""
        grains = self._memo.get("grains", (self.model, self.seed), lambda: self.model.sample(_VIEW, self.seed))
        if self.source == "model":
            self._map.clear_image()
            met = grains.hit_by(probe)
        else:
            self._map.draw_raster(image := self._image())
            grains, met = grains[:0], np.zeros(0, bool)
        self._memo.get("drawn", (self.model, self.seed, self.source), lambda: self._missed.draw(grains))
        self._met.draw(grains[met])
        self._germs.draw(grains.germs[met], 6)
        self._memo.get("matte", 0, lambda: self._matte.draw(_VIEW))
        if self.source == "model":
            return bool(met.any())
        covered = self._memo.get("pixels", image, lambda: image.centres[image.values.ravel() == 1])
        near = covered[np.abs(covered - self._centre).max(axis=1) <= self.size / 2 + image.steps.max()]
        return bool(shapely.dwithin(probe, shapely.points(near), image.steps.max() / 2).any())

    def _draw(self) -> None:
        self._adjust("size", label="its diameter" if self.probe == "disc" else "its length")
        hit, model = self._draw_set(self._draw_probe()), self.model
        self._map.set(title=f"Here K is {'hit' if hit else 'missed'}")
        self._chances.fill(self._mark, x=np.array([self.size]), y=np.array([self.capacity]))
        self._behind = not self._memo.has("estimate", self._key)
        self._draw_chances()
        plain = self._formula(self._build("discs", 0.4, 0), self.size)
        data = (
            f" The data cover {self._image().area_fraction():.0%}; match the curves." if self.source != "model" else ""
        )
        self._say(
            f"On average {-math.log1p(-min(self.capacity, 1 - 1e-12)):.2f} grains meet this probe, "
            "so it is hit with the chance "
            f"{self.capacity:.3f}. Equal discs of radius 0.4 with the same coverage give {plain:.3f}. The model has "
            f"{model.intensity:.2f} germs and {model.perimeter_density:.2f} of boundary per unit area.{data}"
        )

    @property
    def _key(self) -> Any:
        return self.probe, (self.model, self.seed) if self.source == "model" else self.source

    def _draw_chances(self) -> None:
        estimate = None
        if not self._behind:
            sizes, found = self._memo.get("estimate", self._key, self._estimate)
            estimate = np.interp(_SIZES, sizes, found, right=np.nan)
        theory = self._memo.get("theory", (self.model, self.probe), lambda: self._formula(self.model, _SIZES))
        self._chances.draw(
            _SIZES, theory=theory, plain=self._formula(self._build("discs", 0.4, 0), _SIZES), estimate=estimate
        )

    _draw_later = _draw_chances
