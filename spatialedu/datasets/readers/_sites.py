"""Rows with coordinates, from a file, a DataFrame or a map of points."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from spatialedu.core import _geojson, validate
from spatialedu.core.types import Array, Floats
from spatialedu.datasets import _names
from spatialedu.datasets.readers import _files, _projection
from spatialedu.datasets.readers.maps import open_layer, plan, properties_of
from spatialedu.datasets.readers.tables import open_columns


@dataclass(frozen=True, eq=False)
class Sites:
    """`axes` are the columns of the `coords`, which are in the system `crs` if that is known.

    `read` gives a column by its name, and `place` says where a row stands in the source.
    """

    name: str
    coords: Floats
    crs: str
    axes: tuple[Any, ...]
    columns: list[Any]
    read: Callable[[Any], Array]
    place: Callable[[int], str]


def _axes(columns: list[Any], x: Any, y: Any, name: str, projecting: bool) -> tuple[Any, Any]:
    given = [None if column is None else _names.find(axis, column, columns) for axis, column in (("x", x), ("y", y))]
    for pair in (_names.DEGREES, _names.LENGTHS) if projecting else (_names.LENGTHS, _names.DEGREES):
        found = [_names.candidates(columns, words) if c is None else [c] for c, words in zip(given, pair, strict=True)]
        if all(found):
            break
    if [len(options) for options in found] != [1, 1]:
        raise ValueError(
            f"It is not clear which columns of {name} are the coordinates. Name them with x= and y=; "
            f"the columns are {validate.listing(list(map(repr, columns)), 20)}."
        )
    [x], [y] = found
    if x == y:
        raise ValueError(f"x and y are both {x!r}; name two different columns.")
    return x, y


def _system(coords: Floats, axes: tuple[Any, Any], target: Any, place: Callable[[int], str]) -> str:
    """WGS 84 if the columns are to be taken as degrees."""
    longitude, latitude = _names.DEGREES
    named = [name for name in axes if _names.mentions(name, longitude | latitude)]
    if target is False or not (named or target):
        return ""
    if _names.mentions(axes[0], latitude) or _names.mentions(axes[1], longitude):
        raise ValueError(
            f"x is {axes[0]!r} and y is {axes[1]!r}, but x is the longitude and y the latitude. Swap them."
        )
    if target is None:
        raise ValueError(
            f"The columns {axes[0]!r} and {axes[1]!r} are longitude and latitude by their names, "
            f"but distances here are Euclidean. {_projection.REMEDY}"
        )
    bad = np.flatnonzero((np.isfinite(coords) & (np.abs(coords) > (360, 90))).any(axis=1))
    if len(bad) and not named and target != "auto" and len(bad) > len(coords) / 2:
        return target
    if len(bad):
        raise ValueError(
            f"{place(bad[0])} has the longitude {coords[bad[0], 0]:g} and latitude {coords[bad[0], 1]:g}, which are "
            "not degrees. Check whether they are swapped; for lengths, give projection=False."
        )
    return _projection.WGS84


def _of_map(source: Any, target: Any, encoding: str | None) -> Sites:
    layer, name = open_layer(source, encoding), _files.name_of(source, "the map")
    if len(
        bad := np.flatnonzero(
            ~np.isin(shapely.get_type_id(layer.geometries), (0, 4)) | shapely.is_empty(layer.geometries)
        )
    ):
        raise ValueError(
            f"Feature {bad[0]} (counted from 0) of {name} is {layer.geometries[bad[0]].wkt[:40]}; it must be a point. "
            "For polygons see se.read_window and se.read_regions."
        )
    coords, feature = shapely.get_coordinates(layer.geometries, return_index=True)
    table = properties_of(layer).iloc[feature]
    move = plan(layer, source, target)
    return Sites(
        name,
        coords,
        move.source or move.target,
        (),
        list(table.columns),
        lambda column: table[column].to_numpy(),
        lambda row: f"Feature {feature[row]} (counted from 0) of {name}",
    )


def _of_file(path: Any, x: Any, y: Any, target: Any, options: dict[str, Any]) -> Sites:
    name, file = _files.name_of(path), open_columns(path, **options)
    if not file.named and len(file.names) == 2 and x is None and y is None:
        x, y = file.names
    axes = _axes(file.names, x, y, name, bool(target))
    coords = np.column_stack([file.read(axis, numeric=True) for axis in axes]).astype(float)
    return Sites(name, coords, _system(coords, axes, target, file.place), axes, file.names, file.read, file.place)


def _of_table(table: Any, x: Any, y: Any, target: Any) -> Sites:
    columns, place = list(table.columns), "Row {} (counted from 0)".format
    axes = _axes(columns, x, y, "the table", bool(target))
    coords = np.column_stack([validate.real_array(f"The column {axis!r}", table[axis]) for axis in axes])
    crs = _system(coords, axes, target, place)
    return Sites("the table", coords, crs, axes, columns, lambda column: table[column].to_numpy(), place)


def open_sites(source: Any, x: Any, y: Any, target: Any, options: dict[str, Any]) -> Sites:
    import pandas as pd

    is_file = _files.is_path(source)
    if Path(source).suffix.lower() in (".geojson", ".json") if is_file else _geojson.is_geo(source):
        if unused := sorted({*options, *["x"] * (x is not None), *["y"] * (y is not None)} - {"encoding"}):
            raise TypeError(f"{unused[0]}= is for tables, and a map's points have their own coordinates. Leave it out.")
        return _of_map(source, target, options.get("encoding"))
    if is_file:
        return _of_file(source, x, y, target, options)
    if not isinstance(source, pd.DataFrame | dict):
        raise TypeError(f"path is a {type(source).__name__}; give the name of a file, a DataFrame or a map of points.")
    if options:
        raise TypeError(f"{next(iter(options))}= is not an option for a table that has been read. Leave it out.")
    return _of_table(pd.DataFrame(source), x, y, target)
