"""Bringing rows and their window into one plane, with no row lost unnoticed."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from spatialedu.core import Polygon, Window, _geojson, validate
from spatialedu.core.results import announce
from spatialedu.core.types import Booleans, Floats, Integers
from spatialedu.datasets.readers import _files, _projection
from spatialedu.datasets.readers._projection import Projection
from spatialedu.datasets.readers._sites import Sites
from spatialedu.datasets.readers.maps import open_layer


@dataclass(frozen=True, eq=False)
class Frame:
    """The `rows` that are kept, their `coords` and any `window`, in the system `crs` if that is known."""

    rows: Integers
    coords: Floats
    window: Window | None
    crs: str
    projected: bool


def _in_degrees(crs: str) -> bool:
    return bool(crs) and _geojson.parse_crs(crs).is_geographic


def _keep(sites: Sites, rows: Integers, good: Booleans, kind: str, drop: str | None, fault: str) -> Integers:
    if len(bad := rows[~good]):
        first = f"{sites.place(bad[0])}, at {sites.coords[bad[0]].tolist()}, {fault}"
        if drop not in (kind, "both"):
            remedy = "Fill them in" if kind == "missing" else "Check the window, its units and the order of x and y"
            raise ValueError(
                f"{first} ({len(bad):,} of {len(rows):,} rows in all). {remedy}, "
                f'or leave such rows out with drop="{"both" if drop else kind}".'
            )
        announce(f"{len(bad):,} of {len(rows):,} rows are left out. {first}.")
    return rows[good]


def _meets(window: Window, coords: Floats) -> bool:
    return not len(coords) or bool(window._holds(coords[np.isfinite(coords).all(axis=1)]).any())


def _open_window(source: Any, sites: Sites, target: Any) -> tuple[Window, str]:
    """The window and its system. One that states none is in that of the rows, unless it can only be in `target`."""
    if isinstance(source, Window):
        window, crs = source, source._projection
    else:
        if isinstance(source, list | tuple | np.ndarray) and not all(map(_geojson.is_geo, source)):
            raise TypeError("window is a list of numbers; give se.Box((0, 1), (0, 2)), se.Polygon(corners) or a map.")
        layer = open_layer(source)
        window, crs = Polygon.from_shapely(layer.union()), layer.crs
    if window.dimension != 2:
        raise ValueError(f"{window} is not in the plane. For other dimensions, use se.read_table and se.PointPattern.")
    name, corners = _files.name_of(source, "The window"), window.bounds.T
    like_degrees = _projection.could_be_degrees(corners)
    if target is False or (_in_degrees(crs) and not like_degrees):
        crs = "" if _in_degrees(crs) else crs
    if _in_degrees(crs) and not sites.crs:
        raise ValueError(
            f"{name} is in longitude and latitude, but distances here are Euclidean. If the rows are too, give "
            'projection="auto". If they are projected, name their system, as in projection="EPSG:32633".'
        )
    # A plot that is measured in lengths of this size starts near its origin.
    is_remote = np.abs(corners).min(axis=0).max() > 3 * np.ptp(corners, axis=0).max()
    if not crs and like_degrees and is_remote and target is None and _files.is_path(source):
        announce(f"{name} looks like degrees, but it and the rows are read as lengths. {_projection.REMEDY}")
    if crs or not target:
        return window, crs
    if like_degrees and (target == "auto" or not _in_degrees(sites.crs) or _meets(window, sites.coords)):
        return window, sites.crs if _in_degrees(sites.crs) else _projection.WGS84
    if target == "auto" and _in_degrees(sites.crs):
        raise ValueError(
            f"{name} is not in degrees, and does not say what it is in. "
            'Name its system, as in projection="EPSG:32633", and the rows will be projected to that.'
        )
    return window, sites.crs if target == "auto" else target


def _target(sites: Sites, rows: Integers, window: Window | None, crs: str, target: Any) -> str:
    if target and target != "auto":
        return target
    for system in crs, sites.crs:
        if system and (not target or _projection.is_true_to_scale(system)):
            return system
    if not target:
        return ""
    if window is not None:
        return _projection.local_map(shapely.get_coordinates(window.to_shapely()), crs)
    return _projection.local_map(sites.coords[rows], sites.crs)


def _holding(window: Window, coords: Floats) -> Window:
    """A point on an edge may fall a hair outside when both are projected."""
    if gap := -window._depth(coords[~window._holds(coords)]).min(initial=0):
        return Polygon.from_shapely(window.to_shapely().buffer(2 * gap, join_style="mitre"))
    return window


def place(sites: Sites, source: Any, target: Any, drop: str | None) -> Frame:
    validate.one_of("drop", drop, (None, "missing", "outside", "both"))
    located = np.asarray(np.isfinite(sites.coords).all(axis=1))
    rows = _keep(sites, np.arange(len(located)), located, "missing", drop, "lacks a finite coordinate")
    if source is None and not len(rows):
        raise ValueError(f"{sites.name} has no rows with coordinates. Check the file; an empty pattern needs window=.")
    window, crs = (None, "") if source is None else _open_window(source, sites, target)
    if window is not None:
        inside = window._holds(Projection(sites.crs, crs).coords(sites.coords[rows]))
        rows = _keep(sites, rows, inside, "outside", drop, f"lies outside {window}")
    target = _target(sites, rows, window, crs, target)
    move, move_window = Projection(sites.crs, target), Projection(crs, target)
    coords = move.coords(sites.coords[rows])
    if window is not None:
        if move_window.changes:
            window = _holding(move_window.window(window.to_shapely()), coords)
        window = copy(window)
        validate.assign(window, _projection=target)
    if move.changes:
        move.announce(f"Each point of {sites.name}" + ", with the window," * move_window.changes, coords)
    elif window is not None:
        move_window.announce("The window", shapely.get_coordinates(window.to_shapely()))
    return Frame(rows, coords, window, target, move.changes)
