"""The unknowns of a fit: which there are, where to look for them, and the model that they stand for."""

import inspect
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields.families import Power, Wave
from spatialedu.fields.isotropic import Isotropic
from spatialedu.fields.models import Model, Nested, require_model
from spatialedu.fields.spacetime import Gneiting


class Unknown(NamedTuple):
    """The optimiser sees log(value / unit), or the value itself if the unit is 0. The bounds are in its terms."""

    part: int
    name: str
    low: float
    high: float
    starts: Sequence[float]
    unit: float = 1.0

    def value(self, x: float) -> float:
        return self.unit * math.exp(x) if self.unit else float(x)


class Reach(NamedTuple):
    """The shortest and the longest lag that the data speak of."""

    short: float
    long: float


class Parameters:
    """A sum of families, of which the nugget and the variances are `amplitudes` and all else is `unknowns`."""

    def __init__(
        self,
        family: Any,
        fixed: Mapping[str, Any],
        dimension: int,
        reach: Reach,
        *,
        anisotropic: bool,
        starts: int,
        farthest: float,
        duration: Reach | None = None,
    ) -> None:
        self.families = list(family) if isinstance(family, list | tuple) else [family]
        self._reach, self._anisotropic = reach, anisotropic
        allowed = (Isotropic, Gneiting) if duration else Isotropic
        if not 1 <= len(self.families) <= 3 or not all(
            inspect.isclass(f) and issubclass(f, allowed) for f in self.families
        ):
            raise TypeError(
                f"family is {family!r}; give a class such as se.fields.Spherical, without brackets, or a list of up to "
                "three. Each has a nugget already. Hold parameters fixed by name, as in nugget=0."
            )
        if anisotropic and (dimension != 2 or Gneiting in self.families):
            raise ValueError(f"Anisotropy is fitted in the plane only, and these are {dimension} other coordinates.")
        self._fields = [[field.name for field in fields(f)] for f in self.families]
        known = dict.fromkeys([*itertools.chain(*self._fields), *["angle", "ratio"] * anisotropic])
        self.fixed = {validate.one_of("The fixed parameter", name, known): value for name, value in fixed.items()}
        self.unknowns: list[Unknown] = []
        for part, cls in enumerate(self.families):
            shortest = math.log(reach.short / reach.long)
            if cls is not Power:
                grid = np.linspace(
                    shortest - 1, 1, starts * (10 if cls is Wave else 1)
                ).tolist()  # waves have many peaks
                self._add(Unknown(part, "scale", shortest - 7, math.log(farthest), grid, reach.long))
            if cls is Gneiting and duration:
                soonest = math.log(duration.short / duration.long)
                self._add(Unknown(part, "time_scale", soonest - 7, 7, [soonest, soonest / 2], duration.long))
                self._add(
                    Unknown(part, "interaction", 0, min(1, 2 * self.fixed.get("decay", 1) / (dimension - 1)), [0.5], 0)
                )
            elif shape := cls._shape:
                self._add(
                    Unknown(part, shape.name, math.log(shape.low), math.log(shape.high), np.log(shape.starts).tolist())
                )
        if anisotropic:
            self._add(Unknown(-1, "angle", -10, 10, [0, math.pi / 4, math.pi / 2, 3 * math.pi / 4], 0))
            # Past a ratio of 1 the axes swap, which frees the search but would change what a fixed value means.
            swaps = not {"angle", "scale"} & self.fixed.keys()
            self._add(Unknown(-1, "ratio", -math.log(100), swaps * math.log(100), [-0.5]))
        #: The nugget, then a variance for each family; NaN where it is unknown.
        self.amplitudes = np.array(
            [
                validate.number(name, self.fixed[name], 0) if name in self.fixed else np.nan
                for name in ["nugget", *["variance"] * len(self.families)]
            ]
        )
        self.bounds = np.array([[u.low, u.high] for u in self.unknowns]).reshape(-1, 2).T
        require_model(self.model(self.starts()[0], np.ones(len(self.amplitudes))), dimension)

    def _add(self, unknown: Unknown) -> None:
        if unknown.name not in self.fixed:
            self.unknowns.append(unknown._replace(starts=np.clip(unknown.starts, unknown.low, unknown.high).tolist()))

    @property
    def count(self) -> int:
        """How many numbers are estimated."""
        return len(self.unknowns) + int(np.isnan(self.amplitudes).sum())

    def estimate(self, model: Any, name: str) -> float:
        """The value in a fitted model of a parameter that was estimated, and that only one part has."""
        shared = ["nugget", *["angle", "ratio"] * self._anisotropic]
        own = ["variance", *(u.name for u in self.unknowns if u.part == 0)] * (len(self.families) == 1)
        validate.one_of("The parameter", name, [known for known in [*own, *shared] if known not in self.fixed])
        return getattr(model.model if self._anisotropic and name not in shared else model, name)

    def starts(self, most: int = 2000) -> Floats:
        """A grid over the unknowns, or a fixed random part of it."""
        grid = np.array(list(itertools.product(*(u.starts for u in self.unknowns))))
        return grid if len(grid) <= most else np.random.default_rng(0).permutation(grid)[:most]

    def _values(self, x: Floats, part: int) -> dict[str, Any]:
        names = ["angle", "ratio"] if part < 0 else self._fields[part]
        values = {"scale": self._reach.long} if part >= 0 else {}
        values |= {name: self.fixed[name] for name in names if name in self.fixed}
        for unknown, place in zip(self.unknowns, x, strict=True):
            if unknown.part == part:
                values[unknown.name] = math.degrees(place) if unknown.name == "angle" else unknown.value(place)
        return values

    def model(self, x: Floats, amplitudes: Floats, parts: Sequence[int] | None = None) -> Model:
        """The model, or the sum of some of its parts. The first part carries the nugget."""
        stretch, turn = 1.0, self._values(x, -1)
        if self._anisotropic and turn["ratio"] > 1 and not {"angle", "ratio", "scale"} & self.fixed.keys():
            stretch = turn["ratio"]  # so that the angle is that of the longest range
            turn = {"angle": turn["angle"] + 90, "ratio": 1 / stretch}
        built = []
        for part in range(len(self.families)) if parts is None else parts:
            values = self._values(x, part) | {"variance": amplitudes[part + 1], "nugget": amplitudes[0] * (part == 0)}
            built.append(
                self.families[part](**values | {"scale": validate.positive("scale", values["scale"]) * stretch})
            )
        model = built[0] if len(built) == 1 else Nested(tuple(built))
        return model.anisotropic(turn["angle"] % 180, turn["ratio"]) if self._anisotropic else model

    def doubts(self, x: Floats, amplitudes: Floats) -> tuple[str, ...]:
        """What a reader should know before using these estimates."""
        found = []
        for part, cls in enumerate(self.families):
            free = {u.name: (u, place) for u, place in zip(self.unknowns, x, strict=True) if u.part in (part, -1)}
            if "variance" not in self.fixed and amplitudes[part + 1] <= 1e-5 * amplitudes.sum():
                found.append(f"The variance of {cls.__name__} is 0, so its other parameters mean nothing.")
                continue
            if "scale" in free and cls is not Gneiting:
                practical = cls(**self._values(x, part)).practical_range
                if practical > 3 * self._reach.long:
                    found.append(
                        f"The range of {cls.__name__} lies far beyond the longest lag, so only the rise near 0 is "
                        "estimated and not the sill. Try a trend, or Power."
                    )
                elif practical < self._reach.short:
                    found.append(f"The range of {cls.__name__} is below the shortest lag, where it acts as a nugget.")
            for name, (unknown, place) in free.items():
                margin = min(place - unknown.low, unknown.high - place)
                isotropic = name == "ratio" and abs(place) < 1e-3
                if name not in ("scale", "angle", "interaction") and margin < 1e-3 and not isotropic:
                    found.append(
                        f"{name} ended at {unknown.value(place):.3g}, a limit of the search. Try another family."
                    )
        return tuple(dict.fromkeys(found))
