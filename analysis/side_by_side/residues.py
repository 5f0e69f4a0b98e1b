"""The hotspots along one protein: each method's flags, a second tier, and the reason for each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shrinklab.core import fit, flag_by_ratio
from shrinklab.core.checks.ratios import RatioFlags
from shrinklab.core.numerics.arrays import Booleans
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.genes.residues import ResidueCounts
from shrinklab.data.text.strings import plural

from .fits import USUAL_METHODS, SideBySide

PER_ALLELES = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResidueFits(SideBySide):
    """What `fit_residues` returns. Arrays follow `residues`, the rows of `protein` in the fit."""

    protein: ResidueCounts
    residues: pd.DataFrame

    @property
    def has_answers(self) -> bool:
        """Whether recognised hotspots can check the flags. They cannot for inherited variants."""
        return bool(self.protein.hotspots) and self.protein.unit != "alleles"

    @cached_property
    def recognised(self) -> Booleans:
        """Whether each residue is a recognised cancer hotspot."""
        return np.asarray(self.residues["position"].isin(self.protein.hotspots))

    @cached_property
    def by_ratio(self) -> RatioFlags:
        """The ratio rule on Auto's estimates, which usually sets a lower bar than GH."""
        flags: RatioFlags = self.keep(
            "ratio", None, lambda: flag_by_ratio(fit(self.counts, "auto", self.exposure))
        )
        return flags

    @cached_property
    def second_tier(self) -> Booleans:
        """The residues that the ratio rule flags and GH does not."""
        return self._allowed(self.by_ratio.high) & ~self.flagged["gh"]

    def why(self, position: int) -> str:
        """Why the residue at a position is flagged, or is not, in a few sentences."""
        protein, flags = self.protein, self.flagged["gh"]
        if not 1 <= position <= protein.length:
            raise ValueError(f"The protein has positions 1 to {protein.length:,}, not {position}.")
        label, count = protein.table[["label", "count"]].iloc[position - 1]
        here = self.residues["position"].to_numpy() == position
        average = f"the average residue has {self.counts.mean():.2g}"
        if not count:
            verdict = "there is nothing to flag"
        elif flags[here].any():
            verdict = f"GH flags it, since {average}"
        elif self.second_tier[here].any():
            verdict = f"it is in the second tier, since {average}"
        elif count == 1 and not self.single_events:
            verdict = "one alone is never called a hotspot"
        else:
            verdict = f"it is not flagged, and {average}"
        name = f"Position {label}" if label.isdigit() else label
        said = [f"{name} has {plural(count, protein.unit.removesuffix('s'))}: {verdict}."]
        if count > 1 and flags.any() and self.exposure is None:
            said.append(f"GH's flags start at {self.counts[flags].min():,}.")
        return " ".join([*said, protein.remarks.get(position, "")]).strip()

    def table(self) -> pd.DataFrame:
        """A row for each residue, with each method's flag, estimate and weight. Highest first."""
        protein, positions = self.protein, self.residues["position"]
        columns = {"Residue": self.residues["label"], "Position": positions}
        if protein.domains:
            inside = [positions.between(domain.start, domain.end) for domain in protein.domains]
            columns["Domain"] = np.select(inside, [domain.name for domain in protein.domains], "")
        columns[protein.unit.capitalize()] = self.counts
        if self.exposure is not None:
            columns["Allele number"] = self.residues["exposure"].astype("int64")
        if protein.hotspots:
            columns["Recognised hotspot"] = self.recognised
        columns["Gene"] = protein.gene
        table = pd.DataFrame(columns | self._fitted_columns() | {"Second tier": self.second_tier})
        return table.iloc[np.argsort(-self.counts, kind="stable")]


def fit_residues(
    protein: ResidueCounts,
    *,
    zeros: bool = True,
    also: Iterable[str] = (),
    gamma: float | None = None,
    tau: float | None = None,
    single_events: bool = False,
) -> ResidueFits:
    """Fit GH, the horseshoe and KW to the counts along a protein, as the Hotspots page does.

    Args:
        protein: From `pik3ca.somatic`, `pik3ca.germline` or `MutationFile.counts`. With an
            exposure, estimates are per 100,000 alleles read.
        zeros: Whether unmutated residues take part, as zeros.
        also: More methods, by their names in `fit`, or "gh_likelihood".
        gamma: GH's noise threshold. By default it is chosen from the counts.
        tau: GH's global shrinkage, likewise.
        single_events: Let a residue with one mutation be flagged, as the paper's rule does.

    Example:
        >>> from shrinklab.data.genes import pik3ca
        >>> found = fit_residues(pik3ca.somatic(["BRCA"]))
        >>> found.table().query("`GH flagged`")["Residue"].tolist()[:3]
        ['H1047', 'E545', 'E542']
    """
    residues = protein.table if zeros else protein.table[protein.table["count"] > 0]
    return ResidueFits(
        protein=protein,
        residues=residues,
        counts=residues["count"].to_numpy(),
        exposure=residues["exposure"].to_numpy() / PER_ALLELES if "exposure" in residues else None,
        methods=(*USUAL_METHODS, *also),
        gamma=gamma,
        tau=tau,
        single_events=single_events,
    )
