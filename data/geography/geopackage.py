"""A GeoPackage, read in memory by plain SQLite, which has no way to reach a file or an address.

GDAL would add virtual tables and SQL functions that have.
"""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pandas as pd
import shapely

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError

from .layers import MAX_AREAS, Layer, check_size, chosen_first, harmless_crs

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_AREA_TYPES = {"POLYGON", "MULTIPOLYGON", "GEOMETRY", "GEOMETRYCOLLECTION", "MULTISURFACE"}
_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7


def read_geopackage(content: bytes, layer: str | None) -> Layer:
    with closing(sqlite3.connect(":memory:")) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        try:
            # Bytes 18 and 19 may ask for a write-ahead log, which memory cannot have.
            database.deserialize(b"".join([content[:18], b"\1\1", memoryview(content)[20:]]))
            database.execute("PRAGMA trusted_schema = OFF")
            database.set_authorizer(_stored_values_only)
            return _read(database, layer)
        except (sqlite3.Error, UnicodeDecodeError):  # SQLite's message may quote the damage
            raise DataError(
                "The file is an SQLite database, but not a GeoPackage of plain tables, or it is "
                "damaged. Save the layer again as a GeoPackage."
            ) from None


def _stored_values_only(action: int, *details: str | None) -> int:
    """An SQLite authorizer that allows only plain reads, so a file cannot run computations."""
    reads = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA)
    return sqlite3.SQLITE_OK if reads and details[-1] is None else sqlite3.SQLITE_DENY


def _select(database: sqlite3.Connection, table: str) -> pd.DataFrame:
    def quote(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    stored = "SELECT 1 FROM sqlite_master WHERE name = ? AND type = 'table' AND rootpage > 0"
    if not database.execute(stored, [table]).fetchone():
        raise sqlite3.DataError(table)
    # This pragma leaves out generated columns.
    names = [column[1] for column in database.execute(f"PRAGMA table_info({quote(table)})")]
    query = f"SELECT {', '.join(map(quote, names))} FROM {quote(table)}"
    rows = []
    size = 0
    for row in database.execute(f"{query} LIMIT {MAX_AREAS + 1}"):
        # A column's default can repeat one long value in every row.
        size += sum(len(cell) if isinstance(cell, str | bytes) else 4 for cell in row)
        limits.check_bytes(size, "Unpacked, the layer")
        rows.append(row)
    check_size(len(rows))
    return pd.DataFrame(rows, columns=names, dtype=object)


def _read(database: sqlite3.Connection, layer: str | None) -> Layer:
    listed = _select(database, "gpkg_geometry_columns").to_dict("records")
    layers = {
        str(row.get("table_name")): row
        for row in listed
        if str(row.get("geometry_type_name")).upper() in _AREA_TYPES
    }
    names = chosen_first(list(layers), layer)
    chosen = layers[names[0]]
    table = _select(database, names[0])
    if chosen.get("column_name") not in table:
        raise sqlite3.DataError(names[0])
    blobs = table.pop(chosen["column_name"])
    check_size(vertices=sum(len(blob) - 100 for blob in blobs if isinstance(blob, bytes)) // 32)
    with np.errstate(invalid="ignore"):  # NaN coordinates are dealt with in the repair
        shapes = shapely.from_wkb(np.array([_wkb(b) for b in blobs], object), on_invalid="fix")
    binary = [name for name in table if any(isinstance(cell, bytes) for cell in table[name])]
    return Layer(table.drop(columns=binary), shapes, _crs(database, chosen.get("srs_id")), names)


def _crs(database: sqlite3.Connection, wanted: object) -> str:
    for row in _select(database, "gpkg_spatial_ref_sys").to_dict("records"):
        if row.get("srs_id") == wanted:
            code = f"{row.get('organization')}:{row.get('organization_coordsys_id')}"
            # What WKT 1 cannot express is "undefined" there, and given in the WKT 2 extension.
            texts = (code, str(row.get("definition")), str(row.get("definition_12_063")))
            usable = (harmless_crs(text) for text in texts if "undefined" not in text[:30].lower())
            return next(filter(None, usable), "")
    return ""


def _wkb(blob: object) -> bytes | None:
    """The geometry after GeoPackage's own header, or None if it is curved or malformed."""
    if not isinstance(blob, bytes) or len(blob) < 8:
        return None
    wkb = blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    try:
        _end_of_shape(wkb, 0, depth=0)
    except (struct.error, ValueError, LookupError, OverflowError):
        return None
    return wkb


def _end_of_shape(wkb: bytes, at: int, depth: int) -> int:
    """The offset at which a WKB shape ends. Deep nesting is refused, as it would crash GEOS."""
    order = {0: ">", 1: "<"}[wkb[at]]
    code, parts = struct.unpack_from(f"{order}II", wkb, at + 1)
    kind, vertex = code % 1000, (16, 24, 24, 32)[code // 1000]
    if depth > 3 or not _POINT <= kind <= _COLLECTION:
        raise ValueError(code)
    if kind in (_POINT, _LINE):
        return at + (5 + vertex if kind == _POINT else 9 + parts * vertex)
    at += 9
    for _ in range(parts):
        if kind == _POLYGON:
            at += 4 + vertex * struct.unpack_from(f"{order}I", wkb, at)[0]
        else:
            at = _end_of_shape(wkb, at, depth + 1)
    return at
