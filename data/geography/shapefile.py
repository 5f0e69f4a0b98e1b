"""A zipped shapefile. GDAL sees only a fresh archive of its outlines, under names of our own."""

import io
import warnings
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
from numpy.typing import NDArray

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.dbase import read_dbase
from shrinklab.data.text.strings import quoted

from .layers import Layer, check_size, chosen_first, harmless_crs

_MAGIC = b"\0\0\x27\x0a"
_HEADER = 100
_POLYGON_TYPES = (b"\x05", b"\x0f", b"\x19")  # plain, with heights, with measures


def read_shapefile(
    archive: zipfile.ZipFile,
    members: list[str],
    layer: str | None,
    encoding: str | None,
    likely: str | None,
) -> Layer:
    stems = [name[:-4] for name in members if name.lower().endswith(".shp")]
    by_name = {name.lower(): name for name in members}

    def part(stem: str, suffix: str, size: int = limits.MAX_BYTES) -> bytes:
        name = by_name.get(f"{stem.lower()}.{suffix}")
        if name is None:
            return b""
        with archive.open(name) as stream:
            return stream.read(min(size, archive.getinfo(name).file_size))

    names = chosen_first([s for s in stems if part(s, "shp", 33)[32:] in _POLYGON_TYPES], layer)
    stem = names[0]
    index = part(stem, "shx")
    _check_index(index)
    parts = {"shx": index, "shp": part(stem, "shp"), "dbf": part(stem, "dbf")}
    for suffix, content in parts.items():
        if not content:
            raise DataError(
                f"The zip file lacks {quoted(f'{stem}.{suffix}')}. "
                "Zip the .shp, .shx, .dbf and .prj files together."
            )
    if not (index.startswith(_MAGIC) and parts["shp"].startswith(_MAGIC)):
        raise DataError(f"{quoted(f'{stem}.shp')} is not a shapefile.")
    records = parts.pop("dbf")
    shapes = _read_shapes(parts)
    if int.from_bytes(records[4:8], "little") != len(shapes):
        raise DataError("The shapefile's .dbf and .shp hold different numbers of areas.")
    crs = harmless_crs(part(stem, "prj", 20_000).decode("latin-1").removeprefix("ï»¿"))
    if records[32:33] in b"\r":  # The .dbf file has no fields.
        return Layer(pd.DataFrame(index=range(len(shapes))), shapes, crs, names)
    declared = part(stem, "cpg", 100).decode("ascii", "ignore").strip()
    table = read_dbase(records, encoding, declared, likely)
    attributes = table.frame.mask(table.frame == "")
    for name in table.stored_numbers:
        attributes[name] = _numbers(attributes[name])
    return Layer(attributes, shapes[table.lines - 1], crs, names, table.notes)


def _numbers(cells: pd.Series) -> pd.Series:
    for kind in ("int64[pyarrow]", "float64[pyarrow]"):
        with suppress(pa.ArrowInvalid):
            return cells.astype(kind).convert_dtypes()
    return cells


def _check_index(index: bytes) -> None:
    """Check the limits on areas and vertices, from the record lengths in a shapefile's index."""
    areas = max(len(index) - _HEADER, 0) // 8
    check_size(areas)
    lengths = np.frombuffer(index[_HEADER:], ">u4", count=2 * areas)[1::2]
    check_size(vertices=int(lengths.sum(dtype=np.int64)) // 16 - 3 * areas)


def _read_shapes(parts: dict[str, bytes]) -> NDArray:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as fresh:
        for suffix, content in parts.items():
            fresh.writestr(f"areas.{suffix}", content)
    try:
        with warnings.catch_warnings():
            # GDAL's warnings on winding and open rings are hidden: `repaired` reports what matters.
            warnings.filterwarnings("ignore", module="pyogrio")
            frame = pyogrio.read_dataframe(packed.getvalue(), force_2d=True, on_invalid="fix")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        raise DataError("The shapefile is damaged or cut short. Save it again.") from None
    return frame.geometry.to_numpy()
