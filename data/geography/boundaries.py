"""Areas from GeoJSON, a zipped shapefile, a GeoPackage or a GeoDataFrame, wholly in memory.

The geometry libraries are slow to import, so they wait until a file is read.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.containers import load, reporting_damage, unpack
from shrinklab.data.reading.formats import json_kind
from shrinklab.data.reading.table import unique_names
from shrinklab.data.text.strings import listed, quoted

from .layers import Layer, chosen_first

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyproj import CRS

_HEAD = 1 << 16
# Other zip compression methods unpack without bound, whatever size the archive declares.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_GZIP, _ZIP, _SQLITE, _SHAPEFILE = b"\x1f\x8b", b"PK\x03\x04", b"SQLite format 3\0", b"\0\0\x27\x0a"


@dataclass(frozen=True, eq=False)
class Boundaries:
    """What `read_boundaries` returns. Everything has one entry per feature, in the file's order.

    Attributes:
        attributes: The features' other columns.
        geometry: Valid shapely polygons or multipolygons; None where a feature has no area.
        crs: The coordinate system; None for plain x and y.
        notes: Plain sentences for the user about anything repaired, assumed or not drawn.
        layers: The file's layers of polygons, if it names any. The first is the one read.
        credit: For bundled outlines, their source.
    """

    attributes: pd.DataFrame
    geometry: NDArray
    crs: "CRS | None"
    name: str = ""
    notes: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    credit: str = ""

    def __len__(self) -> int:
        return len(self.geometry)


def is_boundary_file(content: bytes) -> bool:
    """Whether a file is one for `read_boundaries`, judged by its first bytes or a zip's names."""
    head = content[:_HEAD]
    try:
        if head.startswith(_ZIP):
            with reporting_damage("zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
                if _members(archive, ".shp", ".gpkg", ".geojson"):
                    return True
                return any(_geojson_members(archive))
        if head.startswith(_GZIP):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD)
    except (DataError, zlib.error):
        return False
    if head.startswith(_SQLITE):
        return head[68:70] == b"GP"
    return head.startswith(_SHAPEFILE) or json_kind(head) == "geojson"


def read_boundaries(
    source: "bytes | Path | GeoDataFrame",
    name: str = "",
    layer: str | None = None,
    encoding: str | None = None,
    likely_encoding: str | None = None,
) -> Boundaries:
    """Read and repair areas. The format comes from the bytes, which may be gzipped or zipped.

    Args:
        source: The file's bytes, a Path to it, or a GeoDataFrame.
        name: The file's name, for notes. A Path supplies its own.
        layer: A layer's name, or its position from 1. By default, the first of polygons.
        encoding: The encoding of a shapefile's or GeoJSON's text, whatever the file declares.
        likely_encoding: The one to try first if the text is not UTF-8 and none is declared.

    Raises:
        DataError: The file is damaged, in another format, over a limit or without polygons.
    """
    from .repair import repaired

    if isinstance(source, pd.DataFrame):
        found = _from_frame(source)
    elif isinstance(source, str):
        raise DataError(
            "Give the boundaries as a Path, as bytes or as a GeoDataFrame, not as text."
        )
    else:
        name = name or (source.name if isinstance(source, Path) else "")
        found = _from_bytes(load(source), layer, encoding, likely_encoding)
    attributes = pd.DataFrame(found.attributes).reset_index(drop=True).convert_dtypes()
    attributes.columns = unique_names(map(str, attributes.columns))
    geometry, crs, notes = repaired(found, attributes)
    notes += [f"Boundaries: {note}" for note in found.notes]
    if others := found.names[1:]:
        also = listed(map(quoted, others), len(others))
        notes.insert(0, f"The layer {quoted(found.names[0])} was read. The file also has {also}.")
    return Boundaries(attributes, geometry, crs, name, tuple(notes), found.names)


def _from_frame(frame: "GeoDataFrame") -> Layer:
    if getattr(frame, "active_geometry_name", None) is None:
        raise DataError("The boundaries have no geometry column. Give a GeoDataFrame.")
    attributes = pd.DataFrame(frame.select_dtypes(exclude="geometry"))
    if frame.index.name is not None and frame.index.name not in attributes:
        attributes = attributes.reset_index()
    return Layer(attributes, frame.geometry.to_numpy(), frame.crs.to_wkt() if frame.crs else "")


def _from_bytes(
    content: bytes, layer: str | None, encoding: str | None, likely: str | None
) -> Layer:
    from .geojson import read_geojson
    from .geopackage import read_geopackage
    from .shapefile import read_shapefile

    names: tuple[str, ...] = ()
    if content.startswith(_ZIP):
        with reporting_damage("zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            limits.check_bytes(sum(member.file_size for member in members), "Unpacked, the file")
            if any(member.compress_type not in _BOUNDED for member in members):
                raise DataError("The zip file is packed in an unusual way. Zip it again.")
            if _members(archive, ".shp"):
                return read_shapefile(archive, _members(archive, ""), layer, encoding, likely)
            files = _members(archive, ".gpkg", ".geojson") or list(_geojson_members(archive))
            if not files:
                raise DataError("The zip file holds no shapefile, GeoJSON or GeoPackage.")
            if len(files) > 1:
                names, layer = chosen_first(files, layer), None
            chosen = archive.getinfo((names or files)[0])
            with archive.open(chosen) as stream:
                content = stream.read(chosen.file_size)
    else:
        content = unpack(content)[0]
    if content.startswith(_SQLITE):
        found = read_geopackage(content, layer)
    elif json_kind(content):
        found = read_geojson(content, encoding, likely)
    elif content.startswith(_SHAPEFILE):
        raise DataError("A .shp file is not enough. Zip it with its .shx, .dbf and .prj files.")
    else:
        raise DataError("Boundaries must be GeoJSON, a zipped shapefile or a GeoPackage.")
    return found._replace(names=names or found.names)


def _geojson_members(archive: zipfile.ZipFile) -> Iterator[str]:
    for name in _members(archive, ".json", ".geojsonl", ".geojsons"):
        if archive.getinfo(name).compress_type in _BOUNDED:
            with archive.open(name) as stream:
                if json_kind(stream.read(_HEAD)) == "geojson":
                    yield name


def _members(archive: zipfile.ZipFile, *suffixes: str) -> list[str]:
    names = (name for name in archive.namelist() if not name.startswith("__MACOSX/"))
    return [name for name in names if name.lower().endswith(suffixes)]
