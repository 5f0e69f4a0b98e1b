"""Sparse factorisation of matrices shaped like a graph's Laplacian, and selected inversion."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtrtri
from scipy.sparse.linalg import splu

from shrinklab.core.numerics.arrays import Floats


def _factorise(matrix: sparse.csc_array, ordering: str) -> Any:
    """With no pivoting, SuperLU's L U of a positive definite matrix is L D Lᵀ."""
    options = {"SymmetricMode": True}
    return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=4, options=options)


class Graph:
    """A Laplacian Q, and what every factorisation of `coupling` · Q + a diagonal shares."""

    def __init__(self, adjacency: sparse.csr_array) -> None:
        self.degree: Floats = adjacency.sum(axis=1)
        self.laplacian = sparse.diags_array(self.degree) - adjacency
        # Nothing cancels or underflows in this factor, so it shows every entry that can fill in.
        nearly_singular = (self.laplacian + 1e-6 * sparse.eye_array(len(self.degree))).tocsc()
        first = _factorise(nearly_singular, "MMD_AT_PLUS_A")
        self.place = first.perm_c.copy()
        self.order = np.argsort(self.place)
        self.pattern = first.L.astype(bool)
        self.pattern.eliminate_zeros()
        self.pattern.sort_indices()
        self._ordered = nearly_singular[self.order][:, self.order].sorted_indices()
        self._on_diagonal = np.flatnonzero(self._ordered.data > 0)

    def factor(self, coupling: float, diagonal: Floats) -> "Factor":
        matrix = self._ordered * coupling
        matrix.data[self._on_diagonal] = (coupling * self.degree + diagonal)[self.order]
        return Factor(self, _factorise(matrix, "NATURAL"))


class Factor:
    def __init__(self, graph: Graph, lu: Any) -> None:
        self._graph, self._lu = graph, lu

    def solve(self, right: Floats) -> Floats:
        return np.asarray(self._lu.solve(right[self._graph.order])[self._graph.place])

    def log_determinant(self) -> float:
        return float(np.log(self._lu.U.diagonal()).sum())

    def inverse_diagonal(self) -> Floats:
        """Takahashi's recurrence, which needs the inverse only where the factor has entries.

        Columns with the same rows below them form a block. The inverse on a block's rows follows
        from that on its parent's, so the walk goes from the roots down and keeps one path.
        """
        lower, pivots = self._lu.L, self._lu.U.diagonal()
        lower.eliminate_zeros()
        starts, rows = self._graph.pattern.indptr, self._graph.pattern.indices
        edges, children = _blocks(self._graph.pattern)
        column_of = np.repeat(np.arange(len(pivots), dtype=np.int32), np.diff(lower.indptr))
        diagonal = np.empty(len(pivots))
        waiting = [(root, rows[:0], np.empty((0, 0))) for root in children[-1]]
        while waiting:
            block, parent_rows, parent_inverse = waiting.pop()
            first, end = edges[block], edges[block + 1]
            width, own_rows = end - first, rows[starts[first] : starts[first + 1]]
            entries = slice(lower.indptr[first], lower.indptr[end])
            columns = np.zeros((len(own_rows), width))
            at = own_rows.searchsorted(lower.indices[entries]), column_of[entries] - first
            columns[at] = lower.data[entries]

            shared = parent_rows.searchsorted(own_rows[width:])
            undo = dtrtri(columns[:width], lower=1)[0]
            carried = columns[width:] @ undo
            inverse = np.empty((len(own_rows), len(own_rows)))
            inverse[width:, width:] = below = parent_inverse[shared[:, None], shared]
            inverse[width:, :width] = across = -(below @ carried)
            inverse[:width, width:] = across.T
            inverse[:width, :width] = undo.T / pivots[first:end] @ undo - carried.T @ across
            diagonal[first:end] = inverse.diagonal()[:width]
            waiting += [(child, own_rows, inverse) for child in children[block]]
        return diagonal[self._graph.place]


def _blocks(pattern: sparse.csc_array) -> tuple[list[int], list[list[int]]]:
    """The columns at which blocks begin, and each block's children. The roots are listed last."""
    size, heights = pattern.shape[0], np.diff(pattern.indptr)
    parent = np.where(heights > 1, pattern.indices[pattern.indptr[:-1] + (heights > 1)], size)
    continues = (parent[:-1] == np.arange(1, size)) & (heights[:-1] == heights[1:] + 1)
    edges = np.flatnonzero(np.concatenate([[True], ~continues, [True]]))
    children: list[list[int]] = [[] for _ in edges]
    for block, above in enumerate(edges.searchsorted(parent[edges[1:] - 1], "right") - 1):
        children[above].append(block)
    return edges.tolist(), children
