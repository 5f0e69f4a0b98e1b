"""Latitudes and longitudes as points on the globe."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shrinklab.data.problems.errors import DataError

_Floats = NDArray[np.float64]
_REGIONAL_DEGREES = 55  # points further than this from their centre get a world map


def checked_degrees(latitude: ArrayLike, longitude: ArrayLike) -> tuple[_Floats, _Floats]:
    north, east = (np.atleast_1d(np.asarray(v, dtype=float)) for v in (latitude, longitude))
    if north.ndim != 1 or north.shape != east.shape:
        raise DataError("Each point needs one latitude and one longitude.")
    for name, values, low, high in [("latitude", north, -90, 90), ("longitude", east, -180, 360)]:
        wrong = (values < low) | (values > high)
        if wrong.any():
            point = wrong.argmax()
            raise DataError(
                f"Point {point + 1:,} has the {name} {values[point]:g}, outside {low} to {high}. "
                "Coordinates must be in degrees; check that the two columns are not swapped."
            )
    missing = np.isnan(north) | np.isnan(east)
    if missing.all():
        raise DataError("No point has both a latitude and a longitude.")
    return np.where(missing, np.nan, north), np.where(missing, np.nan, east)


def unit_vectors(latitude: _Floats, longitude: _Floats) -> _Floats:
    """Points on the unit sphere, as rows of x, y and z with a column for each point."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def regional_centre(latitude: _Floats, longitude: _Floats) -> tuple[float, float] | None:
    """The middle of the points on the sphere, or None if they do not keep to one region."""
    points = unit_vectors(latitude, longitude)[:, ~np.isnan(latitude)]
    middle = (points.min(axis=1) + points.max(axis=1)) / 2
    if (middle @ points).min() <= np.linalg.norm(middle) * np.cos(np.radians(_REGIONAL_DEGREES)):
        return None
    x, y, z = middle
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
