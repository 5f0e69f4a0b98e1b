"""The chosen residues with their fits, as a table and as code."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import Result, fit, flag_by_ratio, flags_by_gamma
from shrinklab.core.checks.ratios import RatioFlags
from shrinklab.core.comparison import VARIANTS
from shrinklab.core.numerics.caching import cached_property
from shrinklab.pages.widgets.memory import Value, remember, share

from .chosen_counts import ChosenCounts

SIDE_BY_SIDE = ("gh", "horseshoe", "kw")
PER_ALLELES = 100_000
FIRST_TIER, SECOND_TIER = "● Flagged by GH", "◆ Second tier"


@dataclass(frozen=True)
class ProteinView:
    source: ChosenCounts
    with_zeros: bool
    overrides: dict[str, float]  # For GH alone.
    methods: tuple[str, ...]

    @cached_property
    def residues(self) -> pd.DataFrame:
        table = self.source.protein.table
        return table if self.with_zeros else table[table["count"] > 0]

    @cached_property
    def counts(self) -> NDArray[Any]:
        return self.residues["count"].to_numpy()

    @property
    def exposure(self) -> NDArray[Any] | None:
        if "exposure" not in self.residues:
            return None
        return self.residues["exposure"].to_numpy() / PER_ALLELES

    @cached_property
    def _outcomes(self) -> dict[str, Result | str]:
        return {name: self._fit(name) for name in self.methods}

    @property
    def fits(self) -> dict[str, Result]:
        return {name: each for name, each in self._outcomes.items() if isinstance(each, Result)}

    @property
    def notes(self) -> list[str]:
        """The fits' own notes, and why any method could not be fitted."""
        notes: list[str] = []
        for each in self._outcomes.values():
            notes += [each] if isinstance(each, str) else each.notes
        return list(dict.fromkeys(notes))

    @property
    def has_answers(self) -> bool:
        """The recognised hotspots say nothing about inherited variants."""
        return bool(self.source.protein.hotspots) and self.source.protein.unit != "alleles"

    @cached_property
    def recognised(self) -> NDArray[Any]:
        return self.residues["position"].isin(self.source.protein.hotspots).to_numpy()

    @cached_property
    def _by_ratio(self) -> RatioFlags:
        return self._keep("ratio", lambda: flag_by_ratio(fit(self.counts, "auto", self.exposure)))

    @cached_property
    def tiers(self) -> NDArray[Any]:
        """The second tier is what the ratio rule flags and GH does not."""
        flags = [self.fits["gh"].flagged, self._by_ratio.high]
        return np.select(flags, [FIRST_TIER, SECOND_TIER], "")

    @property
    def second_tier_rule(self) -> str:
        return (
            "The second tier is the other residues that the ratio rule flags: their rates are "
            f"probably above the protein's average, and {self._by_ratio.ratio:g} times a typical "
            "residue's. That is usually a lower bar than GH's."
        )

    def agreement_at(self, gammas: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """How many of GH's flags at each γ are recognised hotspots, and how many are not."""
        tau = self.overrides.get("tau")
        flags = np.array(
            [fit(self.counts, "gh", self.exposure, gamma=each, tau=tau).flagged for each in gammas]
        )
        return flags[:, self.recognised].sum(axis=1), flags[:, ~self.recognised].sum(axis=1)

    def flags_at(self, gammas: NDArray[Any]) -> NDArray[Any]:
        tau = self.overrides.get("tau")
        return self._keep(
            "by_gamma",
            lambda: flags_by_gamma(self.counts, gammas, self.exposure, tau=tau),
            (tau, gammas.tolist()),
        )

    def table(self) -> pd.DataFrame:
        """Highest count first."""
        return pd.DataFrame(self.columns(), self.residues.index[self.order], copy=False)

    @cached_property
    def order(self) -> NDArray[Any]:
        return np.argsort(-self.counts, kind="stable")

    def columns(self) -> dict[str, Any]:
        """The table's, as arrays, which cost far less to rearrange."""
        fitted: dict[str, NDArray[Any]] = {}
        for name, result in self.fits.items():
            label = VARIANTS[name].label
            fitted[f"{label} flagged"] = result.flagged
            fitted[f"{label} estimate"] = result.mean
            fitted[f"{label} weight"] = result.weight
        fitted["Second tier"] = self.tiers == SECOND_TIER
        facts = self._keep("facts", self._facts)
        return facts | {name: values[self.order] for name, values in fitted.items()}

    def _facts(self) -> dict[str, Any]:
        protein, positions = self.source.protein, self.residues["position"]
        columns = {"Residue": self.residues["label"], "Position": positions}
        if protein.domains:
            inside = [positions.between(domain.start, domain.end) for domain in protein.domains]
            columns["Domain"] = np.select(inside, [domain.name for domain in protein.domains], "")
        columns[protein.unit.capitalize()] = self.counts
        if self.exposure is not None:
            columns["Allele number"] = self.residues["exposure"].astype("int64")
        if protein.hotspots:
            columns["Recognised hotspot"] = self.recognised
        return {name: each.array for name, each in pd.DataFrame(columns).iloc[self.order].items()}

    def code(self) -> str:
        lines = [self.source.imports, "from shrinklab.core import fit, flag_by_ratio", ""]
        lines.append(f"residues = {self.source.expression}.table")
        if not self.with_zeros:
            lines.append('residues = residues[residues["count"] > 0]')
        shared = "" if self.exposure is None else f', residues["exposure"] / {PER_ALLELES:_}'
        lines.append("fits = {")
        for name in self.fits:
            settings = "".join(f", {key}={value!r}" for key, value in self._settings(name).items())
            method = VARIANTS[name].method
            lines.append(f'    "{name}": fit(residues["count"], "{method}"{shared}{settings}),')
        lines += ["}", f'by_ratio = flag_by_ratio(fit(residues["count"], "auto"{shared}))']
        lines.append('second_tier = by_ratio.high & ~fits["gh"].flagged')
        return "\n".join([*lines, 'print(residues[fits["gh"].flagged], residues[second_tier])'])

    def _keep(self, name: str, compute: Callable[[], Value], settings: object = None) -> Value:
        source = self.source
        inputs = source.token, source.imports, source.expression, self.with_zeros, settings
        return (remember if source.private else share)(f"hotspots_{name}", inputs, compute)

    def _settings(self, name: str) -> dict[str, Any]:
        return self.overrides if name == "gh" else VARIANTS[name].settings

    def _fit(self, name: str) -> Result | str:
        variant, settings = VARIANTS[name], self._settings(name)
        try:
            return self._keep(
                f"fit_{name}",
                lambda: fit(self.counts, variant.method, self.exposure, **settings),
                settings,
            )
        except ValueError as refusal:
            return f"{variant.label} is left out: {refusal}"
