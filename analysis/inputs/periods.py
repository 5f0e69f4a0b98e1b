"""The periods that were pooled, with each unit's count and exposure in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.checks.dispersion import measure_dispersion
from shrinklab.data import Parts
from shrinklab.data.periods import read_periods
from shrinklab.data.problems.messages import Message
from shrinklab.data.text.strings import quoted

from .names import Names

_MOST_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Periods:
    """The pooled periods. `cells` has the unit, period, count and exposure of each cell summed."""

    names: list[str]
    cells: pd.DataFrame

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        period: NDArray[Any],
        parts: Parts,
        **measures: NDArray[Any] | None,
    ) -> "Periods":
        """Build from the parts. `period` is each one's position in `names`, or −1 if undated."""
        known = {name: values for name, values in measures.items() if values is not None}
        if parts.at_most is not None:
            known |= {"at_least": parts.count, "at_most": parts.at_most}
        cells = pd.DataFrame({"unit": parts.unit, "period": period, **known})
        cells = cells[period >= 0].reset_index(drop=True)
        used = np.unique(cells["period"])
        cells["period"] = np.searchsorted(used, cells["period"])
        return cls([names[at] for at in used], cells)

    @property
    def noun(self) -> str:
        """What one period is called, such as "year"."""
        calendar = read_periods(self.names)
        return calendar.noun if calendar else "period"

    def totals(self, chosen: NDArray[np.bool_], size: NDArray[np.float64]) -> dict[str, Any]:
        """Each unit's sums over the chosen periods. With no exposures by period, `size` is shared
        equally among them."""
        cells = self.cells[chosen[self.cells["period"]]]
        names = cells.columns.intersection(["counts", "exposure", "standardised"])
        sums = {name: np.bincount(cells["unit"], cells[name], len(size)) for name in names}
        return {"exposure": size * chosen.mean()} | sums | {"counts": np.rint(sums["counts"])}

    def dispersion(self, size: NDArray[np.float64], proportions: bool, first: int = 0) -> float:
        """The dispersion between each unit's periods from `first` on: 1 for pure counting noise."""
        cells, periods = self.cells, len(self.names)
        step = len(size) * periods // _MOST_CELLS + 1  # A large table is sampled, for speed.
        cells, size = cells[cells["unit"] % step == 0], size[::step]
        place = cells["unit"].to_numpy(np.int64) // step * periods + cells["period"]
        grids = {
            name: np.bincount(place, cells[name], len(size) * periods).reshape(-1, periods)[
                :, first:
            ]
            for name in cells.columns.intersection(["counts", "exposure", "standardised"])
        }
        counts, exposure = grids["counts"], grids.get("exposure", size[:, None])
        # The scale of the expected counts is arbitrary, since the common trend is fitted.
        expected = grids.get("standardised", exposure / 2)
        return measure_dispersion(counts, expected, exposure if proportions else None)

    def gaps(self, column: str, names: Names) -> list[Message]:
        """A warning, if missing periods would make some units look high or low."""
        cells, units = self.cells, self.cells["unit"]
        size = cells.get("standardised", cells.get("exposure", pd.Series(1.0, cells.index)))
        by_period = (
            cells["counts"].groupby(cells["period"]).sum() / size.groupby(cells["period"]).sum()
        )
        due = (size * cells["period"].map(by_period.fillna(0))).groupby(units).sum()
        if "exposure" in cells:
            due /= size.groupby(units).sum()
        partial = cells["period"].groupby(units).nunique() < len(self.names)
        if not (misled := partial & ~due.between(due.median() / 1.25, due.median() * 1.25)).any():
            return []
        fix = f"Add {quoted(column)} to --strata." if "exposure" in cells else "Pool fewer periods."
        (who,) = names.of(misled.index[misled].to_numpy()[:1])
        more = f" and {misled.sum() - 1:,} more" if misled.sum() > 1 else ""
        fact = f"Periods are missing for {quoted(who)}{more}, and that alone can tilt a comparison."
        return [Message("missing_periods", fact, fix)]

    def history(self, unit: int, expected: float) -> pd.DataFrame:
        """A unit's count in each period, beside `expected` shared out by the table's trend."""
        whole, own = (
            cells.groupby("period").sum().reindex(range(len(self.names)), fill_value=0)
            for cells in (self.cells, self.cells[self.cells["unit"] == unit])
        )
        share = whole["counts"].astype(float)
        if base := next((name for name in ("standardised", "exposure") if name in whole), None):
            share *= (own[base] / whole[base]).fillna(0)
        share *= expected / (share.sum() or 1)
        seen = {"count": own.get("at_least", own["counts"])}
        seen |= {"at_most": own["at_most"]} if "at_most" in own else {}
        return pd.DataFrame({"period": self.names, **seen, "expected": share}).reset_index(
            drop=True
        )
