"""The results of an analysis, before they are put into words, charts or a report."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.inputs.units import Units
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import BY_RATIO, Assessment
from shrinklab.data import Counts
from shrinklab.data.describing.description import Description

from . import adjustments, output
from .changes import OverTime, TwoPeriodChanges, compare_periods
from .design import Factor, factor_table, find_factors, find_groupings
from .display import Rows
from .published import Published
from .recipe import Recipe
from .target import Target


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """One table's units and their estimates. Rates are shown per `per` of the exposure.

    `name_options` words a remedy's options as the caller knows them.
    """

    units: Units
    assessment: Assessment
    recipe: Recipe
    per: int
    name_options: Callable[[str], str] = str
    target: Target | None = None
    published: Published | None = None

    @property
    def description(self) -> Description:
        """How the table was read."""
        return self.units.description

    @property
    def counts(self) -> Counts:
        return self.units.counts

    @cached_property
    def rows(self) -> Rows:
        more = self.target, self.published
        results = partial(self.result_columns, self.assessment, self.counts, self.per, *more)
        return Rows(self.counts, self.assessment, results, self.per, self.units, self.target)

    result_columns = staticmethod(output.result_columns)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The results, with one entry for each fitted unit."""
        return self.rows.results_of(slice(None))

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each covariate's rate ratio, with its interval and a sentence."""
        return adjustments.effects(self.assessment)

    @cached_property
    def factors(self) -> list[Factor]:
        return [] if self.assessment.baseline.unlisted else find_factors(self.units)

    @cached_property
    def groupings(self) -> list[Factor]:
        hotspots = self.assessment.rule != BY_RATIO and self.rows.have_names
        return [] if self.factors or hotspots else find_groupings(self.units)

    @property
    def factor_effects(self) -> pd.DataFrame:
        """In a small design, each level's rate or odds ratio to its factor's first level."""
        return factor_table(self.factors or self.groupings, self.assessment.analysis.level or 0.9)

    @cached_property
    def did_it_help(self) -> pd.DataFrame:
        """Held-out deviance of one common rate, raw rates, Auto and each addition to it."""
        return adjustments.did_it_help(self.units)

    @property
    def period_changes(self) -> OverTime | TwoPeriodChanges:
        """What changed in the latest period. A ValueError says why that cannot be told."""
        if isinstance(outcome := self._compared_periods, ValueError):
            raise copy(outcome)  # A raised error's traceback would keep the results in memory.
        return outcome

    @cached_property
    def _compared_periods(self) -> OverTime | TwoPeriodChanges | ValueError:
        """A failure is kept too, since one verdict asks several times."""
        level = self.assessment.analysis.level or 0.9
        try:
            return compare_periods(self.units, self.assessment.fdr, level)
        except ValueError as problem:
            return copy(problem)

    def output(self) -> pd.DataFrame:
        """The rows with their results, and the input's cells as they were typed."""
        return self.counts.with_results(self.columns)

    def check(self) -> None:
        """Work out one row of results, which raises for a setting that the method cannot use."""
        self.rows.results_of(slice(1))
