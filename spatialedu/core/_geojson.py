"""Geometries and their properties, out of GeoJSON dicts and objects with ``__geo_interface__``."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from spatialedu.core.types import Array

#: What shapely raises on a malformed geometry.
FAULTS = (TypeError, ValueError, AttributeError, LookupError, shapely.errors.ShapelyError)
_AREAS = "Polygon", "MultiPolygon"


def is_geo(source: Any) -> bool:
    # A GeoDataFrame builds the whole collection whenever the attribute is read, so its class is asked first.
    if hasattr(type(source), "__geo_interface__") or hasattr(source, "__geo_interface__"):
        return True
    return isinstance(source, Mapping) and isinstance(source.get("type"), str)


def shape(source: Any) -> Any:
    """One geometry or feature."""
    if isinstance(source, shapely.Geometry):
        return source
    mapping = getattr(source, "__geo_interface__", source)
    if mapping is None:
        raise ValueError("it has no geometry")
    return shape(mapping["geometry"]) if mapping["type"] == "Feature" else shapely.geometry.shape(mapping)


def parse_crs(crs: Any) -> Any:
    """As a `pyproj.CRS`."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f'The projection {crs!r} is not known. Give "auto", a code such as "EPSG:32633", or a PROJ string.'
        ) from None


def _stated_crs(source: Any) -> str:
    crs = source.get("crs") if isinstance(source, Mapping) else getattr(source, "crs", None)
    if isinstance(crs, Mapping):
        details = crs.get("properties") or {}
        crs = details.get("name") or (details.get("code") and f"EPSG:{details['code']}")
    return re.sub(r"^urn:ogc:def:crs:EPSG:[\d.]*:", "EPSG:", str(crs or ""))


@dataclass(frozen=True, eq=False)
class Layer:
    """One geometry and one row of `properties` for each feature. `crs` is empty unless the source states one."""

    geometries: Array
    properties: Any
    crs: str = ""

    @property
    def in_degrees(self) -> bool:
        return bool(self.crs) and parse_crs(self.crs).is_geographic

    def polygons(self) -> Array:
        """The geometries, all of which must be areas."""
        areas = self.geometries.copy()
        for k, geometry in enumerate(areas):
            # Clipping in a GIS leaves stray lines and points beside an area.
            if geometry.geom_type == "GeometryCollection" and geometry.area:
                areas[k] = shapely.union_all([part for part in geometry.geoms if part.area])
            elif geometry.geom_type not in _AREAS or geometry.is_empty:
                raise ValueError(
                    f"Feature {k} (counted from 0) is {geometry.wkt[:40]}; it must be a polygon that is not empty. "
                    "Keep only the polygons."
                )
        return areas

    def union(self) -> Any:
        areas = self.polygons()
        if len(bad := np.flatnonzero(~shapely.is_valid(areas))):
            raise ValueError(
                f"Feature {bad[0]} (counted from 0) is not a valid polygon: {shapely.is_valid_reason(areas[bad[0]])}. "
                "Check the order of its corners, or repair it with shapely.make_valid."
            )
        return areas[0] if len(areas) == 1 else shapely.union_all(areas)


def _features(source: Any) -> list[Any]:
    if isinstance(source, list | tuple | np.ndarray):
        return list(source)
    if not is_geo(source):
        raise TypeError(
            f'A {type(source).__name__} is not a map. Give GeoJSON, which has a "type", '
            "or an object with __geo_interface__."
        )
    mapping = getattr(source, "__geo_interface__", source)
    if mapping.get("type") == "Topology":
        raise ValueError("This is TopoJSON. Export the layer as GeoJSON, or open it with geopandas and give that.")
    members = {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(str(mapping.get("type")))
    return list(mapping.get(members) or ()) if members else [mapping]


def _properties(feature: Any) -> dict[str, Any]:
    mapping = {} if isinstance(feature, shapely.Geometry) else getattr(feature, "__geo_interface__", feature)
    properties = dict(mapping.get("properties") or {})
    return properties | ({"id": mapping["id"]} if "id" in mapping and "id" not in properties else {})


def read_layer(source: Any) -> Layer:
    """From a geometry, a feature, a collection or list of either, a GeoSeries or a GeoDataFrame."""
    is_frame = hasattr(source, "iloc") and is_geo(source)
    features = list(source.geometry) if is_frame else _features(source)
    if not features:
        raise ValueError("The map has no features. Check that the export was not of an empty selection.")
    geometries, properties = np.empty(len(features), dtype=object), []
    for k, feature in enumerate(features):
        try:
            geometries[k] = shape(feature)
            properties.append(_properties(feature))
        except FAULTS as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(". \n")
            raise ValueError(f"Feature {k} (counted from 0) cannot be read: {reason}. Mend or remove it.") from None
    if is_frame and hasattr(source, "columns"):
        rest = source.drop(columns=source.geometry.name)
        properties = rest.reset_index(drop=rest.index.name is None or rest.index.name in rest.columns)
    return Layer(shapely.force_2d(geometries), properties, _stated_crs(source))
