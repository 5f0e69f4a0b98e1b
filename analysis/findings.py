"""What an analysis found, row by row and in plain sentences. All of it is text, never markup."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import METHODS, Analysis, Result
from shrinklab.core.estimators.auto import FAMILIES
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data import Counts, Table
from shrinklab.data.strings import plural, quoted

from .recipe import Recipe
from .wording import number, percent

_RATES = ("posterior_mean", "lower", "upper")
_PARTS = {
    "count": "count",
    "group_by": "rows counted by",
    "frequency": "number of units",
    "exposure": "exposure",
    "label": "label",
    "latitude": "latitude",
    "longitude": "longitude",
}


def describe_reading(table: Table, counts: Counts) -> str:
    left_out = len(counts.left_out)
    used = ", ".join(
        f"{words} {quoted(counts.columns[part])}"
        for part, words in _PARTS.items()
        if part in counts.columns and counts.columns[part] in table.columns
    )
    return (
        f"{table.name or 'The input'}: {table.describe()}. "
        f"{plural(len(table.frame) - left_out, 'row')} used, {left_out:,} left out. "
        f"Columns: {used}."
    )


def rate_scale(counts: Counts) -> int:
    """Rates are shown per this much exposure, so that they read as 2.4 and not 0.000024."""
    if counts.exposure is None or not counts.counts.any():
        return 1
    pooled = counts.counts.sum(dtype=float) / counts.exposure.sum()
    return 1 if pooled >= 0.05 else int(10 ** min(math.ceil(-math.log10(pooled)), 12))


def shorten(label: str, most: int = 40) -> str:
    flat = " ".join(label.split()) or "(blank)"
    return flat if len(flat) <= most else flat[: most - 1] + "…"


@dataclass(frozen=True, eq=False)
class Findings:
    """Arrays have one entry per fitted row, which in a frequency table stands for many units."""

    table: Table
    counts: Counts
    analysis: Analysis
    recipe: Recipe

    @cached_property
    def first_unit(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.counts.rows, prepend=-1))

    @cached_property
    def units(self) -> NDArray[np.intp]:
        return np.diff(self.first_unit, append=len(self.counts.rows))

    def by_row(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if len(values) == len(self.first_unit) else values[self.first_unit]

    @cached_property
    def per(self) -> int:
        return rate_scale(self.counts)

    @property
    def per_words(self) -> str:
        """What follows "rate" or "estimate": " per 1,000 population", or nothing."""
        if self.counts.exposure is None:
            return ""
        amount = f"{self.per:,}" if self.per > 1 else "unit of"
        return f" per {amount} {shorten(self.counts.columns['exposure'], 24)}"

    def column(self, name: str) -> NDArray[Any]:
        """One of the analysis's columns, with rates on the scale of `per`."""
        values = self.by_row(self.analysis.columns[name])
        return values * self.per if name in _RATES and self.per > 1 else values

    @cached_property
    def estimate(self) -> NDArray[np.float64]:
        return self.column("posterior_mean")

    @cached_property
    def flagged(self) -> NDArray[np.bool_]:
        return self.column("flagged")

    @cached_property
    def raw(self) -> NDArray[np.float64]:
        """The count, or the count over the exposure (0 where there is none)."""
        count = self.by_row(self.counts.counts).astype(float)
        if self.counts.exposure is None:
            return count
        exposure = self.by_row(self.counts.exposure)
        return np.divide(count * self.per, exposure, out=np.zeros_like(count), where=exposure > 0)

    @property
    def raw_name(self) -> str:
        return "Raw count" if self.counts.exposure is None else "Raw rate"

    def labels(self, rows: NDArray[np.intp]) -> list[str]:
        return list(self.counts.row_labels.take(self.counts.rows[self.first_unit[rows]]))

    def top(self, most: int) -> NDArray[np.intp]:
        """Flagged rows first, then the rest, each from the highest estimate down."""
        chosen: list[int] = []
        for wanted in (True, False):
            if not (room := most - len(chosen)):
                break
            rows = np.flatnonzero(self.flagged == wanted)
            if len(rows) > room:
                values = self.estimate[rows]
                rows = rows[values >= np.partition(values, -room)[-room]]
            chosen.extend(rows[np.lexsort((-self.raw[rows], -self.estimate[rows]))[:room]])
        return np.array(chosen, dtype=np.intp)

    @property
    def headings(self) -> dict[str, str]:
        """What the analysis's columns are called on screen."""
        analysis = self.analysis
        names = {
            "posterior_mean": "Estimate" + (f" per {self.per:,}" if self.per > 1 else ""),
            "lower": f"{100 * (analysis.level or 0):g}% from",
            "upper": f"{100 * (analysis.level or 0):g}% to",
            "flagged": "Flagged",
            "probability_above": f"P(rate > {(analysis.exceeds or 0) * self.per:g})",
            "weight": "Weight",
            "local_fdr": "Local FDR",
            "q_value": "q-value",
        }
        return {name: heading for name, heading in names.items() if name in analysis.columns}

    def top_table(self, most: int) -> pd.DataFrame:
        rows = self.top(most)
        columns = {"Unit": self.labels(rows), "Count": self.by_row(self.counts.counts)[rows]}
        if len(self.units) < len(self.counts.counts):
            columns["Units"] = self.units[rows]
        if self.counts.exposure is not None:
            columns["Exposure"] = self.by_row(self.counts.exposure)[rows]
        columns |= {heading: self.column(name)[rows] for name, heading in self.headings.items()}
        return pd.DataFrame(columns)

    @cached_property
    def verdict(self) -> str:
        units, flagged = len(self.counts.counts), int(self.analysis.flagged.sum())
        if self.analysis.flags.common_rate:
            return (
                "Nothing is flagged: the counts are consistent with one common rate for all units."
            )
        if not flagged:
            return f"None of the {plural(units, 'unit')} stands out enough to be flagged."
        count = self.counts.counts
        share = count[self.analysis.flagged].sum(dtype=float) / count.sum(dtype=float)
        held = "all the events" if share == 1 else f"{percent(share)} of all events"
        names = [shorten(label) for label in self.labels(self.top(min(flagged, 3)))]
        start = f"{flagged:,} of {units:,} units {'stand' if flagged > 1 else 'stands'} out"
        if most := 2 * flagged > units:
            start = f"{flagged:,} of {units:,} units are flagged, too many to stand out"
        if "frequency" in self.counts.columns and "label" not in self.counts.columns:
            least = count[self.analysis.flagged].min()
            return f"{start}, with counts from {least:,} up and {held}."
        joint = "; " if any("," in name for name in names) else ", "
        leaders = " and ".join(filter(None, [joint.join(names[:-1]), names[-1]]))
        if most:
            return f"{start}. The highest: {leaders}."
        return f"{start}, with {held}{', led by' if flagged > 3 else ':'} {leaders}."

    @property
    def reading(self) -> str:
        return describe_reading(self.table, self.counts)

    @property
    def shares(self) -> dict[str, float]:
        """Each family's share in Auto, largest first; empty if Auto is not in use."""
        fits = (self.analysis.rates, self.analysis.flags)
        shares: dict[str, float] = next(
            (fit.hyperparameters["shares"] for fit in fits if fit.method == "auto"), {}
        )
        return {FAMILIES[name]: shares[name] for name in sorted(shares, key=lambda n: -shares[n])}

    @property
    def methods(self) -> list[str]:
        """Where the rates and flags come from."""
        analysis = self.analysis
        rates, flags = _with_settings(analysis.rates), _with_settings(analysis.flags)
        if analysis.fdr:
            rule = f"flags at a false discovery rate of {100 * analysis.fdr:g}%"
            sentences = [f"Rates by {rates}; {rule}."]
        elif analysis.rates is analysis.flags:
            sentences = [f"Rates and flags by {rates}."]
        else:
            sentences = [f"Rates by {rates}; flags by {flags}."]
        if self.shares:
            parts = (
                f"{name} {percent(share) if share < 1 else '100%'}"
                for name, share in self.shares.items()
                if share
            )
            sentences.append(f"Auto's shares of the evidence: {', '.join(parts)}.")
        return sentences

    @property
    def answers(self) -> list[str]:
        """The reply to "is the rate above this value?", if it was asked."""
        if self.analysis.exceeds is None:
            return []
        likely = int((self.analysis.columns["probability_above"] >= 0.9).sum())
        return [
            f"For {plural(likely, 'unit')}, the probability that the rate is above "
            f"{self.analysis.exceeds * self.per:g}{self.per_words} is 90% or more."
        ]

    @property
    def file_notes(self) -> tuple[str, ...]:
        return (*self.table.notes, *self.counts.notes)

    @property
    def fit_notes(self) -> list[str]:
        # The verdict already tells of one common rate.
        return [note for note in self.analysis.notes if "one common rate" not in note]

    @property
    def cautions(self) -> tuple[str, ...]:
        """Only for the prior that gives the rates: one tuned for flags is not meant to fit."""
        return self.analysis.rates.cautions

    @property
    def renamed(self) -> list[str]:
        return [
            f"The file has its own {quoted(name)} column, so the result is called {quoted(free)}."
            for name in self.analysis.columns
            if (free := self.counts.result_name(name)) != name
        ]


def _with_settings(result: Result) -> str:
    used = result.hyperparameters
    shown = [
        f"{symbol} = {number(used[name], 3)}"
        for name, symbol in (("gamma", "γ"), ("tau", "τ"))
        if name in METHODS[result.method].settings and name in used
    ]
    return METHODS[result.method].label + (f" ({', '.join(shown)})" if shown else "")
