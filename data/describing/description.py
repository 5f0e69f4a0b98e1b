"""The Description: what a table means, as far as its values, its names and its owner say."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.periods import Calendar
from shrinklab.data.problems.messages import Message, Question

from .gaps import Gaps
from .screening import Screen

RowKind = Literal["unit", "part", "event", "class"]
# "rate" and "failures" name what the column holds. With "periods", each period counts as 1.
ExposureKind = Literal["population", "expected", "trials", "rate", "failures", "periods"]
Treatment = Literal["pooled", "standardised", "filtered", "kept apart"]


@dataclass(frozen=True)
class Dimension:
    """A column by which a unit's rows differ.

    Attributes:
        column: Its name.
        kind: "period", "stratum" (other people in each row) or "kind of event" (the same people).
        levels: How many values it takes.
        exposure_adds_up: False if each of its rows repeats one exposure, which then counts once.
        treatment: What the analysis does with it.
    """

    column: str
    kind: Literal["period", "stratum", "kind of event"]
    levels: int
    exposure_adds_up: bool
    treatment: Treatment


@dataclass(frozen=True)
class Reason:
    """A piece of evidence that holds for a reading. A negative weight speaks against it.

    One that `asks` leaves the reading in doubt, whatever its weight.
    """

    part: str
    name: str
    weight: float
    sentence: str
    asks: bool = False


@dataclass(frozen=True)
class Guess:
    """Why a column was chosen for a role, and the next best columns."""

    why: str
    runners_up: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RowPeriods:
    """The periods of a long table, in order, and each row's place among them (−1 for none).

    `columns` is one column, or a year and its parts. Those from `first` to `last` are pooled.
    """

    columns: tuple[str, ...]
    names: tuple[str, ...]
    of_row: NDArray[np.int32]
    first: int
    last: int
    calendar: Calendar


@dataclass(frozen=True, eq=False)
class Description:
    """How a table is read. The unit and the dimensions identify a row.

    Attributes:
        rows: The rows in use, and why the others are left out.
        given: The options that the user gave.
        row_is: "unit", "part" (of a unit), "event", or "class" (of a frequency table).
        unit: The columns that identify what is compared, widest first.
        combined: Whether each unit's rows become one.
        label: The column that names a unit. `within` tells namesakes apart, and `id` has its code.
        unit_nouns: What one unit and several are called, such as ("county", "counties").
        count: The columns of counts, which are added up. Empty where rows are counted.
        running: Whether the counts are running totals.
        running_exposure: Whether the exposure is one too, as the tests done so far are.
        exposure: The columns that the exposure comes from, and `exposure_kind` how.
        is_expected: Whether the exposure is an expected count, so that rates are ratios.
        proportions: Whether the counts are successes out of trials, and so binomial.
        rate_per: The scale of a column of rates, such as 100,000. It is 1 if that is unknown.
        sum_exposure: Whether a unit's exposure is the sum over its rows, and not the same in all.
        exposure_once_for: If rows repeat an exposure, the dimensions within which it counts once.
        frequency: In a frequency table, the column of how many units had each count.
        total_units: How many units there are, if those not in the file are to be added as zeros.
        dimensions: Every column by which a unit's rows differ.
        periods: The periods of a long table, if they are pooled.
        period_columns: A wide table's counts, one column for each period, in order.
        gaps: What the cells with no number stand for.
        skip_missing: Whether a unit is fitted on its other rows where one has no number.
        guesses: For each part that the user did not give, why it was chosen and what else might do.
        evidence: Why this reading won, strongest first.
        unused_exposures: Likely exposures, if none is used.
        covariates: Other columns that might explain the rates.
        questions: What the evidence does not settle.
        problem: Why the table cannot be analysed at all, such as that it has no count.
    """

    rows: Screen = field(repr=False)
    row_is: RowKind = "unit"
    unit: tuple[str, ...] = ()
    combined: bool = False
    label: str | None = None
    within: tuple[str, ...] = ()
    id: str | None = None
    unit_nouns: tuple[str, str] = ("row", "rows")
    count: tuple[str, ...] = ()
    running: bool = False
    running_exposure: bool = False
    exposure: tuple[str, ...] = ()
    exposure_kind: ExposureKind | None = None
    is_expected: bool = False
    rate_per: int = 1
    sum_exposure: bool = False
    exposure_once_for: tuple[str, ...] | None = None
    frequency: str | None = None
    total_units: int | None = None
    latitude: str | None = None
    longitude: str | None = None
    dimensions: tuple[Dimension, ...] = ()
    periods: RowPeriods | None = field(default=None, repr=False)
    period_columns: tuple[str, ...] = ()
    gaps: Gaps = field(default=Gaps(), repr=False)
    skip_missing: bool = False
    guesses: Mapping[str, Guess] = field(default_factory=dict)
    unused_exposures: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    problem: Message | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    proportions: bool = False
    evidence: tuple[Reason, ...] = ()
    given: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def sheet(self) -> str | None:
        return self.rows.table.sheet

    @property
    def nouns(self) -> tuple[str, str]:
        """What is compared: the units, or their rows if those are kept apart."""
        return ("row", "rows") if self.row_is == "part" and not self.combined else self.unit_nouns

    @property
    def strata(self) -> list[str]:
        """The columns that are standardised for."""
        return self.treated("standardised")

    def treated(self, treatment: Treatment) -> list[str]:
        return [each.column for each in self.dimensions if each.treatment == treatment]

    def runners_up(self, part: str) -> tuple[str, ...]:
        return self.guesses[part].runners_up if part in self.guesses else ()

    def of_rows(self, rows: NDArray[np.intp]) -> "Description":
        """This Description for some rows only, without the table's notes and warnings."""
        periods = self.periods and replace(self.periods, of_row=self.periods.of_row[rows])
        return replace(self, rows=self.rows.take(rows), periods=periods, notes=(), warnings=())
