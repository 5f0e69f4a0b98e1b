"""The two tables of Datta and Dunson (arXiv:1510.04320): their designs and published means."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from shrinklab.core.numerics.arrays import Floats

from .design import Design
from .study import Study

FULL_SIZE = 1000


@dataclass(frozen=True)
class PaperTable:
    """`published` has one value per cell (n, sparsity), which is `metric` times `scale`.

    `spreads` are its standard deviations over the data sets, where the paper gives them.
    """

    scenario: str
    metric: str
    scale: float
    cells: tuple[tuple[int, float], ...]
    published: dict[str, tuple[float, ...]]
    also: tuple[str, ...]
    spreads: dict[str, tuple[float, ...]] = field(default_factory=dict)

    @property
    def contestants(self) -> tuple[str, ...]:
        return (*self.published, *self.also)

    @property
    def shares(self) -> list[str]:
        """Each cell's sparsity as the paper prints it: cut to two decimals, not rounded."""
        return [f"{share:.6f}"[:4] for _, share in self.cells]

    @property
    def headings(self) -> list[str]:
        one_size = len({n for n, _ in self.cells}) == 1
        sizes = ("" if one_size else f"n {n}, " for n, _ in self.cells)
        return [f"{size}ω {share}" for size, share in zip(sizes, self.shares, strict=True)]

    def ours(self, studies: Sequence[Study], contestant: str) -> Floats:
        """A contestant's row, in the paper's units."""
        return self.scale * np.array([each.summary(contestant, self.metric)[0] for each in studies])

    def designs(
        self, replicates: int = FULL_SIZE, seed: int = 0, redraw: bool = True
    ) -> list[Design]:
        # Each cell has its own seed, so that cells do not share their luck.
        return [
            Design(
                self.scenario,
                n,
                sparsity,
                replicates=replicates,
                seed=100 * seed + at,
                redraw=redraw,
            )
            for at, (n, sparsity) in enumerate(self.cells)
        ]


TABLE_1 = PaperTable(
    "folded_t",
    "squared_error",
    100,
    tuple((n, sparsity) for n in (200, 500) for sparsity in (0.1, 0.15, 0.2)),
    {
        "gh_likelihood": (8.2, 5.5, 11.4, 7.4, 8.8, 13.1),
        "horseshoe": (10.2, 14.9, 19.6, 11.1, 18.6, 22.8),
        "kw": (11.5, 6.3, 14.0, 8.7, 8.0, 13.8),
        "robbins": (15.6, 14.1, 17.8, 16.6, 18.4, 27.4),
        "global": (29.6, 9.4, 28.1, 20.2, 15.2, 26.1),
        "zip": (11.2, 8.4, 17.9, 7.4, 12.7, 22.5),
        "naive": (12.5, 12.7, 19.9, 9.2, 16.3, 24.8),
    },
    also=("gh", "oracle"),
    spreads={
        "gh_likelihood": (6.1, 2.8, 5.9, 3.1, 2.5, 3.6),
        "horseshoe": (3.7, 6.3, 7.1, 3.4, 4.7, 5.5),
        "kw": (7.1, 2.5, 7.5, 3.2, 1.8, 3.3),
        "robbins": (11.4, 10.0, 12.4, 9.5, 10.7, 14.9),
        "global": (2.7, 0.8, 3.3, 1.2, 0.9, 1.9),
        "zip": (3.3, 2.2, 4.5, 1.5, 1.9, 2.8),
        "naive": (6.0, 4.7, 7.1, 2.4, 4.4, 4.4),
    },
)

TABLE_2 = PaperTable(
    "contaminated",
    "misclassified",
    1,
    tuple((200, float(sparsity)) for sparsity in np.linspace(0.3, 0.1, 10)),
    {
        "gh": (5.9, 5.4, 4.7, 4.4, 4.0, 3.5, 3.0, 2.7, 2.1, 1.7),
        "kw": (13.7, 12.7, 11.7, 10.5, 9.0, 7.6, 6.1, 4.8, 3.4, 2.8),
        "tpb": (7.1, 7.1, 7.0, 6.5, 6.5, 6.3, 6.2, 6.3, 5.8, 5.6),
    },
    also=("oracle",),
)
