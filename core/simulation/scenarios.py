"""Known distributions of true rates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, ndtri, stdtrit

from shrinklab.core.checks.ratios import RATIO
from shrinklab.core.numerics.arrays import Floats

# The rate that is exceeded with a given probability. One function serves draws and the oracle.
UpperQuantile = Callable[[Floats], Floats]


def _point(rate: float) -> UpperQuantile:
    return lambda above: np.full(len(above), rate)


def _gamma(shape: float, scale: float) -> UpperQuantile:
    return lambda above: scale * gammainccinv(shape, above)


def _folded_t3(above: Floats) -> Floats:
    return np.abs(stdtrit(3, above / 2))


def _lognormal(above: Floats) -> Floats:
    return np.exp(-1 - 1.5 * ndtri(above))


def _two_to_three(above: Floats) -> Floats:
    return 3 - above


def _varied(above: Floats) -> Floats:
    """Lognormal, with median 1 and a coefficient of variation of 0.4."""
    return np.exp(-np.sqrt(np.log1p(0.4**2)) * ndtri(above))


def _a_tenth_low(above: Floats) -> Floats:
    return np.where(above > 0.9, 0.3 + 2 * (1 - above), 1.0)


@dataclass(frozen=True)
class Scenario:
    """Without a `background`, all rates follow `signal`, and the highest count as the signals.

    With `populations`, rates are ratios to an expected count, strength multiplies the signals'
    excess over 1, and any unit above `high_bar` counts as a signal, whichever group it came from.
    """

    label: str
    summary: str
    background: UpperQuantile | None
    signal: UpperQuantile
    contamination: float = 0.0
    log_exposure_spread: float = 0.0
    populations: bool = False
    in_paper: str = ""  # The study of the paper's that it repeats, if any.

    def rates(self, is_signal: bool, above: Floats, sparsity: float, strength: float) -> Floats:
        if self.background is None:
            overall = sparsity * above if is_signal else sparsity + (1 - sparsity) * above
            return strength * self.signal(overall)
        if not is_signal:
            return self.background(above)
        if self.populations:
            return 1 + strength * (self.signal(above) - 1)
        return strength * self.signal(above)

    def high_bar(self, sparsity: float, strength: float) -> float:
        """The ratio rule's multiple of the true median rate."""
        above = (np.arange(2000) + 0.5) / 2000
        rates = np.ravel([self.rates(kind, above, sparsity, strength) for kind in (False, True)])
        # The background wins a dead heat, so that the signals are never the typical units.
        masses = np.repeat([1 - sparsity + 1e-9, sparsity], len(above))
        return RATIO * float(np.quantile(rates, 0.5, weights=masses, method="inverted_cdf"))


def _among_populations(label: str, others: str, background: UpperQuantile) -> Scenario:
    summary = (
        f"Populations differ widely, as counties' do. A few units have 2 to 3 times the usual rate"
        f"{others}. A flag is right if the true rate is over {RATIO:g} times the median."
    )
    return Scenario(
        label, summary, background, _two_to_three, log_exposure_spread=1.0, populations=True
    )


SCENARIOS = {
    "folded_t": Scenario(
        "Zeros and a heavy tail",
        "Most rates are zero and a few signals are far larger than the others (the absolute "
        "values of Student's t with 3 degrees of freedom).",
        _point(0.0),
        _folded_t3,
        in_paper="estimation",
    ),
    "contaminated": Scenario(
        "Zeros with stray ones",
        "Most rates are zero and the signals are 4.",
        _point(0.0),
        _point(4.0),
        contamination=0.1,
        in_paper="flagging",
    ),
    "two_points": Scenario(
        "Two rates", "Most rates are 0.1 and the signals are 10.", _point(0.1), _point(10.0)
    ),
    "two_gammas": Scenario(
        "Two gammas",
        "Most rates follow Gamma(shape 0.5, scale 0.2) and the signals Gamma(2, 4).",
        _gamma(0.5, 0.2),
        _gamma(2, 4),
    ),
    "dense": Scenario(
        "Not sparse",
        "All rates follow Gamma(shape 3, scale 1). The highest count as the signals.",
        None,
        _gamma(3, 1),
    ),
    "lognormal": Scenario(
        "Lognormal",
        "All rates follow lognormal(−1, 1.5). The highest count as the signals.",
        None,
        _lognormal,
    ),
    "exposures": Scenario(
        "Unequal exposures",
        "The two gammas again, seen through exposures that follow lognormal(0, 1).",
        _gamma(0.5, 0.2),
        _gamma(2, 4),
        log_exposure_spread=1.0,
    ),
    "outliers": _among_populations("Populations: outliers", "", _point(1.0)),
    "overdispersed": _among_populations(
        "Populations: overdispersed", ", and the others vary by 40% around it", _varied
    ),
    "low_units": _among_populations(
        "Populations: low units", ", and a tenth of the others 0.3 to 0.5 times", _a_tenth_low
    ),
}
