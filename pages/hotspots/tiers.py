"""The two tiers of flagged residues, as the tables and captions name them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.side_by_side import ResidueFits

FIRST_TIER, SECOND_TIER = "● Flagged by GH", "◆ Second tier"


def tiers(view: ResidueFits) -> NDArray[Any]:
    return np.select([view.flagged["gh"], view.second_tier], [FIRST_TIER, SECOND_TIER], "")


def second_tier_rule(view: ResidueFits) -> str:
    return (
        "The second tier is the other residues that the ratio rule flags: their rates are "
        f"probably above the protein's average, and {view.by_ratio.ratio:g} times a typical "
        "residue's. That is usually a lower bar than GH's."
    )
