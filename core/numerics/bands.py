"""A tall table that is zero outside a band, with the few array operations that `mixing` needs."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Integers


@dataclass(frozen=True)
class Bands:
    """Dense blocks of rows, each with the slice of columns that it covers.

    SciPy's sparse arrays hold the same, but take far longer over `gram`.
    """

    blocks: list[tuple[Floats, slice]]
    width: int
    __array_ufunc__ = None  # So that NumPy leaves `vector @ bands` to this class.

    @property
    def shape(self) -> tuple[int, int]:
        return sum(len(block) for block, _ in self.blocks), self.width

    def __matmul__(self, vector: Floats) -> Floats:
        return np.concatenate([block @ vector[at] for block, at in self.blocks])

    def __rmatmul__(self, vector: Floats) -> Floats:
        product = np.zeros(self.width)
        for (block, at), part in zip(self.blocks, self._by_block(vector), strict=True):
            product[at] += part @ block
        return product

    def __getitem__(self, index: tuple[slice, Integers]) -> "Bands":
        """All rows of some ascending columns."""
        columns, blocks = index[1], []
        for block, at in self.blocks:
            kept = slice(*columns.searchsorted([at.start, at.stop]))
            blocks.append((block[:, columns[kept] - at.start], kept))
        return Bands(blocks, len(columns))

    def argmax(self, axis: int) -> Integers:
        return np.concatenate([block.argmax(axis) + at.start for block, at in self.blocks])

    def gram(self, scale: Floats) -> Floats:
        """AᵀA, where A is the table with each row multiplied by its `scale`."""
        product = np.zeros((self.width, self.width))
        for (block, at), part in zip(self.blocks, self._by_block(scale), strict=True):
            scaled = block * part[:, None]
            product[at, at] += scaled.T @ scaled
        return product

    def _by_block(self, vector: Floats) -> list[Floats]:
        return np.split(vector, np.cumsum([len(block) for block, _ in self.blocks[:-1]], dtype=int))
