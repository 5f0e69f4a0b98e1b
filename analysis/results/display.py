"""The results as they are shown: row by row, with rates on a scale that people read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.words.wording import number, shorten
from shrinklab.core.numerics.arrays import divide
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import BY_RATIO, Assessment
from shrinklab.data import Counts

from .published import RAW, STANDARDISED

_DERIVED: dict[str | None, str] = {"rate": "at risk", "failures": "trials", "periods": "periods"}
RATES = ("posterior_mean", "lower", "upper", *RAW, *STANDARDISED)


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays have one entry per fitted row, which in a frequency table stands for many units."""

    counts: Counts
    assessment: Assessment
    results_of: Callable[[Any], dict[str, NDArray[Any]]]
    per: int
    _units: Units

    @property
    def nouns(self) -> tuple[str, str]:
        """What one unit and several are called."""
        return self._units.description.nouns

    def some(self, count: int) -> str:
        """Such as "1 county" or "1,200 counties"."""
        return f"{count:,} {self.nouns[int(count != 1)]}"

    @cached_property
    def names(self) -> list[str]:
        return list(self.results_of(slice(1)))

    @cached_property
    def first_unit(self) -> NDArray[np.int32]:
        return np.flatnonzero(np.diff(self.counts.rows, prepend=-1)).astype(np.int32)

    @property
    def units(self) -> NDArray[np.int32]:
        if len(self.first_unit) == len(self.counts.rows):
            return np.broadcast_to(np.int32(1), len(self.first_unit))
        return np.diff(self.first_unit, append=np.int32(len(self.counts.rows)))

    def by_row(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if len(values) == len(self.first_unit) else values[self.first_unit]

    def column(self, name: str, rows: Any = slice(None)) -> NDArray[Any]:
        """One of the results, with rates on the scale of `per`."""
        units = rows if len(self.first_unit) == len(self.counts.rows) else self.first_unit[rows]
        kept = self.assessment.columns
        values = kept[name][units] if name in kept else self.results_of(units)[name]
        return values * self.per if name in RATES and self.per > 1 else values

    @property
    def are_ratios(self) -> bool:
        """Whether the exposure is an expected count."""
        return self.assessment.baseline.is_expected

    @property
    def are_shares(self) -> bool:
        """Whether the counts are successes out of trials."""
        return self.assessment.baseline.noise.proportions

    @property
    def in_percent(self) -> bool:
        return self.are_shares and self.per == 100

    @property
    def ratio_name(self) -> str:
        return "Odds ratio" if self.are_shares else "Ratio"

    def as_ratios(self, shown: NDArray[Any], rows: Any = slice(None)) -> NDArray[np.float64]:
        """For drawing: rates on the scale of `per`, over what was expected. Shares go by odds."""
        base, rates = self.assessment.baseline, shown / self.per
        expected = self.by_row(np.broadcast_to(base.rate, len(base.counts)))[rows]
        if self.are_shares:  # All or none would be off any scale.
            rates, expected = rates.clip(0.001, 0.999), expected.clip(0.001, 0.999)
        return base.noise.ratio(rates, np.maximum(expected, 1e-300))

    def rate_in_words(self, rate: float) -> str:
        """Such as "2.40 per 1,000 births" or "88.1%"."""
        if self.are_shares:
            return f"{number(100 * rate, 3)}%"
        return number(rate * self.per, 3) + self.per_words

    @property
    def by_ratio(self) -> bool:
        """Whether units are ranked by their ratios to an adjusted expected count."""
        return bool(self.assessment.baseline.expectation) and self.assessment.against != "table"

    @property
    def per_words(self) -> str:
        """What follows "rate" or "estimate": " per 1,000 population", or nothing."""
        if self.counts.exposure is None or (self.are_ratios and self.per == 1):
            return ""
        if self.in_percent:
            return " (%)"
        description = self._units.description
        if description.exposure_kind == "periods" and self.per == 1:
            return " per period"
        if description.exposure_kind == "rate" and description.rate_per == self.per == 1:
            return f" on the scale of {shorten(description.exposure[0], 24)}"
        amount = f"{self.per:,}" if self.per > 1 else "unit of"
        return f" per {amount} {shorten(self.exposure_name, 24)}"

    @property
    def exposure_name(self) -> str:
        names, kind = self.counts.exposure_columns, self._units.description.exposure_kind
        return _DERIVED.get(kind, names[0] if len(names) == 1 else "exposure")

    @property
    def noun(self) -> str:
        if self.are_shares:
            return "share"
        return "count" if self.counts.exposure is None else "ratio" if self.are_ratios else "rate"

    @property
    def raw_name(self) -> str:
        return f"Raw {self.noun}"

    @property
    def estimate(self) -> NDArray[np.float64]:
        return self.column("posterior_mean")

    @cached_property
    def flagged(self) -> NDArray[np.bool_]:
        return self.column("flagged")

    @cached_property
    def low(self) -> NDArray[np.bool_]:
        return (
            self.by_row(self.assessment.low)
            if "flagged_low" in self.names
            else self.flagged & False
        )

    @property
    def raw(self) -> NDArray[np.float64]:
        return self.raw_of(slice(None))

    def raw_of(self, rows: Any) -> NDArray[np.float64]:
        """The count over the exposure, or 0 with none. A suppressed count is as filled in."""
        count = self.by_row(self.assessment.baseline.counts)[rows].astype(float)
        if self.counts.exposure is None:
            return count
        exposure = self.by_row(self.counts.exposure)[rows]
        return divide(count * self.per, exposure, 0.0)

    def score(self, rows: Any = slice(None)) -> NDArray[np.float64]:
        return self.column("ratio" if self.by_ratio else "posterior_mean", rows)

    def labels(self, rows: NDArray[np.intp]) -> list[str]:
        if (names := self._units.names) is not None:
            return list(names.take(self.first_unit[rows]))
        return list(self.counts.row_labels.take(self.counts.rows[self.first_unit[rows]]))

    def written_counts(self, rows: NDArray[np.intp]) -> list[str]:
        low = self.by_row(self.counts.counts)[rows]
        high = low if self.counts.at_most is None else self.by_row(self.counts.at_most)[rows]
        return [f"{a:,}" if a == b else f"{a:,} to {b:,}" for a, b in zip(low, high, strict=True)]

    def top(self, most: int) -> NDArray[np.intp]:
        """Rows flagged high first, then the rest, each from the highest down."""
        chosen = self.first(self.flagged, most)
        return np.append(chosen, self.first(~self.flagged, most - len(chosen)))

    def first(self, among: NDArray[np.bool_], most: int, sign: int = 1) -> NDArray[np.intp]:
        """The highest of some rows, or with a `sign` of −1 the lowest."""
        rows = np.flatnonzero(among)[: None if most else 0]
        if len(rows) > most:
            values = sign * self.score(rows)
            rows = rows[values >= np.partition(values, -most)[-most]]
        return rows[np.lexsort((-sign * self.raw_of(rows), -sign * self.score(rows)))[:most]]

    def leaders(self, most: int) -> NDArray[np.intp]:
        """The top rows, then the lowest of those flagged low, which get up to a third."""
        lowest = self.first(self.low, most // 3, -1)[::-1]
        top = self.top(most - len(lowest))
        return np.append(top[~np.isin(top, lowest)], lowest)

    @property
    def headings(self) -> dict[str, str]:
        """What the results are called on screen, the most useful first."""
        assessment, level = self.assessment, f"{100 * (self.assessment.analysis.level or 0):g}%"
        per = " (%)" if self.in_percent else f" per {self.per:,}" if self.per > 1 else ""
        names = {
            "flagged": "Flag",
            "flagged_in_table": "Flag, whole table",
            "above_target": "Above target",
            "below_target": "Below target",
            "raw_rate": self.raw_name + per,
            "posterior_mean": ("Estimated ratio" if self.are_ratios else "Estimate") + per,
            "lower": f"{level} from",
            "upper": f"{level} to",
            "probability_above": f"P(rate > {(assessment.analysis.exceeds or 0) * self.per:g})",
            "expected": "Expected",
            "ratio": self.ratio_name,
            "ratio_lower": f"{self.ratio_name} from",
            "ratio_upper": f"{self.ratio_name} to",
            "excess": "Excess",
            "probability_high": "P(high)",
            "probability_low": "P(low)",
            "rank": "Rank",
            "rank_lower": "Rank from",
            "rank_upper": "Rank to",
            "raw_lower": f"Raw {level} from",
            "raw_upper": f"Raw {level} to",
            "standardised_rate": "Directly standardised" + per,
            "standardised_lower": f"Standardised {level} from",
            "standardised_upper": f"Standardised {level} to",
            "weight": "Weight",
            "local_fdr": "Local FDR",
            "q_value": "q-value",
        }
        # What would only repeat another column.
        idle = ["weight"] if assessment.rule == BY_RATIO else []
        idle += ["raw_rate"] if self.noun == "count" else []
        if self.are_ratios and not assessment.baseline.expectation:
            idle += ["expected", "ratio", "ratio_lower", "ratio_upper"]
        return {n: heading for n, heading in names.items() if n in self.names and n not in idle}

    def marks(self, rows: Any, suffix: str = "") -> NDArray[np.intp]:
        """1 for high, 2 for low, and otherwise 0."""
        high = self.column(f"flagged{suffix}", rows)
        low = self.column(f"flagged_low{suffix}", rows) if "flagged_low" in self.names else 0
        return np.where(high, 1, 2 * low)

    def top_table(self, most: int) -> pd.DataFrame:
        rows = self.leaders(most)
        columns: dict[str, Any] = {"Name": self.labels(rows), "Count": self.written_counts(rows)}
        if len(self.first_unit) < len(self.counts.counts):
            columns["Units"] = self.units[rows]
        if self.counts.exposure is not None:
            columns["Exposure"] = self.by_row(self.counts.exposure)[rows]
        for name, heading in self.headings.items():
            if name.startswith("flagged"):
                columns[heading] = np.array(["", "▲ High", "▼ Low"])[self.marks(rows, name[7:])]
            elif name == "above_target":
                side = self.column(name, rows) + 2 * self.column("below_target", rows)
                columns["Target"] = np.array(["", "Above", "Below"])[side]
            elif not name.startswith(("rank_", "ratio_", "probability_low", "below_", *RAW[1:])):
                columns[heading] = self.column(name, rows)
        return pd.DataFrame(columns)
