"""A zipped shapefile. GDAL sees only a fresh archive of its parts, under names of our own."""

import io
import re
import warnings
import zipfile

import numpy as np
import pyogrio

from shrinklab.data import limits
from shrinklab.data.errors import DataError
from shrinklab.data.strings import quoted

from .layers import Layer, check_size, chosen_first, harmless_crs

_MAGIC = b"\0\0\x27\x0a"
_HEADER = 100
_POLYGON_TYPES = (b"\x05", b"\x0f", b"\x19")  # plain, with heights, with measures


def read_shapefile(archive: zipfile.ZipFile, members: list[str], layer: str | None) -> Layer:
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
    if int.from_bytes(parts["dbf"][4:8], "little") != (len(index) - _HEADER) // 8:
        raise DataError("The shapefile's .dbf and .shp hold different numbers of areas.")
    if re.fullmatch(rb"[\w -]{1,20}", encoding := part(stem, "cpg", 100).strip()):
        parts["cpg"] = encoding
    elif _is_utf8(parts["dbf"]):
        parts["cpg"] = b"UTF-8"
    declared = part(stem, "prj", 20_000).decode("latin-1").removeprefix("ï»¿")
    return _read(parts)._replace(crs=harmless_crs(declared), names=names)


def _check_index(index: bytes) -> None:
    """The index gives each record's length, in pairs of bytes; a vertex takes sixteen bytes."""
    areas = max(len(index) - _HEADER, 0) // 8
    check_size(areas)
    lengths = np.frombuffer(index[_HEADER:], ">u4", count=2 * areas)[1::2]
    check_size(vertices=int(lengths.sum(dtype=np.int64)) // 16 - 3 * areas)


def _is_utf8(table: bytes) -> bool:
    records = table[int.from_bytes(table[8:10], "little") :]
    return "\ufffd" not in records.decode(errors="replace")


def _read(parts: dict[str, bytes]) -> Layer:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as fresh:
        for suffix, content in parts.items():
            fresh.writestr(f"areas.{suffix}", content)
    try:
        with warnings.catch_warnings():
            # GDAL's remarks on winding and open rings; the repair reports what matters.
            warnings.filterwarnings("ignore", module="pyogrio")
            frame = pyogrio.read_dataframe(packed.getvalue(), force_2d=True, on_invalid="fix")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        raise DataError("The shapefile is damaged or cut short. Save it again.") from None
    return Layer(frame.drop(columns=frame.geometry.name), frame.geometry.to_numpy(), "")
