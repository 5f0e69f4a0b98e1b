"""Several methods fitted to one set of counts, with flags that spare single events."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core import Result, fit
from shrinklab.core.checks.flagging import more_than_one_event
from shrinklab.core.comparison import VARIANTS
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers
from shrinklab.core.numerics.caching import cached_property

USUAL_METHODS = ("gh", "horseshoe", "kw")

# Takes a name, the settings that matter to it, and a function that computes the value.
Cache = Callable[[str, object, Callable[[], Any]], Any]


def _uncached(name: str, settings: object, compute: Callable[[], Any]) -> Any:
    return compute()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SideBySide:
    """Several methods' fits to the same counts. `gamma` and `tau` are GH's; `keep` is a cache."""

    counts: Integers
    exposure: Floats | None
    methods: tuple[str, ...] = USUAL_METHODS
    gamma: float | None = None
    tau: float | None = None
    single_events: bool = False
    keep: Cache = _uncached

    def __repr__(self) -> str:
        flags = (f"{VARIANTS[name].label} {each.sum():,}" for name, each in self.flagged.items())
        return f"Flagged among {len(self.counts):,}: {', '.join(flags)}"

    @cached_property
    def fits(self) -> dict[str, Result]:
        """Each method's fit. A fit's own `flagged` follows the paper's rule."""
        return {name: each for name, each in self._outcomes.items() if isinstance(each, Result)}

    @cached_property
    def flagged(self) -> dict[str, Booleans]:
        """Each method's flags. A count of 1 is flagged only with `single_events`."""
        return {name: self._allowed(each.flagged) for name, each in self.fits.items()}

    @property
    def spared(self) -> int:
        """How many counts of 1 GH would flag under the paper's rule, and does not here."""
        return int(self.fits["gh"].flagged.sum() - self.flagged["gh"].sum())

    @property
    def notes(self) -> list[str]:
        """The fits' own notes, and why any method could not be fitted."""
        notes: list[str] = []
        for each in self._outcomes.values():
            notes += [each] if isinstance(each, str) else each.notes
        return list(dict.fromkeys(notes))

    def flagged_at(self, gammas: ArrayLike) -> Booleans:
        """GH's flags, with a row for each γ."""
        values = np.ravel(gammas).tolist()

        def compute() -> Booleans:
            fits = (fit(self.counts, "gh", self.exposure, gamma=g, tau=self.tau) for g in values)
            return np.array([each.flagged for each in fits])

        return self._allowed(self.keep("by_gamma", (self.tau, values), compute))

    def _settings(self, name: str) -> dict[str, Any]:
        return {"gamma": self.gamma, "tau": self.tau} if name == "gh" else VARIANTS[name].settings

    def _allowed(self, flags: Booleans) -> Booleans:
        return flags if self.single_events else more_than_one_event(flags, self.counts)

    def _fitted_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for name, result in self.fits.items():
            label = VARIANTS[name].label
            columns[f"{label} flagged"] = self.flagged[name]
            columns[f"{label} estimate"] = result.mean
            columns[f"{label} weight"] = result.weight
        return columns

    @cached_property
    def _outcomes(self) -> dict[str, Result | str]:
        return {name: self._fit(name) for name in self.methods}

    def _fit(self, name: str) -> Result | str:
        if name not in VARIANTS:
            raise ValueError(f"Unknown method {name!r}. Choose from: {', '.join(VARIANTS)}.")
        variant, settings = VARIANTS[name], self._settings(name)
        try:
            result: Result = self.keep(
                f"fit_{name}",
                settings,
                lambda: fit(self.counts, variant.method, self.exposure, **settings),
            )
        except ValueError as refusal:
            if name == "gh":
                raise
            return f"{variant.label} is left out: {refusal}"
        return result
