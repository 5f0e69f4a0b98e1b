"""A table with its outlines, as GeoJSON or a GeoPackage, for a GIS."""

import io
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from numpy.typing import ArrayLike
from pyproj.exceptions import CRSError

from shrinklab.data.counting.counts import free_name
from shrinklab.data.export.columns import plain_column
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings
from shrinklab.data.text.numerals import read_numerals

from .boundaries import Boundaries

# Leading zeros or a plus, more digits than a float holds, or a code such as 12E3.
_ONLY_LOOKS_NUMERIC = r"^\s*(-?0\d|\+|\d{16,}\s*$|\d+e\d+\s*$)"


def to_geojson(frame: pd.DataFrame, boundaries: Boundaries, area_of_row: ArrayLike) -> bytes:
    """One feature for each row, in longitude and latitude if the coordinate system is known."""
    features = _features(frame, boundaries, area_of_row)
    options = {"AUTODETECT_JSON_STRINGS": "NO"}  # Otherwise GDAL writes the text [0,5] as an array.
    if boundaries.crs is None:
        return _write(features, "GeoJSON", **options)
    return _write(features.to_crs(4326), "GeoJSON", RFC7946="YES", **options)


def to_geopackage(frame: pd.DataFrame, boundaries: Boundaries, area_of_row: ArrayLike) -> bytes:
    """One feature for each row, in the boundaries' own coordinate system."""
    features = _features(frame, boundaries, area_of_row)
    own = {"FID": free_name("fid", features), "GEOMETRY_NAME": free_name("geom", features)}
    try:
        return _write(features, "GPKG", **own)
    except CRSError:  # pyogrio can write only a system that has an EPSG code or fits in WKT 1
        return _write(features.to_crs(4326), "GPKG", **own)


def _features(
    frame: pd.DataFrame, boundaries: Boundaries, area_of_row: ArrayLike
) -> gpd.GeoDataFrame:
    area = np.asarray(area_of_row, dtype=np.intp)
    if area.shape != (len(frame),):
        raise ValueError(f"There are {area.size:,} areas for {len(frame):,} rows.")
    table = pd.DataFrame(index=range(len(frame)))
    for name, column in frame.items():
        if column.dtype.name != "geometry":
            table[free_name(str(name), table)] = _typed(column)
    shape = free_name("geometry", table)
    table[shape] = gpd.GeoSeries(np.array([*boundaries.geometry, None])[area], crs=boundaries.crs)
    return gpd.GeoDataFrame(table, geometry=shape)


def _typed(column: pd.Series) -> pd.Series:
    """Text becomes numbers only if every cell plainly is one."""
    values = plain_column(column)
    if values.type != strings.TEXT:
        typed = pd.Series(values.to_pylist() if values.null_count else values.to_numpy(False))
        if column.dtype.kind == "f":
            return typed.astype(float).replace([np.inf, -np.inf], np.nan)
        return typed.convert_dtypes()
    values = values.fill_null("")
    blank = strings.is_blank(values)
    numerals = read_numerals(values)
    # With nothing to prove the mark, 1.234 is read as it stands, and 1,234 stays text.
    marks = numerals.marks or (set() if strings.matches(values, ",").any() else {"."})
    numbers = numerals.values(marks.pop() if len(marks) == 1 else None)
    if (
        blank.all()
        or np.isnan(numbers[~blank]).any()
        or strings.matches(values, _ONLY_LOOKS_NUMERIC).any()
    ):
        return strings.to_series(values)
    whole = (numbers[~blank] % 1 == 0).all() and np.nanmax(np.abs(numbers)) < 1e15
    return pd.Series(numbers, dtype="Int64" if whole else float)


def _write(features: gpd.GeoDataFrame, driver: str, **options: str) -> bytes:
    stream = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.write_dataframe(features, stream, "results", driver, layer_options=options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise DataError(f"The table cannot be saved with its outlines: {error}") from None
    return stream.getvalue()
