"""From a mutation file to its hotspots, the control on them, and what was left out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.source import read_source
from shrinklab.core.hotspots import FDR, fit_hotspots
from shrinklab.core.inputs.validation import check_number, check_share
from shrinklab.data import DataError, save
from shrinklab.data.export import replacing
from shrinklab.data.genes.cohort import Cohort, count_cohort
from shrinklab.data.genes.mutations import MutationFile
from shrinklab.data.text.strings import quoted

from . import words
from .recipe import CohortRecipe

MAX_MUTATIONS = 500


@dataclass(frozen=True, eq=False, repr=False)
class CohortHotspots:
    """The hotspots of a cohort, as `find_hotspots` returns them.

    `table` has a row for each residue with a missense mutation, most convincing first, and
    `synonymous` is the same for the control. `left_out` has the samples that were not counted.
    """

    table: pd.DataFrame
    synonymous: pd.DataFrame
    left_out: pd.DataFrame
    verdict: str
    control: str
    warnings: list[str]
    notes: list[str]
    recipe: CohortRecipe

    def report(self, path: str | Path) -> None:
        """Write one HTML page that opens offline."""
        from plotly.offline import get_plotlyjs  # Imported late, as it is slow to load.

        from shrinklab.analysis.report.html import chart, each, page, table, tag

        from .display import for_reading, genes_chart

        top = for_reading(self.table.head(max(self.table["flagged"].sum(), 20)))
        parts = [*each("p", self.warnings, "warning"), tag("p", self.verdict, "verdict")]
        parts += [*each("p", [self.control, words.LIMITS]), chart(genes_chart(self.table))]
        sections = {"Leading residues": [table(top)], "What was counted": each("p", self.notes)}
        with replacing(Path(path)) as stream:
            stream.write(page(parts, sections, self.recipe, get_plotlyjs()).encode())

    def save(self, path: str | Path) -> None:
        """Write `table` as .csv, .csv.gz or .xlsx."""
        save(self.table, path)

    def __repr__(self) -> str:
        warned = (f"Warning: {each}" for each in self.warnings)
        return "\n".join([*warned, self.verdict, self.control, *(f"Note: {n}" for n in self.notes)])


def find_hotspots(
    source: Any,
    *,
    gene: str | None = None,
    fdr: float = FDR,
    max_mutations: int = MAX_MUTATIONS,
    lengths: Any = None,
) -> CohortHotspots:
    """Find the residues that are mutated in more tumours than their gene's background explains.

    Args:
        source: A MAF, or a cBioPortal or ANNOVAR table: a path, bytes, DataFrame or MutationFile.
        gene: Keep only this gene's rows. The fit still uses every gene.
        fdr: The false discovery rate to aim for among the flagged residues.
        max_mutations: Leave out tumours with more missense and synonymous mutations. 0 keeps all.
        lengths: A path or DataFrame with the columns `gene` and `length`, in residues.

    Returns:
        The ranked `table`, with its `verdict`, `control`, `warnings` and `notes`.

    Example:
        >>> rows = [f"KRAS,T{n},G{max(12, n)}D,Missense" for n in range(20)]
        >>> text = "\\n".join(["Gene,Sample ID,Protein Change,Mutation Type", *rows])
        >>> find_hotspots(text.encode()).verdict
        '1 hotspot in 1 gene, led by KRAS G12 in 13 of 20 tumours.'
    """
    check_share("The false discovery rate", fdr)
    check_number("The limit for hypermutated tumours", max_mutations, 0, np.inf)
    file = source if isinstance(source, MutationFile) else MutationFile(read_source(source).table)
    known = None if lengths is None else read_source(lengths).table
    cohort = count_cohort(file, max_mutations, known)
    (table, _), (silent, noise_size) = (_ranked(cohort, kind, fdr) for kind in (False, True))
    control, warnings = words.control(table, silent, noise_size, fdr)
    warnings += words.warnings(cohort)
    notes = [*words.notes(cohort, max_mutations), *file.notes]
    if gene is not None:
        table, silent = (t[t["gene"].str.upper() == gene.strip().upper()] for t in (table, silent))
        if table.empty:
            raise DataError(f"No missense mutation was counted in a gene named {quoted(gene)}.")
    left_out = cohort.samples[cohort.samples["reason"] != ""]
    verdict = words.verdict(table, len(cohort.samples) - len(left_out))
    named = known and (known.name or "lengths.csv")
    options = {"gene": gene, "fdr": fdr, "max_mutations": max_mutations, "lengths": named}
    given = {name: value for name, value in options.items() if value is not None}
    recipe = CohortRecipe(file.name or "input.maf", given)
    return CohortHotspots(table, silent, left_out, verdict, control, warnings, notes, recipe)


def _ranked(cohort: Cohort, synonymous: bool, fdr: float) -> tuple[pd.DataFrame, float]:
    """The ranked residues for one class of mutation, and the fitted size of its noise."""
    chosen = cohort.residues["synonymous"] == synonymous
    table = cohort.residues[chosen].drop(columns="synonymous")
    table, size = table.assign(expected=0.0, local_fdr=1.0, flagged=False), np.inf
    if len(table):
        other = np.bincount(cohort.residues["gene"][~chosen], minlength=len(cohort.genes))
        fit = fit_hotspots(table["gene"], table["tumours"], cohort.genes["length"], other, fdr)
        table = table.assign(expected=fit.expected, local_fdr=fit.local_fdr, flagged=fit.flagged)
        size = fit.noise_size
    # Sort by flag first: a lone mutation may have a low local FDR, but is never flagged.
    order = np.lexsort((-table["tumours"], table["local_fdr"], ~table["flagged"]))
    table = table.take(order).reset_index(drop=True)
    return table.assign(gene=cohort.genes["gene"].array.take(table["gene"].to_numpy())), size
