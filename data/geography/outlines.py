"""Points and outlines in an equal-area projection, ready to draw as plain traces, offline."""

import gzip
import json
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from shrinklab.data.tables.bundled import TABLES

from .sphere import checked_degrees, regional_centre

CREDIT = "Outlines: Natural Earth."
MOST_VERTICES = 5000

_Floats = NDArray[np.float64]
_Box = tuple[float, float, float, float]

SPHERE = "+R=6371000 +units=km"
_NORTH_AMERICA = (40.0, -100.0)
_CONTEXT_KM = 600  # the view around a single point, and the least land kept around any view


class Path(NamedTuple):
    """Rings or lines, with NaN between one and the next."""

    x: _Floats
    y: _Floats


class Outlines(NamedTuple):
    """A base map's layers in drawing order. `land` and `lakes` are filled; the rest are lines."""

    land: Path
    states: Path  # of the United States, Canada, Brazil and Australia
    borders: Path
    lakes: Path


class View(NamedTuple):
    x_range: tuple[float, float]
    y_range: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ProjectedMap:
    """Projected points with their base map, in kilometres, so both axes need one scale."""

    x: _Floats  # in input order, NaN where a coordinate is missing
    y: _Floats
    outlines: Outlines
    x_range: tuple[float, float]
    y_range: tuple[float, float]


def map_north_america(latitude: ArrayLike, longitude: ArrayLike) -> ProjectedMap:
    """A map of points on the fixed projection of North America, with a view that fits them."""
    latitude, longitude = checked_degrees(latitude, longitude)
    x, y = _project(equal_area(_NORTH_AMERICA), latitude, longitude)
    return ProjectedMap(x, y, _outlines("north_america", _NORTH_AMERICA, None), *_view(x, y))


def map_points(latitude: ArrayLike, longitude: ArrayLike) -> ProjectedMap:
    """A map centred on the points, or of the world when they are spread widely."""
    latitude, longitude = checked_degrees(latitude, longitude)
    centre = regional_centre(latitude, longitude)
    x, y = _project(equal_area(centre), latitude, longitude)
    (left, right), (bottom, top) = view = _view(x, y)
    # Land runs well past the view, because a panel's shape is not known here.
    margin = max(right - left, top - bottom, _CONTEXT_KM)
    window = (left - margin, bottom - margin, right + margin, top + margin)
    return ProjectedMap(x, y, _outlines("world", centre, window if centre else None), *view)


def equal_area(centre: tuple[float, float] | None) -> Proj:
    """An equal-area projection in kilometres, around a centre or, with none, for the world."""
    if centre is None:
        return Proj(f"+proj=eqearth {SPHERE}")
    return Proj(f"+proj=laea +lat_0={centre[0]:f} +lon_0={centre[1]:f} {SPHERE}")


def _project(projection: Proj, latitude: _Floats, longitude: _Floats) -> tuple[_Floats, _Floats]:
    projected = np.array(projection(longitude, latitude))
    projected[~np.isfinite(projected)] = np.nan
    return projected[0], projected[1]


def _view(x: _Floats, y: _Floats) -> tuple[tuple[float, float], tuple[float, float]]:
    extent = max(np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y))
    narrowest = extent / 3 if extent > 1e-3 else _CONTEXT_KM

    def padded(values: _Floats) -> tuple[float, float]:
        low, high = np.nanmin(values), np.nanmax(values)
        half = max(high - low + extent / 12, narrowest) / 2
        return float((low + high) / 2 - half), float((low + high) / 2 + half)

    return padded(x), padded(y)


@cache
def _shapes() -> gpd.GeoSeries:
    features = json.loads(gzip.decompress((TABLES / "outlines.geojson.gz").read_bytes()))
    shapes = gpd.GeoDataFrame.from_features(features)
    return shapes.set_index(["region", "layer"]).geometry


def _near_side(latitude: float, longitude: float) -> shapely.Polygon:
    """The hemisphere around a point, in degrees. The projection tears the far side apart."""
    tilt = np.copysign(max(abs(latitude), 1), latitude)
    east = np.linspace(-180, 180, 721)
    horizon = np.degrees(
        np.arctan(-np.cos(np.radians(east - longitude)) / np.tan(np.radians(tilt)))
    )
    pole = np.copysign(90, tilt)
    return shapely.Polygon([*zip(east, horizon, strict=True), (180, pole), (-180, pole)])


@lru_cache(maxsize=16)
def _outlines(region: str, centre: tuple[float, float] | None, window: _Box | None) -> Outlines:
    shapes = _shapes()[region][list(Outlines._fields)]
    if centre:
        shapes = shapes.intersection(_near_side(*centre))
    projection = equal_area(centre)
    # Long straight borders follow parallels, which the projection bends.
    shapes = shapes.segmentize(1).transform(lambda points: np.column_stack(projection(*points.T)))
    if window:
        shapes = shapes.make_valid(method="structure").intersection(shapely.box(*window))
    layers = [_strokes(shape) for shape in shapes]
    tolerance = 1.0
    while True:
        simple = [_simplified(strokes, tolerance) for strokes in layers]
        if sum(shapely.count_coordinates(lines) + len(lines) for lines in simple) <= MOST_VERTICES:
            return Outlines(*map(_path, simple))
        tolerance *= 1.3


def _strokes(shape: shapely.Geometry) -> NDArray:
    """A shape's rings and lines. Inland seas are stored as lakes, so holes are not needed."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    dimension = shapely.get_dimensions(parts)
    return np.concatenate([shapely.get_exterior_ring(parts[dimension == 2]), parts[dimension == 1]])


def _simplified(strokes: NDArray, tolerance: float) -> NDArray:
    # Small islands are dropped sooner than lines.
    shortest = np.where(shapely.is_closed(strokes), 10, 1) * tolerance
    visible = strokes[shapely.length(strokes) > shortest]
    return shapely.simplify(visible, tolerance, preserve_topology=False)


def _path(strokes: NDArray) -> Path:
    points, stroke = shapely.get_coordinates(strokes, return_index=True)
    points = np.insert(points.round(1), np.flatnonzero(np.diff(stroke)) + 1, np.nan, axis=0)
    points.flags.writeable = False  # cached, and shared between visitors
    return Path(points[:, 0], points[:, 1])
