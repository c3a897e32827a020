"""Point patterns and geostatistical data from files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spatialedu.core import Box, validate
from spatialedu.core.results import announce
from spatialedu.core.types import Array
from spatialedu.datasets import _names
from spatialedu.datasets.geo_data import GeoData
from spatialedu.datasets.point_data import PointData
from spatialedu.datasets.readers import _frame, _projection
from spatialedu.datasets.readers._frame import Frame
from spatialedu.datasets.readers._sites import open_sites
from spatialedu.datasets.table import About


def _about(name: str, frame: Frame, notes: str = "") -> About:
    return About(
        "Your data" if name in ("the table", "the map") else name,
        notes=notes,
        unit=_projection.unit_of(frame.crs),
        projection=frame.crs,
    )


def _guess_window(name: str, frame: Frame) -> Box:
    """n uniform points leave a gap at each end of an interval that is on average 1/(n − 1) of their range."""
    low, high = frame.coords.min(axis=0), frame.coords.max(axis=0)
    if (low == high).any():
        raise ValueError(f"The points of {name} span no area, so no window can be guessed. Give window=.")
    gap = (high - low) / (len(frame.coords) - 1)
    window = Box(*np.column_stack([low - gap, high + gap]))
    validate.assign(window, _projection=frame.crs)
    announce(
        f"The window of {name} is a guess: {window}, a little wider than the points. "
        "Intensities and edge corrections depend on it, so give the region that was searched as window=."
    )
    return window


def _plain(marks: Array) -> Array:
    """Labels without gaps become an array of strings, as in the built-in data."""
    is_text = marks.dtype == object and len(marks) and all(isinstance(mark, str) and len(mark) < 100 for mark in marks)
    return marks.astype(str) if is_text else marks


def read_points(
    path: Any,
    x: str | None = None,
    y: str | None = None,
    marks: str | Sequence[str] | None = None,
    window: Any = None,
    *,
    projection: Any = None,
    drop: str | None = None,
    **options: Any,
) -> PointData:
    """Read a point pattern in the plane, with one point to a row.

    Parameters
    ----------
    path : str or Path
        A file that `read_table` takes, or GeoJSON points. A DataFrame or a GeoDataFrame will do too.
    x, y : str, optional
        The columns of the coordinates, in any letter case. By default they are found by names such as x,
        easting and longitude.
    marks : str or list of str, optional
        One column gives an array of marks, and a list gives a DataFrame.
    window : Box, Disc, Polygon, or what `read_window` takes, optional
        Where points were looked for, in the file's coordinates unless it states its own. By default it is
        a box a little wider than the points, and a `ReadWarning` says so.
    projection : optional
        Longitude and latitude, on WGS 84, are refused without it. "auto" gives kilometres on an azimuthal
        equidistant map about the window or the points. A system such as "EPSG:32633" gives that, and an earlier
        result of a reader gives its map. False takes the numbers as lengths. The map used is announced, and kept
        in ``about.projection``.
    drop : {"missing", "outside", "both"}, optional
        Leave out rows that lack a coordinate, or lie outside the window, with a warning. By default they are errors.
    **options
        Those of `read_table`.

    Returns
    -------
    PointData
        A `PointPattern`.

    Examples
    --------
    >>> trees = {"X": [1, 3, 2], "Y": [1, 1, 2], "Species": ["oak", "elm", "oak"]}
    >>> X = read_points(trees, marks="species", window=Box((0, 4), (0, 3)))
    >>> X.intensity, X.marks.tolist()
    (0.25, ['oak', 'elm', 'oak'])
    """
    target = _projection.requested(projection)
    sites = open_sites(path, x, y, target, options)
    names = [] if marks is None else [_names.find("marks", name, sites.columns) for name in _names.several(marks)]
    frame = _frame.place(sites, window, target, drop)
    columns = {name: sites.read(name)[frame.rows] for name in names}
    return PointData(
        frame.coords,
        frame.window or _guess_window(sites.name, frame),
        _plain(columns[names[0]]) if isinstance(marks, str) else columns or None,
        about=_about(sites.name, frame, "The window is a guess." * (window is None)),
    )


def read_geodata(
    path: Any,
    x: str | None = None,
    y: str | None = None,
    outline: Any = None,
    *,
    projection: Any = None,
    drop: str | None = None,
    **options: Any,
) -> GeoData:
    """Read measurements at locations, for variograms and kriging.

    The arguments are those of `read_points`, with `outline` for the window. It bounds maps and default targets only.
    All columns are kept. Projected coordinates are added as "x" and "y", or as "x (map)" and "y (map)".

    Examples
    --------
    >>> wells = read_geodata({"Easting": [0, 4, 2], "Northing": [0, 0, 3], "depth": [7, 9, 8]})
    >>> wells.x, wells.variable
    ('Easting', 'depth')
    """
    target = _projection.requested(projection)
    sites = open_sites(path, x, y, target, options)
    frame, axes = _frame.place(sites, outline, target, drop), sites.axes
    table = {name: None if name in axes else sites.read(name)[frame.rows] for name in sites.columns}
    table |= dict(zip(axes, sites.coords[frame.rows].T, strict=False))
    if frame.projected or not axes or any(_names.mentions(axis, set.union(*_names.DEGREES)) for axis in axes):
        axes = ("x", "y") if not {"x", "y"} & set(table) else ("x (map)", "y (map)")
        table |= dict(zip(axes, frame.coords.T, strict=True))
    shape = None if frame.window is None else frame.window.to_shapely()
    return GeoData(table, axes[0], axes[1], shape, about=_about(sites.name, frame))
