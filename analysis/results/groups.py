"""The results of an analysis for each group, before they are put into a report."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from .fitted import Fitted
from .recipe import Recipe
from .scorecard import Scorecard


@dataclass(frozen=True, eq=False, repr=False)
class FittedGroups:
    """Each group's analysis, as one table. `summary` has a row for each group.

    `grid` is None unless the groups share their units. `fit_group` analyses one group afresh.
    """

    summary: pd.DataFrame
    verdict: str
    warnings: list[str]
    notes: list[str]
    recipe: Recipe
    _output: pd.DataFrame
    grid: Scorecard | None
    fit_group: Callable[[str], Fitted]

    def output(self) -> pd.DataFrame:
        return self._output

    def leading(self, most: int) -> pd.DataFrame:
        """The summary of the groups with the most outliers, and then the most flags."""
        order = self.summary.sort_values(["outliers", "flagged"], ascending=False, kind="stable")
        return order.head(most)
