"""The results as they are shown: row by row, with rates on a scale that people read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.wording import number, shorten
from shrinklab.core.numerics.arrays import divide
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import BY_RATIO, Assessment
from shrinklab.data import Counts

from .published import RAW, STANDARDISED
from .target import Target

_DERIVED: dict[str | None, str] = {"rate": "at risk", "failures": "trials", "periods": "periods"}
_NOT_PLACES = ("row", "group", "observation")
RATES = ("posterior_mean", "lower", "upper", *RAW, *STANDARDISED)


@dataclass(frozen=True, eq=False)
class Rows:
    """The results by fitted row. In a frequency table, a row stands for many units."""

    counts: Counts
    assessment: Assessment
    results_of: Callable[[Any], dict[str, NDArray[Any]]]
    per: int
    _units: Units
    target: Target | None = None

    @property
    def nouns(self) -> tuple[str, str]:
        """What one unit and several are called."""
        return self._units.description.nouns

    def some(self, count: int) -> str:
        """A number of units in words, such as "1 county" or "1,200 counties"."""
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
    def are_raw(self) -> bool:
        """Whether the counts have no exposure, or none but their number of periods."""
        return self.counts.exposure is None or self._units.description.exposure_kind == "periods"

    @property
    def rank_by_size(self) -> bool:
        """Whether these are raw counts that are not sparse, where a flag only means large."""
        found = self.assessment
        plain = found.rule == BY_RATIO and not found.baseline.expectation
        return plain and self.are_raw and self.have_names and "outlier" in self.names

    @property
    def are_places(self) -> bool:
        """Whether the units are named things, which are likely to differ in size."""
        return self.nouns[0] not in _NOT_PLACES or bool(self._units.periods)

    @property
    def against_expected(self) -> bool:
        """Whether each unit is set against an expected count of its own, and not one rate."""
        return self.by_ratio or self.are_ratios

    def rate_at(self, ratio: float) -> Any:
        """The rate at this rate ratio, or the share at this odds ratio, to the reference."""
        reference = self.assessment.reference
        return reference * ratio / (1 + self.are_shares * reference * (ratio - 1))

    @cached_property
    def usual_counts(self) -> NDArray[np.float64]:
        """Each row's expected count or, with none of its own, its count at the median rate."""
        spread = self.assessment.spread
        ratio = spread.ratios[1] if spread and not self.against_expected else 1.0
        return self.by_row(self.assessment.baseline.size * self.rate_at(ratio))

    @property
    def in_percent(self) -> bool:
        return self.are_shares and self.per == 100

    @property
    def ratio_name(self) -> str:
        return "Odds ratio" if self.are_shares else "Ratio"

    def as_ratios(self, shown: NDArray[Any], rows: Any = slice(None)) -> NDArray[np.float64]:
        """Shown rates as ratios to the expected rates, for charts. Shares give odds ratios."""
        base, rates = self.assessment.baseline, shown / self.per
        expected = self.by_row(np.broadcast_to(base.rate, len(base.counts)))[rows]
        if self.are_shares:  # Shares of 0 or 1 would give odds of 0 or infinity.
            rates, expected = rates.clip(0.001, 0.999), expected.clip(0.001, 0.999)
        return base.noise.ratio(rates, np.maximum(expected, 1e-300))

    def rate_in_words(self, rate: float) -> str:
        """A rate in words, such as "2.40 per 1,000 births" or "88.1%"."""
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
            return f" on the scale of {shorten(description.exposure[0], 60)}"
        amount = f"{self.per:,}" if self.per > 1 else "unit of"
        return f" per {amount} {shorten(self.exposure_name, 60)}"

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
    def marks_outliers(self) -> bool:
        """Whether the charts mark outliers, which they do only under the ratio rule."""
        assessment = self.assessment
        return assessment.rule == BY_RATIO and "outlier" in self.names and bool(assessment.spread)

    @cached_property
    def outlier(self) -> NDArray[np.bool_]:
        return (
            self.by_row(self.assessment.outliers.high) if self.marks_outliers else self.low & False
        )

    @cached_property
    def outlier_low(self) -> NDArray[np.bool_]:
        return (
            self.by_row(self.assessment.outliers.low) if self.marks_outliers else self.low & False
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
        if self.assessment.baseline.unlisted and "lower" in self.names:
            # Ranking by the lower limit keeps a pair seen once from leading.
            return self.column("lower", rows)
        return self.column("ratio" if self.by_ratio else "posterior_mean", rows)

    def labels(self, rows: NDArray[np.intp]) -> list[str]:
        return self._units.naming.of(self.first_unit[rows])

    @property
    def have_names(self) -> bool:
        """Whether the units have names, which those of a frequency table lack."""
        return "frequency" not in self.counts.columns or "label" in self.counts.columns

    @cached_property
    def number_noun(self) -> str:
        """What goes before a name that is only a number."""
        label, labels = self.counts.columns.get("label"), self.counts.row_labels.head(20)
        numbers_rows = labels.tolist() == [str(at + 1) for at in range(len(labels))]
        vague = self.nouns[0] in (*_NOT_PLACES, "place")
        return shorten(label, 24) if label and vague and not numbers_rows else self.nouns[0]

    def written_counts(self, rows: NDArray[np.intp]) -> list[str]:
        low = self.by_row(self.counts.counts)[rows]
        high = low if self.counts.at_most is None else self.by_row(self.counts.at_most)[rows]
        return [f"{a:,}" if a == b else f"{a:,} to {b:,}" for a, b in zip(low, high, strict=True)]

    def top(self, most: int) -> NDArray[np.intp]:
        """The top rows: high outliers, then those flagged high, then the rest, highest first."""
        chosen, high = np.empty(0, np.intp), self.outlier
        for among in (high, self.flagged & ~high, ~self.flagged & ~high):
            chosen = np.append(chosen, self.first(among, most - len(chosen)))
        return chosen

    def first(self, among: NDArray[np.bool_], most: int, sign: int = 1) -> NDArray[np.intp]:
        """The highest of some rows, or with a `sign` of −1 the lowest."""
        rows = np.flatnonzero(among)[: None if most else 0]
        if len(rows) > most:
            values = sign * self.score(rows)
            rows = rows[values >= np.partition(values, -most)[-most]]
        return rows[np.lexsort((-sign * self.raw_of(rows), -sign * self.score(rows)))[:most]]

    def ends(self, sign: int, most: int) -> NDArray[np.intp]:
        """The highest rows, or with a `sign` of −1 the lowest, whose own counts bear that out.

        There are none where the next row ties with them.
        """
        counts = self.by_row(self.assessment.baseline.counts)
        among = sign * (counts - self.usual_counts) > 0
        first = self.first(among & ((counts > 1) | (sign < 0)), most + 1, sign)
        scores = self.score(first)
        return first[:most][scores[:most] != scores[most]] if len(first) > most else first

    def surest(self, among: NDArray[np.bool_], most: int, sign: int) -> NDArray[np.intp]:
        """The highest or lowest rows, ranked by the cautious end of each one's interval."""
        end = ("ratio_" if self.by_ratio else "") + ("lower" if sign > 0 else "upper")
        if end not in self.names:
            return self.first(among, most, sign)
        rows = np.flatnonzero(among)
        return rows[np.argsort(-sign * self.column(end, rows), kind="stable")[:most]]

    def leaders(self, most: int) -> NDArray[np.intp]:
        """The top rows, then the lowest of those flagged low, which get up to a third."""
        lowest = self.first(self.outlier_low, most // 3, -1)
        others = self.first(self.low & ~self.outlier_low, most // 3 - len(lowest), -1)
        lowest = np.append(lowest, others)[::-1]
        top = self.top(most - len(lowest))
        return np.append(top[~np.isin(top, lowest)], lowest)

    @property
    def headings(self) -> dict[str, str]:
        """What the results are called on screen, the most useful first."""
        assessment, level = self.assessment, f"{100 * (self.assessment.analysis.level or 0):g}%"
        per = " (%)" if self.in_percent else f" per {self.per:,}" if self.per > 1 else ""
        names = {
            "outlier": "Outlier",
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
        # Columns that would be empty or repeat another are not shown.
        idle = ["weight"] if assessment.rule == BY_RATIO else []
        idle += [] if (self.outlier | self.outlier_low).any() else ["outlier"]
        idle += ["raw_rate"] if self.noun == "count" else []
        if self.are_ratios and not assessment.baseline.expectation:
            idle += ["expected", "ratio", "ratio_lower", "ratio_upper"]
        return {n: heading for n, heading in names.items() if n in self.names and n not in idle}

    def marks(self, rows: Any, suffix: str = "") -> NDArray[np.intp]:
        """Each row's flag as a code: 1 for high, 2 for low, and otherwise 0."""
        high = self.column(f"flagged{suffix}", rows)
        low = self.column(f"flagged_low{suffix}", rows) if "flagged_low" in self.names else 0
        return np.where(high, 1, 2 * low)

    def top_table(self, most: int, brief: bool = False) -> pd.DataFrame:
        """The `leaders`, for reading. If `brief`, with only the columns that a verdict rests on."""
        rows = self.leaders(most)
        columns: dict[str, Any] = {"Name": self.labels(rows), "Count": self.written_counts(rows)}
        if len(self.first_unit) < len(self.counts.counts):
            columns["Units"] = self.units[rows]
        if self.counts.exposure is not None:
            columns["Exposure"] = self.by_row(self.counts.exposure)[rows]
        essential = ["above_target", "raw_rate", "posterior_mean", "lower", "upper"]
        essential += ["expected"] * self.by_ratio + ["outlier", "flagged"] * (not self.rank_by_size)
        for name, heading in self.headings.items():
            if brief and name not in essential:
                continue
            if name.startswith("flagged"):
                columns[heading] = np.array(["", "▲ High", "▼ Low"])[self.marks(rows, name[7:])]
            elif name == "outlier":
                side = self.outlier[rows] + 2 * self.outlier_low[rows]
                columns[heading] = np.array(["", "▲ High", "▼ Low"])[side]
            elif name == "above_target":
                side = self.column(name, rows) + 2 * self.column("below_target", rows)
                columns["Target"] = np.array(["", "Above", "Below"])[side]
            elif not name.startswith(("rank_", "ratio_", "probability_low", "below_", *RAW[1:])):
                columns[heading] = self.column(name, rows)
        return pd.DataFrame(columns)
