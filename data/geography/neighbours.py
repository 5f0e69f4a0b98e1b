"""Which units are neighbours: by shared borders, by distance, or from a list."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.strings import plural

from .boundaries import Boundaries
from .ids import area_labels, as_texts, named
from .pairs import read_pairs
from .sphere import checked_degrees, unit_vectors

MAX_LINKS = 20_000_000
_GAP = 0.005  # as a share of an area's width; a narrower gap is a flaw in the drawing
_MOST_CANDIDATES = 200  # possible neighbours per area, on average; real maps have about ten
_BATCH = 100


class Neighbours(NamedTuple):
    adjacency: sparse.csr_array  # 1 for each pair of neighbours; symmetric, with a zero diagonal
    notes: tuple[str, ...]


def from_borders(boundaries: Boundaries, area_of_unit: ArrayLike) -> Neighbours:
    """Units are neighbours if their areas touch, even at a corner, or are the same area.

    `area_of_unit` has each unit's position in `boundaries`, or -1.
    """
    area = np.asarray(area_of_unit, dtype=np.intp)
    placed = np.flatnonzero(area >= 0)
    used, position = np.unique(area[placed], return_inverse=True)
    first, second = _touching(boundaries.geometry[used])
    labels = np.where(area >= 0, area_labels(boundaries.attributes)[area], "(no area)")
    return _between_groups(placed, position, first, second, labels)


def from_coordinates(latitude: ArrayLike, longitude: ArrayLike, nearest: int = 5) -> Neighbours:
    """Units are neighbours if either is among the other's `nearest` on the globe."""
    from scipy.spatial import KDTree

    if nearest < 1 or nearest != int(nearest):
        raise DataError("The number of nearest neighbours must be a whole number, at least 1.")
    north, east = checked_degrees(latitude, longitude)
    placed = np.flatnonzero(~np.isnan(north))
    nearest = min(int(nearest), len(placed) - 1)
    _check_links(len(placed) * nearest)
    points = unit_vectors(north[placed], east[placed]).T
    # Millimetres of jitter, because the search is quadratic among points that coincide.
    points += np.random.default_rng(0).normal(scale=1e-9, size=points.shape)
    found = KDTree(points).query(points, k=range(1, nearest + 2))[1][:, 1:]
    links = _graph(placed.repeat(nearest), placed[found.ravel()], (len(north), len(north)))
    notes = []
    if missing := len(north) - len(placed):
        notes.append(f"{plural(missing, 'unit')} had no coordinates, and so no neighbours.")
    return Neighbours(_symmetric(links), tuple(notes))


def from_pairs(source: pd.DataFrame | bytes | Path, ids: ArrayLike) -> Neighbours:
    """Neighbours from two columns of ids, or a GAL or GWT file. One way round is enough.

    `ids` has each unit's id. Units with the same id are neighbours.
    """
    texts = as_texts(ids)
    placed = np.flatnonzero(texts != "")
    position, different = pd.factorize(texts.iloc[placed])
    first, second, notes = read_pairs(source, pd.Series(different))
    found = _between_groups(placed, position, first, second, texts.to_numpy(object))
    return found._replace(notes=(*notes, *found.notes))


def _touching(shapes: NDArray) -> tuple[NDArray, NDArray]:
    import shapely

    width = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    gap = _GAP * np.minimum(width, np.median(width) if len(width) else 0)
    tree = shapely.STRtree(shapes)
    candidates = 0
    for start in range(0, len(shapes), _BATCH):
        candidates += tree.query(shapes[start : start + _BATCH]).shape[1]
        if candidates > _MOST_CANDIDATES * len(shapes):
            raise DataError("The areas lie on top of one another, so borders give no neighbours.")
    first, second = tree.query(shapes, "dwithin", distance=gap)
    near = _graph(first, second, (len(shapes), len(shapes)))
    return near.multiply(near.T).nonzero()  # A gap must be small relative to both areas.


def _between_groups(
    placed: NDArray, group: NDArray, first: NDArray, second: NDArray, labels: NDArray
) -> Neighbours:
    """Links between groups of units (areas, or ids), as links between the units."""
    sizes = np.bincount(group)
    members = _graph(placed, group, (len(labels), len(sizes)))
    links = _symmetric(_graph(first, second, (len(sizes), len(sizes))))
    links = links + sparse.eye_array(len(sizes))
    _check_links(sizes @ (links @ sizes))
    adjacency = _symmetric(members @ links @ members.T)
    islands = labels[np.diff(adjacency.indptr) == 0]
    notes = [named(islands, "unit", "had no neighbour")] if len(islands) else []
    return Neighbours(adjacency, tuple(notes))


def _graph(rows: NDArray, columns: NDArray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _symmetric(links: sparse.csr_array) -> sparse.csr_array:
    upper = sparse.triu(links + links.T, k=1)
    return sparse.csr_array((upper + upper.T) > 0, dtype=float)


def _check_links(links: float) -> None:
    if links > MAX_LINKS:
        raise DataError(
            f"There would be more than {MAX_LINKS:,} links between neighbours. "
            "Use fewer neighbours, or one row for each area."
        )
