"""Repairing a layer into valid polygons in a known coordinate system, with notes."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from shrinklab.data.problems.errors import DataError

from .ids import area_labels, named
from .layers import Layer, check_size

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_FARTHEST = 1e12


def repaired(layer: Layer, attributes: pd.DataFrame) -> tuple[NDArray, CRS | None, list[str]]:
    """Polygons (None where a feature has no area), their coordinate system, and notes."""
    check_size(len(layer.geometry), int(shapely.get_num_coordinates(layer.geometry).sum()))
    with np.errstate(invalid="ignore"):  # NaN coordinates are removed below.
        shapes = shapely.force_2d(layer.geometry)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~(np.abs(points) < _FARTHEST).all(axis=1)]] = None
    shapes = polygons_of(shapes)
    _require_polygons(shapes)
    crs, notes = _frame(layer.crs, shapes)
    if crs and crs.is_geographic:
        shapes = _whole_across_antimeridian(shapes)
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[invalid] = polygons_of(
        shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    )
    _require_polygons(shapes)
    missing = shapely.is_missing(shapes)
    for these, what in (
        (invalid & ~missing, "had an invalid outline, now repaired"),
        (missing, "cannot be drawn (a point, a line, or a missing, curved or damaged outline)"),
    ):
        if these.any():
            notes.append(named(area_labels(attributes)[these], "area", what))
    return shapes, crs, notes


def polygons_of(shapes: NDArray) -> NDArray:
    """Each shape's polygons, or None."""
    shapes = shapes.copy()
    for at in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts = shapely.get_parts(shapely.get_parts(shapes[at]))
        shapes[at] = shapely.MultiPolygon([p for p in parts if p.geom_type == "Polygon"])
    shapes[~np.isin(shapely.get_type_id(shapes), _POLYGONAL) | shapely.is_empty(shapes)] = None
    return shapes


def _require_polygons(shapes: NDArray) -> None:
    if shapely.is_missing(shapes).all():
        raise DataError(
            "The boundaries hold no polygons. Points, lines and curves cannot be areas: for "
            "points, give a table with latitude and longitude columns."
        )


def _frame(declared: str, shapes: NDArray) -> tuple[CRS | None, list[str]]:
    west, south, east, north = shapely.total_bounds(shapes)
    in_degrees = west >= -360 and east <= 360.01 and south >= -90.01 and north <= 90.01
    if declared:
        try:
            crs = CRS(declared).to_2d()
            to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
            longitude, latitude = to_degrees.transform(*shapely.get_coordinates(shapes)[::97].T)
            if (np.abs(longitude) <= 360.01).all() and (np.abs(latitude) <= 90.01).all():
                return crs, []
        except ProjError:
            pass  # reported below
    outcome = "taken to be in longitude and latitude" if in_degrees else "drawn as they are"
    note = f"The boundaries have no usable coordinate system, and are {outcome}."
    return CRS(4326) if in_degrees else None, [note]


def _whole_across_antimeridian(shapes: NDArray) -> NDArray:
    """The shapes, with any that cross 180° continued past it: 179 to -179 becomes 179 to 181."""
    west, _, east, _ = shapely.bounds(shapes).T
    for at in np.flatnonzero(east - west > 180):
        rings = shapely.get_rings(shapely.get_parts(shapes[at]))
        steps = [np.abs(np.diff(shapely.get_coordinates(ring)[:, 0])) for ring in rings]
        if any(((step > 270) & (step < 359.999)).any() for step in steps):
            shapes[at] = shapely.transform(shapes[at], lambda p: p + (p < 0) * [360, 0])
    return shapes
