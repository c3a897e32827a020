"""Windows and regions from GeoJSON, and from objects with ``__geo_interface__``."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from spatialedu.core import Polygon, _geojson
from spatialedu.core._geojson import Layer
from spatialedu.core.results import announce
from spatialedu.datasets import _names
from spatialedu.datasets.lattice_data import LatticeData
from spatialedu.datasets.readers import _encodings, _files, _projection
from spatialedu.datasets.readers._projection import Projection
from spatialedu.datasets.readers.gal import read_graph
from spatialedu.datasets.readers.tables import read_table
from spatialedu.datasets.table import About
from spatialedu.lattice import _neighbours
from spatialedu.lattice._geometry import as_regions, centres
from spatialedu.lattice.graph import Graph

_QUOTED_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?")


def open_layer(source: Any, encoding: str | None = None) -> Layer:
    if not _files.is_path(source):
        return _geojson.read_layer(source)
    name, data = _files.name_of(source), _files.read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        raise ValueError(f"{name} is an archive or a workbook. Give GeoJSON, or what geopandas.read_file makes of it.")
    text = _encodings.decode(data, encoding, name)
    if not text.strip():
        raise ValueError(f"{name} is empty. Export the map again.")
    try:
        content = json.loads(text, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{name} is not GeoJSON: {error}. Mend it there, or export the map again.") from None
    try:
        return _geojson.read_layer(content)
    except (TypeError, ValueError) as error:
        raise ValueError(f"In {name}: {error}") from None


def properties_of(layer: Layer) -> Any:
    """As a DataFrame. Numbers in quotes become numbers, unless they look like codes."""
    import pandas as pd

    table = pd.DataFrame(layer.properties, index=range(len(layer.geometries)))
    for name in table:
        cells = table[name].dropna().tolist()
        if cells and all(isinstance(cell, str) and _QUOTED_NUMBER.fullmatch(cell) for cell in cells):
            is_code = name == "id" or (all(map(str.isdigit, cells)) and len(set(map(len, cells))) == 1 < len(cells[0]))
            table[name] = table[name] if is_code else pd.to_numeric(table[name].astype(object))
    return table


def plan(layer: Layer, source: Any, projection: Any) -> Projection:
    """How to bring a map that stands alone into the plane."""
    name, target = _files.name_of(source, "The map"), _projection.requested(projection)
    corners = shapely.get_coordinates(layer.geometries)
    like_degrees = _projection.could_be_degrees(corners)
    if not target:
        if target is None and layer.in_degrees and like_degrees:
            raise ValueError(
                f"{name} is in longitude and latitude, but distances here are Euclidean. {_projection.REMEDY}"
            )
        if target is None and not layer.crs and like_degrees and _files.is_path(source):
            announce(f"{name} may be in degrees, as GeoJSON usually is, but is read as lengths. {_projection.REMEDY}")
        return Projection("", "" if layer.in_degrees else layer.crs)
    system = layer.crs or _projection.WGS84 * like_degrees
    if target != "auto":
        return Projection(system, target)
    if not system:
        raise ValueError(f"{name} reaches {np.abs(corners).max():g}, so it is not in degrees. Leave projection= out.")
    return Projection(
        system, system if _projection.is_true_to_scale(system) else _projection.local_map(corners, system)
    )


def read_window(source: Any, *, projection: Any = None, encoding: str | None = None) -> Polygon:
    """The union of the polygons in a map, as a window.

    Parameters
    ----------
    source : path, dict or object with ``__geo_interface__``
        GeoJSON, a shapely geometry or a GeoDataFrame, for instance.
    projection : optional
        As in `read_points`. The window remembers it, and points that are read into the window follow it.
    encoding : str, optional

    Examples
    --------
    >>> read_window({"type": "Polygon", "coordinates": [[[0, 0], [400, 0], [0, 300], [0, 0]]]})
    Polygon(edges=3, parts=1, holes=0, area=60000)
    """
    layer = open_layer(source, encoding)
    shape, move = layer.union(), plan(layer, source, projection)
    window = move.window(shape)
    move.announce(_files.name_of(source, "The map"), shapely.get_coordinates(window.to_shapely()))
    return window


def _joined(own: Any, table: Any, keys: list[Any], options: dict[str, Any]) -> Any:
    """The map's properties, with the table's columns beside them."""
    import pandas as pd

    name = _files.name_of(table)
    table = read_table(table, **options) if _files.is_path(table) else pd.DataFrame(table)
    if not keys:
        shared = [column for column in own if str(column).casefold() in {str(c).casefold() for c in table}]
        example = repr(shared[0]) if shared else "(the map's column, the table's column)"
        raise ValueError(f"Say which column matches the rows of {name} to the regions, as in key={example}.")
    first, second = _names.find("key", keys[0], own), _names.find("key", keys[-1], table)
    rows = table.iloc[_neighbours.match_ids(own[first], table[second], "the map", name)].reset_index(drop=True)
    rows = rows.drop(columns=[second] if str(first).casefold() == str(second).casefold() else [])
    differing = [c for c in rows if c in own and rows[c].tolist() != own[c].tolist()]
    if differing:
        announce(f'The map and {name} both have the column {differing[0]!r}. The map\'s gets " (map)" after its name.')
    own = own.rename(columns={column: f"{column} (map)" for column in differing})
    return pd.concat([own, rows[[column for column in rows if column not in own]]], axis=1)


def read_regions(
    source: Any,
    table: Any = None,
    key: str | Sequence[str] | None = None,
    *,
    label: str | None = None,
    graph: Any = "queen",
    projection: Any = None,
    **options: Any,
) -> LatticeData:
    """Read a map as lattice data, with one site and one row for each feature, in their order.

    Parameters
    ----------
    source : path, dict or object with ``__geo_interface__``
        As in `read_window`. The features' properties become columns.
    table : path or DataFrame, optional
        More columns, with one row for each region in any order.
    key : str or pair of str, optional
        The column of ids that matches `table` and `graph` to the map. A pair names the map's and then the table's.
    label : str, optional
        The column that plots call the regions by. The default is "name", in any letter case.
    graph : {"queen", "rook"}, path, Graph or libpysal weights
        The neighbours: by contiguity, from a GAL file, or as given. Without `key` they must be in the map's order.
    projection : optional
        As in `read_points`.
    **options
        Those of `read_table`, for `table`. Without a table, `encoding` is the map's.

    Examples
    --------
    >>> squares = [
    ...     {"type": "Feature", "properties": {"code": code}, "geometry": shapely.box(k, 0, k + 1, 1)}
    ...     for k, code in enumerate("ABC")
    ... ]
    >>> data = read_regions(squares, {"code": ["C", "A", "B"], "cases": [9, 2, 4]}, key="code")
    >>> data.graph, data["cases"]
    (Graph(3 sites, 2 edges), array([2, 4, 9]))
    """
    layer = open_layer(source, options.pop("encoding", None) if table is None else None)
    if options and not _files.is_path(table):
        raise TypeError(f"{next(iter(options))}= is not an option for a map, and there is no table file to use it on.")
    regions, move = as_regions(layer.polygons()), plan(layer, source, projection)
    columns, keys = (
        properties_of(layer),
        [] if key is None else _names.several(key),
    )
    ids = columns[_names.find("key", keys[0], columns)] if keys else None
    if table is not None:
        columns = _joined(columns, table, keys, options)
    if isinstance(graph, str) and graph.lower() in ("queen", "rook"):
        # Before projecting, which would open a gap where a corner lies on a neighbour's edge.
        graph = Graph.from_polygons(regions, graph.lower())
    elif not isinstance(graph, Graph):
        is_file = _files.is_path(graph)
        graph = read_graph(graph, ids) if is_file else Graph.from_libpysal(graph, ids)
        if is_file and ids is None:
            announce("The GAL file's sites are matched to the regions by their order. Give key= to match them by id.")
    if graph.n != len(regions):
        raise ValueError(f"The graph has {graph.n} sites and the map {len(regions)} regions; they must be the same.")
    regions, name = move.shapes(regions), _files.name_of(source, "The map")
    move.announce(name, shapely.get_coordinates(regions))
    about = About(
        _files.name_of(source, "Lattice data"),
        unit=_projection.unit_of(move.target),
        label="" if label is None else _names.find("label", label, columns),
        projection=move.target,
    )
    return LatticeData(columns, Graph(graph.n, graph.edges, centres(regions), graph.grid_shape), regions, about)
