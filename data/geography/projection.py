"""Areas in an equal-area projection, with the outlying parts of the United States moved in."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj, Transformer

from .boundaries import Boundaries
from .outlines import SPHERE, equal_area
from .sphere import regional_centre

_Box = tuple[float, float, float, float]


class _Region(NamedTuple):
    box: _Box  # west, south, east and north, in degrees; west of 180 is less than -180
    centre: tuple[float, float]  # latitude and longitude
    scale: float = 1
    # where an inset goes, in kilometres from the mainland's middle
    place: tuple[float, float] = (0, 0)


_UNITED_STATES = {
    "": _Region((-125, 24, -66, 49.5), (39, -97)),
    "Alaska": _Region((-190, 51, -129, 72), (62, -154), 0.35, (-1700, -1250)),
    "Hawaii": _Region((-179, 18, -154, 29), (20.5, -157.5), 1, (-850, -1450)),
    "Puerto Rico": _Region((-68, 17.5, -64.4, 18.7), (18.2, -66.4), 2.5, (1150, -1600)),
    "Guam": _Region((-216, 13, -213, 21), (14.3, 145.3), 1.5, (2250, -900)),
    "American Samoa": _Region((-172, -15, -168, -11), (-14.2, -170.1), 1.5, (2200, -1400)),
}


def projected(boundaries: Boundaries) -> tuple[NDArray, str]:
    """The areas on a plane, and a sentence about any that were moved."""
    if boundaries.crs is None:
        return boundaries.geometry, ""
    to_degrees = Transformer.from_crs(boundaries.crs, 4326, always_xy=True)
    shapes = _through(boundaries.geometry, to_degrees)
    present = ~shapely.is_missing(shapes)
    longitude, latitude = _first_vertices(shapes[present]).T
    western = longitude % 360 - 360
    inside = {
        name: (western >= west) & (western <= east) & (latitude >= south) & (latitude <= north)
        for name, ((west, south, east, north), *_) in _UNITED_STATES.items()
    }
    regions = [name for name in inside if inside[name].any()]
    if len(regions) > 1 and np.any(list(inside.values()), axis=0).all():
        for name in regions:
            these = np.flatnonzero(present)[inside[name]]
            shapes[these] = _inset(shapes[these], _UNITED_STATES[name])
        return shapes, _moved([name for name in regions if name])
    points = shapely.get_coordinates(shapes)
    longitude, latitude = points[:: len(points) // 50_000 + 1].T
    if centre := regional_centre(latitude, longitude):
        return _through(shapes, equal_area(centre)), ""
    # A world that runs from 0 to 360 has its seam at Greenwich. Nothing is wrapped at the seam.
    middle = 180 if longitude.min() > -30 and longitude.max() > 200 else 0
    world = Proj(f"+proj=eqearth +lon_0={middle} +over {SPHERE}")
    return _through(shapely.segmentize(shapes, 5) if len(points) < 1e5 else shapes, world), ""


def _first_vertices(shapes: NDArray) -> NDArray:
    sizes = shapely.get_num_coordinates(shapes)
    return shapely.get_coordinates(shapes)[np.cumsum(sizes) - sizes]


def _through(shapes: NDArray, projection: Transformer) -> NDArray:
    """The shapes after projection, with None for any that cannot be projected."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points = np.column_stack(projection.transform(*points.T))
    lost = ~np.isfinite(points).all(axis=1)
    points[lost] = 0
    moved = shapely.set_coordinates(shapes.copy(), points)
    moved[owner[lost]] = None
    return moved


def _inset(shapes: NDArray, region: _Region) -> NDArray:
    flat = _through(shapes, equal_area(region.centre))
    return shapely.transform(flat, lambda points: points * region.scale + region.place)


def _moved(names: list[str]) -> str:
    scales = [_UNITED_STATES[name].scale for name in names]
    insets = [
        name if scale == 1 else f"{name} ({'reduced' if scale < 1 else 'enlarged'})"
        for name, scale in zip(names, scales, strict=True)
    ]
    return f"Moved to fit: {', '.join(insets)}."
