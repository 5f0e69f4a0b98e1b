"""Known distributions of true rates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, ndtri, stdtrit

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


@dataclass(frozen=True)
class Scenario:
    """Without a `background`, all rates follow `signal`, and the highest count as the signals."""

    label: str
    summary: str
    background: UpperQuantile | None
    signal: UpperQuantile
    contamination: float = 0.0
    log_exposure_spread: float = 0.0

    def rates(self, is_signal: bool, above: Floats, sparsity: float, strength: float) -> Floats:
        if self.background is None:
            overall = sparsity * above if is_signal else sparsity + (1 - sparsity) * above
            return strength * self.signal(overall)
        return strength * self.signal(above) if is_signal else self.background(above)


SCENARIOS = {
    "folded_t": Scenario(
        "Zeros and a heavy tail",
        "Most rates are zero and a few signals are far larger than the others (the absolute "
        "values of Student's t with 3 degrees of freedom). This is the paper's estimation study.",
        _point(0.0),
        _folded_t3,
    ),
    "contaminated": Scenario(
        "Zeros with stray ones",
        "Most rates are zero and the signals are 4, but some zero counts are recorded as ones. "
        "This is the paper's flagging study.",
        _point(0.0),
        _point(4.0),
        contamination=0.1,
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
}
