"""From longitude and latitude to a flat map."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from spatialedu.core._geojson import parse_crs
from spatialedu.core.polygon import Polygon
from spatialedu.core.results import announce
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window
from spatialedu.fields.locations import EARTH_RADIUS_KM

WGS84 = "EPSG:4326"
REMEDY = (
    'Give projection="auto" for kilometres on a local map, or a system such as projection="EPSG:32633". '
    "If the numbers are lengths already, give projection=False."
)
_FARTHEST_KM = 3000
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


def could_be_degrees(coords: Floats) -> bool:
    return bool((np.abs(coords) <= (360, 90)).all())


def unit_of(crs: str) -> str:
    unit = parse_crs(crs).axis_info[0].unit_name if crs else ""
    return _UNITS.get(unit, unit)


def is_true_to_scale(crs: str) -> bool:
    """Whether it is a flat map, and not that of web maps, which doubles distances at 60° north."""
    system = parse_crs(crs)
    return system.is_projected and "Pseudo-Mercator" not in system.name


def requested(projection: Any) -> Any:
    """None, False, "auto", or the text of a projected system."""
    if projection is None or projection is False:
        return projection
    if projection is True or (isinstance(projection, str) and projection.lower() == "auto"):
        return "auto"
    if isinstance(earlier := getattr(projection, "window", projection), Window) or hasattr(projection, "about"):
        if not (crs := earlier._projection if isinstance(earlier, Window) else projection.about.projection):
            raise ValueError(f'The {type(projection).__name__} given as projection was not projected. Give "auto".')
        return crs
    if not (system := parse_crs(projection)).is_projected:
        raise ValueError(f"projection is {projection!r}, which is not a flat map. It names the result. {REMEDY}")
    return projection if isinstance(projection, str) else system.to_string()


def _transformer(source: str, target: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)


def local_map(coords: Floats, source: str) -> str:
    """The azimuthal equidistant projection about the middle of some places, in kilometres."""
    lon, lat = np.radians(_transformer(source, WGS84).transform(*coords.T))
    units = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    middle = (units.min(axis=0) + units.max(axis=0)) / 2
    if not (units @ middle > np.linalg.norm(middle) * np.cos(_FARTHEST_KM / EARTH_RADIUS_KM)).all():
        raise ValueError(
            f"Some places lie over {_FARTHEST_KM} km from the middle, too far for one flat map. Look for stray "
            'coordinates such as (0, 0), split the region, or name a system, as in projection="EPSG:3035".'
        )
    x, y, z = middle
    lon0, lat0 = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(3) + 0.0
    return f"+proj=aeqd +lat_0={lat0:g} +lon_0={lon0:g} +datum=WGS84 +units=km"


class Projection:
    """Takes coordinates from the system `source` to `target`."""

    def __init__(self, source: str, target: str) -> None:
        self.source, self.target = source, target

    @cached_property
    def changes(self) -> bool:
        return bool(self.source and self.target) and parse_crs(self.source) != parse_crs(self.target)

    @cached_property
    def _forward(self) -> Any:
        return _transformer(self.source, self.target)

    def coords(self, coords: Floats) -> Floats:
        if not self.changes:
            return coords
        flat = np.column_stack(self._forward.transform(coords[:, 0].tolist(), coords[:, 1].tolist()))
        if len(bad := np.flatnonzero(~np.isfinite(flat).all(axis=1))):
            raise ValueError(
                f"The place {coords[bad[0]].tolist()} is not on the map {self.target}. "
                'Check that longitude comes first, or give projection="auto".'
            )
        return flat

    def shapes(self, shapes: Any) -> Any:
        """Long edges are cut up first, because a straight one becomes a curve."""
        if not self.changes:
            return shapes
        extent = np.ptp(shapely.get_coordinates(shapes), axis=0).max()
        step = max(0.05, extent / 200) if parse_crs(self.source).is_geographic else extent / 50
        return shapely.transform(shapely.segmentize(shapes, step), self.coords)

    def window(self, shape: Any) -> Polygon:
        """Parts that were cut apart at the 180th meridian are joined again."""
        flat = self.shapes(shape)
        window = Polygon.from_shapely(flat if flat.is_valid else shapely.union_all(shapely.get_parts(flat)))
        window._projection = self.target
        return window

    def announce(self, what: str, flat: Floats) -> None:
        """Say what was done, and how far the map's scale is from 1 at these places on it."""
        import pyproj

        if self.changes and len(flat):
            system = pyproj.Proj(parse_crs(self.target))
            sample = flat[np.r_[flat.argmin(axis=0), flat.argmax(axis=0), 0 : len(flat) : len(flat) // 500 + 1]]
            factors = system.get_factors(*system(sample[:, 0], sample[:, 1], inverse=True))
            error = np.abs(np.r_[factors.tissot_semimajor, factors.tissot_semiminor] - 1).max()
            size = "under 0.01%" if error < 1e-4 else f"up to {error:.2%}"
            announce(
                f"{what} is projected to {unit_of(self.target)}, with distances off by {size}. "
                f"To put other data on the same map, give projection={self.target!r}."
            )
