"""Looking up a user's function or raster that has to cover the window."""

from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.raster import Raster
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, evaluate


def _with_rim(raster: Raster, window: Window | None) -> Raster:
    """A cell whose middle is just outside a window is often left empty, although a part of it lies inside."""
    from scipy.ndimage import distance_transform_edt

    missing = np.isnan(raster.values)
    if missing.all():
        return raster
    gaps, nearest = distance_transform_edt(missing, return_indices=True)
    rim = missing & (gaps < 2)
    if window is not None:
        rim[rim] = window._depth(raster.centres[rim.ravel()]) <= window._slack
    return Raster(np.where(rim | ~missing, raster.values[tuple(nearest)], np.nan), raster.box)


def look_up(name: str, covariate: Any, places: Floats, window: Window | None = None) -> Floats:
    """Its values, all finite.

    An empty cell of a raster takes the value of a cell that it touches, unless its middle is inside the `window`.
    """
    if not callable(covariate):
        raise TypeError(f"{name} is a {type(covariate).__name__}; give a se.Raster, or a function of an (n, d) array.")
    if not len(places):
        return np.empty(0)
    with np.errstate(all="ignore"):
        values = validate.real_array(name, covariate(places.copy()))
    if isinstance(covariate, Raster) and (gaps := np.isnan(values)).any():
        values[gaps] = _with_rim(covariate, window)(places[gaps])
    if values.size == len(places) and len(bad := np.flatnonzero(~np.isfinite(values))):
        raise ValueError(
            f"{name} does not cover the window: it is {values.flat[bad[0]]} at {places[bad[0]].tolist()}, and at "
            f"{len(bad):,} of {len(places):,} places in all. Extend it, or use X.restrict to the part that it covers."
        )
    return evaluate(name, values, places, -1e300, 1e300)
