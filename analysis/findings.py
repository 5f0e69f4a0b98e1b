"""The result of analysing a table."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import Comparison
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import Assessment
from shrinklab.data import Counts
from shrinklab.data.export.csv import gzipped_pieces

from .inputs.units import Units
from .results import adjustments, output
from .results.display import Rows
from .results.recipe import Recipe
from .words import verdict as sentences

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What `analyse_table` returns. Its sentences are plain text, never markup.

    `brief` keeps to the columns of `shrinklab fit`. `spell` names options as the caller knows them.
    """

    units: Units
    assessment: Assessment
    recipe: Recipe
    per: int
    brief: bool = False
    spell: Callable[[str], str] = str

    @cached_property
    def table(self) -> pd.DataFrame:
        """The input's rows in order, or one row for each group, with the results after them."""
        return output.typed(self.output(), self.units.source, self.counts)

    @cached_property
    def verdict(self) -> str:
        first = sentences.raw_counts(self.units.choice) + sentences.mixed_rows(self.units)
        first = [] if self.brief else first
        return self.spell(" ".join([*first, sentences.verdict(self)]))

    @property
    def meaning(self) -> str:
        """Which rule gives the flags, why, and what a flag means."""
        return sentences.meaning(self)

    @property
    def warnings(self) -> list[str]:
        """What may make the answer wrong."""
        found = [
            *self.units.choice.doubts,
            *sentences.about_the_table(self),
            *self.units.warnings,
            *sentences.cautions(self),
        ]
        return list(map(self.spell, found))

    @property
    def notes(self) -> list[str]:
        """What was assumed, repaired or left out."""
        return list(map(self.spell, sentences.notes(self)))

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each covariate's rate ratio, with its interval and a sentence."""
        return adjustments.effects(self.assessment)

    @cached_property
    def did_it_help(self) -> pd.DataFrame:
        """Held-out deviance of one common rate, raw rates, Auto and each addition to it."""
        return adjustments.did_it_help(self.units)

    def history(self, label: str) -> pd.DataFrame:
        """One unit's count in each period, and what was expected."""
        if not len(found := np.flatnonzero(self.counts.labels == str(label))):
            raise ValueError(f"No unit is labelled {label!r}.")
        if not self.units.periods:
            raise ValueError(
                self.spell("A history needs two or more pooled periods: see --period.")
            )
        return adjustments.history(self.units, int(found[0]))

    @property
    def charts(self) -> dict[str, "Figure"]:
        """The report's Plotly figures, by name."""
        from .report.document import panels  # Plotly is slow to import.

        return {panel.name: panel.figure for group in panels(self).values() for panel in group}

    def report(self, path: str | os.PathLike[str], comparison: Comparison | None = None) -> None:
        """Write one HTML page that opens offline."""
        from .report.document import html_report

        output.write(html_report(self, comparison).encode(), Path(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .csv, .csv.gz or .xlsx, or with outlines as .geojson or .gpkg."""
        output.save(self.output(), Path(path), self.units.areas)

    def output(self) -> pd.DataFrame:
        """`table`, with the input's cells as they were typed."""
        return self.counts.with_results(self.columns)

    def gzipped_csv(self) -> Iterator[bytes]:
        """`output` as a download, made piece by piece."""
        return gzipped_pieces(self.counts.with_results_in_parts(self.rows.results_of))

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The results, with one entry for each fitted unit."""
        return self.rows.results_of(slice(None))

    @property
    def counts(self) -> Counts:
        return self.units.counts

    @cached_property
    def rows(self) -> Rows:
        results = partial(output.result_columns, self.assessment, self.counts, self.per, self.brief)
        return Rows(self.counts, self.assessment, results, self.per)

    def __repr__(self) -> str:
        return "\n".join([self.verdict, self.meaning, *self.warnings, *self.notes])

    def _repr_html_(self) -> str:
        from .report.document import summary_html

        return summary_html(
            [self.verdict, self.meaning], self.warnings, self.notes, self.rows.top_table(10)
        )
