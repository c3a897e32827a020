"""The data that the variogram fitter works on."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import shapely

from spatialedu import datasets
from spatialedu.core.limits import TooLargeError
from spatialedu.core.types import Floats
from spatialedu.datasets import GeoData
from spatialedu.fields.locations import diameter, read_coords, read_data
from spatialedu.widgets import _families

MOST_LOCATIONS = 20_000
BUILT_IN = {"meuse": "Meuse", "swiss_rainfall": "Swiss rain", "coalash": "coal ash"}
_NAMES = {"meuse": "log zinc", "swiss_rainfall": "rainfall, 0.1 mm", "coalash": "ash, %"}


@dataclass(frozen=True, eq=False)
class Survey:
    """Values at locations in the plane. `truth` is the model that they were drawn from, if they were."""

    name: str
    region: GeoData
    values: Floats
    truth: Any = None

    @cached_property
    def coords(self) -> Floats:
        return self.region.coords

    @cached_property
    def targets(self) -> Floats:
        return self.region.targets(None if self.region.grid is not None and len(self.region.grid) < 5000 else 3000)

    @classmethod
    def of(cls, data: Any, values: Any, x: str, y: str) -> "Survey":
        """A user's `GeoData`, DataFrame or dict with a column name or an array, or an array of coordinates."""
        if isinstance(data, dict) or (
            hasattr(data, "columns") and (np.ndim(values) == 0 or {x, y} <= set(data.columns))
        ):
            data = GeoData(data, x, y)
        elif not isinstance(data, GeoData):
            points = read_coords("coords", data)
            if points.shape[1] != 2 or np.ndim(values) == 0:
                raise ValueError(
                    f"coords has shape {points.shape}; "
                    "the fitter draws maps, so give two columns, and the values as a second array."
                )
            data = GeoData({"x": points[:, 0], "y": points[:, 1]})
        if values is None and not data.about.variable and len(choices := data._measurements()) > 1:
            raise ValueError(f"Say which column to model, as in values={choices[0]!r}; the numeric ones are {choices}.")
        values, name = data.variable if values is None else values, "your values"
        if np.ndim(values) == 0:
            values, name = data[values], str(values)
        coords, z = read_data(data.coords, values, least=10)
        if len(z) > MOST_LOCATIONS:
            raise TooLargeError(
                f"There are {len(z):,} locations, and the fitter takes {MOST_LOCATIONS:,}. Give it a random subset."
            )
        if np.ptp(z) == 0 or diameter(coords) == 0:
            raise ValueError("The values or the locations are all the same, so there is no variogram to fit.")
        return cls(name, data, z)


@cache
def built_in(name: str) -> Survey:
    data = datasets.load(name)
    values = data[data.variable].astype(float)
    return Survey(_NAMES[name], data, np.log(values) if name == "meuse" else values)


def simulated(seed: int) -> Survey:
    """A field with a random model, at 200 scattered locations and 50 more that lie close to some of them."""
    rng = np.random.default_rng(seed)
    family, sill = rng.choice(["spherical", "exponential", "gaussian"]), rng.uniform(2, 9)
    nugget = sill * rng.uniform(0.02, 0.4)
    truth = _families.build(
        str(family), round(rng.uniform(10, 35)), round(sill - nugget, 1), max(round(nugget, 1), 0.1)
    )
    coords = rng.uniform(2, 98, (200, 2))
    coords = np.vstack([coords, coords[:50] + rng.uniform(-2, 2, (50, 2))])
    region = GeoData({"x": coords[:, 0], "y": coords[:, 1]}, outline=shapely.box(0, 0, 100, 100))
    return Survey("simulated", region, truth.sample(coords, rng, mean=20), truth)
