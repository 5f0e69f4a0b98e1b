"""GeoJSON, parsed here because GDAL would follow a link in its `crs` member."""

import json
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.decoding import to_utf8
from shrinklab.data.reading.json_records import json_values

from . import layers
from .layers import Layer, check_size, harmless_crs


def read_geojson(content: bytes, encoding: str | None, likely: str | None) -> Layer:
    content, _, notes = to_utf8(content, encoding, likely)
    _check_before_parsing(content)
    values = list(json_values(content, object_hook=_with_shape))
    # Features may also come in a bare array, or one to a line.
    document = (
        values[0] if len(values) == 1 and isinstance(values[0], dict) else {"features": values}
    )
    if document.get("type") == "Topology":
        raise DataError("The file is TopoJSON. Save it as GeoJSON, with mapshaper or QGIS.")
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
        raise DataError("The file is JSON, but not a GeoJSON collection of features.")
    check_size(len(features))
    shapes = np.fromiter((f.get("geometry") for f in features), dtype=object, count=len(features))
    shapes[~shapely.is_geometry(shapes)] = None
    return Layer(_attributes(features), shapes, _crs(document.get("crs")), notes=tuple(notes))


def _check_before_parsing(content: bytes) -> None:
    """Check the limits on areas and vertices from the raw bytes, before parsing takes memory."""
    check_size(areas=content.count(b'"Feature"'))
    if content.count(b"[") > layers.MAX_VERTICES:
        compact = content.translate(bytes.maketrans(b"-123456789", b"0" * 10), b" \t\r\n")
        check_size(vertices=compact.count(b"[0"))


def _with_shape(member: dict[str, Any]) -> dict[str, Any]:
    """A JSON hook that turns a feature's geometry into a shape at once, to save memory."""
    if member.get("type") == "Feature" and isinstance(member.get("geometry"), dict):
        try:
            with np.errstate(invalid="ignore"):  # NaN coordinates are dealt with in the repair
                member["geometry"] = shape(member["geometry"])
        except (
            shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError,
            OverflowError,
        ):  # fmt: skip
            member["geometry"] = None
    return member


def _attributes(features: list[dict[str, Any]]) -> pd.DataFrame:
    rows: list[dict[str, Any]] = [
        f["properties"] if isinstance(f.get("properties"), dict) else {} for f in features
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    limits.check_shape(len(rows), len(names))
    columns = {name: [_cell(row.get(name)) for row in rows] for name in names}
    ids = [_cell(feature.get("id")) for feature in features]
    if any(value is not None for value in ids) and ids != columns.get("id"):
        columns["feature_id" if "id" in columns else "id"] = ids
    return pd.DataFrame(columns, index=range(len(rows)), dtype=object)


def _cell(value: object) -> object:
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    # JSON can spell half a character, which no table can hold.
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _crs(member: object) -> str:
    if member is None:
        return "EPSG:4326"
    properties = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(properties, dict):
        return ""
    return harmless_crs(str(properties.get("name", f"EPSG:{properties.get('code')}")))
