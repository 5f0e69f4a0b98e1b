"""What the readers of boundary files share: a layer, its limits and its coordinate system."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import find_name

MAX_AREAS = 200_000
MAX_VERTICES = 10_000_000

_EPSG = re.compile(r"EPSG\W[\d.:/]*?(\d{4,6})$|\[\"EPSG\", ?\"?(\d{4,6})\"?\]\s*\]$", re.IGNORECASE)
_PLAIN_WKT = re.compile(r"(PROJ|GEO[GD])CR?S\[|COMPD_CS\[|COMPOUNDCRS\[")
# WKT can name a grid or settings file for PROJ to open. These patterns find each such way.
_EXTENSION = re.compile(r',\s*EXTENSION\["\w*",\s*"[^"]*"\]')
_NAMES_A_FILE = re.compile(r"[={]|FILE|EXTENSION|MODEL", re.IGNORECASE)


class Layer(NamedTuple):
    attributes: pd.DataFrame
    geometry: NDArray  # shapely geometries, None where there is none or it cannot be read
    crs: str  # "" if none is declared, or the declaration cannot be used
    names: tuple[str, ...] = ()  # the file's layers of polygons, with this one first
    notes: tuple[str, ...] = ()  # how the file's text was read


def check_size(areas: int = 0, vertices: int = 0) -> None:
    for size, limit, what, remedy in (
        (areas, MAX_AREAS, "areas", "Keep only the region you need."),
        (vertices, MAX_VERTICES, "vertices", "Simplify them first, with mapshaper or QGIS."),
    ):
        if size > limit:
            raise DataError(
                f"The boundaries have more than the limit of {limit:,} {what}. {remedy}"
            )


def chosen_first(names: Sequence[str], wanted: str | None) -> tuple[str, ...]:
    if not names:
        raise DataError("The file has no layer of polygons. Points and lines cannot be areas.")
    chosen = names[0] if wanted is None else find_name(wanted, names, "layer")
    return (chosen, *(name for name in names if name != chosen))


def harmless_crs(declared: str) -> str:
    """The declared system as an EPSG code or self-contained WKT; "" if it might name a file."""
    declared = declared[:20_000].strip("\ufeff\0 \r\n\t")
    if declared.endswith("CRS84"):
        return "EPSG:4326"
    if code := _EPSG.search(declared):
        return f"EPSG:{code[1] or code[2]}"
    declared = _EXTENSION.sub("", declared)
    return declared if _PLAIN_WKT.match(declared) and not _NAMES_A_FILE.search(declared) else ""
