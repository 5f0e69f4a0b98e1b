"""Boundaries made ready to draw: the slow part of a choropleth, which no result changes."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from shrinklab.data.geography.boundaries import Boundaries
from shrinklab.data.geography.outlines import View
from shrinklab.data.geography.projection import projected

MOST_OUTLINED = 10_000  # areas; a browser draws more than this only as a picture
MOST_MARKED = 500  # the most areas marked on a picture, for each of high, low and unflagged
MOST_VERTICES = 80_000
_PICTURE_PIXELS = 2000
_HOVER_GRID = 45


@dataclass(frozen=True, eq=False)
class Shapes:
    """What `drawable` returns. The longer side of the map runs from 0 to 1.

    Attributes:
        points: The rings' vertices, each ring followed by NaN. `owner` has the area of each.
        centres: A point inside each area; NaN if it has no outline.
        boxes: The left, bottom, right and top of each area's largest part.
        anchors: More points inside large areas, for the pointer to find, with `anchor_owner`.
        picture: In place of `points` if there are too many areas: each pixel's area, or -1.
        note: Plain sentences for the caption: what was moved or simplified, and the credit.
    """

    points: NDArray[np.float32]
    owner: NDArray[np.intp]
    centres: NDArray[np.float64]
    boxes: NDArray[np.float64]
    anchors: NDArray[np.float64]
    anchor_owner: NDArray[np.intp]
    view: View
    picture: NDArray[np.int32] | None
    note: str

    def path(self, areas: NDArray[np.intp]) -> dict[str, NDArray[np.float32]]:
        chosen = self.points[np.isin(self.owner, areas)]
        return {"x": chosen[:, 0].copy(), "y": chosen[:, 1].copy()}


def drawable(boundaries: Boundaries) -> Shapes:
    """The boundaries projected and simplified for drawing. This is slow, so cache the result."""
    areas, moved = projected(boundaries)
    left, bottom, right, top = shapely.total_bounds(areas)
    side = max(right - left, top - bottom)
    areas = shapely.transform(areas, lambda points: (points - [left, bottom]) / side)
    view = View((0, (right - left) / side), (0, (top - bottom) / side))

    parts, part_owner = shapely.get_parts(areas, return_index=True)
    by_size = np.argsort(-shapely.area(parts), kind="stable")
    parts, part_owner = parts[by_size], part_owner[by_size]
    present, largest = np.unique(part_owner, return_index=True)
    centres, boxes = np.full((len(areas), 2), np.nan), np.full((len(areas), 4), np.nan)
    centres[present] = shapely.get_coordinates(shapely.point_on_surface(parts[largest]))
    boxes[present] = shapely.bounds(parts[largest])

    if len(present) > MOST_OUTLINED:
        picture, rings = _picture(parts, part_owner, view), _rings(parts[:0], part_owner[:0])
        simplified = (
            f"With more than {MOST_OUTLINED:,} areas, the map is a picture. Only the "
            f"{MOST_MARKED} most extreme flags of each kind are marked."
        )
    else:
        picture, rings, simplified = None, _rings(parts, part_owner), ""
    note = " ".join(filter(None, [simplified, moved, boundaries.credit]))
    return Shapes(*rings, centres, boxes, *_anchors(parts, part_owner), view, picture, note)


def _rings(parts: NDArray, owner: NDArray) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    # Holes must wind the other way to stay unfilled.
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    owner = owner[part]
    main = np.zeros(len(rings), dtype=bool)
    main[np.unique(owner, return_index=True)[1]] = True
    tolerance = 2e-5
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lines = shapely.linestrings(points, indices=ring) if len(rings) else rings
    while shapely.count_coordinates(lines) > MOST_VERTICES:
        kept = main | (shapely.length(lines) > 10 * tolerance)  # Small islands are dropped first.
        lines, owner, main = lines[kept], owner[kept], main[kept]
        # A small area keeps its shape for longer, lest it vanish.
        gentler = np.minimum(tolerance, shapely.length(lines) * (0.02 + 10 * tolerance))
        lines = shapely.simplify(lines, gentler, preserve_topology=False)
        tolerance *= 1.5
    points, ring = shapely.get_coordinates(lines, return_index=True)
    ends = np.flatnonzero(np.diff(ring, append=-1)) + 1
    gapped = np.insert(points.astype(np.float32), ends, np.nan, axis=0)
    return gapped, np.insert(owner[ring], ends, owner[ring[ends - 1]])


def _anchors(parts: NDArray, owner: NDArray) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    steps = (np.arange(_HOVER_GRID) + 0.5) / _HOVER_GRID
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    large = np.flatnonzero(shapely.area(parts) > 2 / _HOVER_GRID**2)
    part, point = shapely.STRtree(shapely.points(grid)).query(parts[large], "contains")
    # Where areas overlap, the smallest gets the point.
    point, last = np.unique(point[::-1], return_index=True)
    return grid[point], owner[large[part[::-1][last]]]


def _picture(parts: NDArray, owner: NDArray, view: View) -> NDArray[np.int32]:
    width, height = (max(1, round(end * _PICTURE_PIXELS)) for _, end in view)
    image = Image.new("I", (width, height), -1)
    pen = ImageDraw.Draw(image)
    # Largest first, so an area in another's hole is drawn after the hole is cleared.
    rings, part = shapely.get_rings(parts, return_index=True)
    fills = np.where(np.diff(part, prepend=-1) > 0, owner[part], -1)
    order = np.argsort(-shapely.area(shapely.polygons(rings)) * (1 + 1e-6 * (fills < 0)))
    points, ring = shapely.get_coordinates(rings[order], return_index=True)
    pixels = np.split(points * _PICTURE_PIXELS, np.flatnonzero(np.diff(ring)) + 1)
    for outline, fill in zip(pixels, fills[order].tolist(), strict=True):
        pen.polygon(outline.ravel().tolist(), fill=fill)
    return np.asarray(image)[::-1]
