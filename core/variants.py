"""Methods as they are compared: every estimator at its defaults, and GH under both tunings."""

from dataclasses import dataclass, field
from typing import Any

from .estimators import METHODS
from .fitting import fit_sample
from .result import Result
from .sample import Sample


@dataclass(frozen=True)
class Variant:
    label: str
    summary: str
    method: str
    settings: dict[str, Any] = field(default_factory=dict)

    def fit(self, sample: Sample) -> Result:
        return fit_sample(sample, self.method, **self.settings)


_DEFAULTS = {name: Variant(entry.label, entry.summary, name) for name, entry in METHODS.items()}
VARIANTS = {
    "gh": _DEFAULTS["gh"],
    "gh_likelihood": Variant(
        "GH (likelihood)",
        "GH with γ and τ chosen to estimate rates, not to find hotspots.",
        "gh",
        {"tuning": "likelihood"},
    ),
    **_DEFAULTS,
}
