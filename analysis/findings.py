"""What `analyse_table` returns: the results, with their words, charts and files."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from shrinklab.core import Comparison
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.export.csv import gzipped_pieces

from .results import adjustments, output
from .results.fitted import Fitted
from .words import meaning, notes, reading, verdict

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Findings(Fitted):
    """The analysis of one table. Its sentences are plain text, never markup."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """The input's rows in order, or one row for each unit, with the results after them."""
        return output.typed(self.output(), self.units.source, self.counts)

    @property
    def comparison(self) -> str:
        """What is compared, on what, in one sentence that the table's owner can check."""
        return reading.comparison(self.units)

    @cached_property
    def verdict(self) -> str:
        """How much the units differ, who stands out and, with periods, what changed."""
        return verdict.full_verdict(self)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """Each unit's latest count against its own past and the rest, and a forecast of the next.

        Raises:
            ValueError: There are not two periods that can be compared.
        """
        return self._over_time(lambda: self.period_changes.output())

    @cached_property
    def episodes(self) -> pd.DataFrame:
        """Each run of periods in which a unit, or the total, was above its usual level.

        Raises:
            ValueError: There are not three periods that can be compared.
        """
        return self._over_time(lambda: self.period_changes.episodes())

    def _over_time(self, make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        try:
            table = make()
        except ValueError as problem:
            raise ValueError(self.name_options(str(problem))) from None
        names = table.select_dtypes("str").columns.difference(["start", "first_alarm", "end"])
        return output.with_numbers(table, names)

    @property
    def meaning(self) -> str:
        """Which rule gives the flags, why, and what a flag means."""
        return meaning.meaning(self)

    @property
    def warnings(self) -> list[str]:
        """What may make the answer wrong."""
        return notes.warnings(self)

    @property
    def notes(self) -> list[str]:
        """What was assumed, repaired or left out."""
        return notes.notes(self)

    def history(self, label: str) -> pd.DataFrame:
        """One unit's count in each period, and what was expected.

        Args:
            label: The unit's name, as in the table.
        """
        if not len(found := np.flatnonzero(self.counts.labels == str(label))):
            raise ValueError(f"No unit is labelled {label!r}.")
        if not self.units.periods:
            problem = "A history needs two or more pooled periods: see --period."
            raise ValueError(self.name_options(problem))
        return adjustments.history(self.units, int(found[0]))

    @property
    def charts(self) -> dict[str, "Figure"]:
        """Plotly figures of the results, by name."""
        from .report.document import panels  # Plotly is slow to import.

        return {panel.name: panel.figure for group in panels(self).values() for panel in group}

    def report(self, path: str | os.PathLike[str], comparison: Comparison | None = None) -> None:
        """Write one HTML page that opens offline.

        Args:
            path: The file to write.
            comparison: A ranking of methods to include, from `shrinklab.core.compare`.
        """
        from .report.document import html_report

        output.write(html_report(self, comparison).encode(), Path(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table.

        Args:
            path: Ends in .csv, .csv.gz or .xlsx, or with outlines in .geojson or .gpkg.
        """
        output.save(self.output(), Path(path), self.units.areas)

    def gzipped_csv(self) -> Iterator[bytes]:
        """Yield the results table as gzipped CSV, piece by piece, for a download."""
        return gzipped_pieces(self.counts.with_results_in_parts(self.rows.results_of))

    def __repr__(self) -> str:
        return "\n".join([self.verdict, self.comparison, self.meaning, *self.warnings, *self.notes])

    def _repr_html_(self) -> str:
        from .report.html import summary_html

        said = [self.verdict, self.comparison, self.meaning]
        return summary_html(said, self.warnings, self.notes, self.rows.top_table(10))
