"""How counts vary by chance, and how the estimators' Poisson model is made to stand for that.

A share p is fitted as the hazard λ = −log(1 − p) of the rarer outcome. In λ the binomial
likelihood is very nearly a Poisson one, so every prior serves, and no share can leave 0 to 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from shrinklab.core.numerics.arrays import Floats, Integers, divide

from .validation import check_number, check_trials

COMMON_SHARE = 0.2
MOST_DISPERSION = 1e6
_NEARLY_ALL = 1 - 1e-12


def look_like_proportions(counts: ArrayLike, exposure: ArrayLike | None) -> bool:
    """Whether counts are successes out of trials, and too common to be taken as Poisson.

    Args:
        counts: Each unit's count.
        exposure: Each unit's exposure, if there is one.

    Returns:
        True if no count is above its whole-number exposure, and the pooled share is 20% or more.

    Example:
        >>> look_like_proportions([30, 8], [57, 9]), look_like_proportions([3, 0], [57, 9])
        (True, False)
    """
    if exposure is None:
        return False
    count, trials = np.asarray(counts), np.asarray(exposure, dtype=float)
    common = trials.any() and count.sum(dtype=float) / trials.sum() >= COMMON_SHARE
    return bool(common and (count <= trials).all() and not (trials % 1).any())


@dataclass(frozen=True)
class Noise:
    """Poisson or binomial noise, with its variance multiplied by `dispersion`.

    `mirrored` says that failures are the rarer outcome, and so are what is fitted.
    """

    proportions: bool = False
    dispersion: float = 1.0
    mirrored: bool = False

    @classmethod
    def of(
        cls, counts: Integers, exposure: Floats | None, proportions: bool, dispersion: float = 1.0
    ) -> "Noise":
        dispersion = check_number("dispersion", dispersion, 1, MOST_DISPERSION)
        if not proportions:
            return cls(False, dispersion)
        lead = 2.0 * counts - check_trials(exposure, counts)
        # Each tie-break changes sign with the outcome, so either outcome leads to the same fit.
        leads = lead.sum(), (lead**3).sum(), lead[(lead != 0).argmax()]
        return cls(True, dispersion, bool(leads > (0, 0, 0)))

    @property
    def is_poisson(self) -> bool:
        return not self.proportions and self.dispersion == 1

    def rarer(self, successes: Any, trials: Any = 1.0) -> Any:
        """The number, or share, with the fitted outcome. It is its own inverse."""
        return trials - successes if self.mirrored else successes

    def to_fitted(self, rate: Any) -> Any:
        """A rate or share on the scale on which it is fitted."""
        return -np.log1p(-np.clip(self.rarer(rate), 0, _NEARLY_ALL)) if self.proportions else rate

    def from_fitted(self, fitted: Any) -> Any:
        return self.rarer(-np.expm1(-fitted)) if self.proportions else fitted

    def log_odds_per_log_hazard(self, hazard: float) -> float:
        """What turns an effect on the fitted scale into one on the log odds of success."""
        return float((-1 if self.mirrored else 1) / exprel(-hazard))

    def ratio(self, rate: Floats, reference: Any) -> Floats:
        """The rate ratio or, for shares, the odds ratio. NaN where it has no finite value."""
        if self.proportions:
            return divide(rate * (1 - reference), (1 - rate) * reference)
        return divide(rate, reference)

    def as_poisson(
        self, counts: Integers, trials: Any, standardised: Floats | None = None
    ) -> tuple[Integers, Any, Any]:
        """Counts, exposures and standardised expected counts with nearly the same likelihood.

        For shares, its slope and curvature are matched just inside each raw share. The count is
        then about that of the rarer outcome, and the exposure about the trials less half of it.
        """
        if not self.proportions:
            return counts, trials, standardised
        events, pooled = self.rarer(counts, trials), counts.sum(dtype=float) / trials.sum()
        usual = pooled if standardised is None else divide(standardised, trials, pooled)
        share = np.clip((events + self.rarer(usual)) / (trials + 1), 1e-100, _NEARLY_ALL)
        hazard = -np.log1p(-share)
        whole = np.ceil(events * (1 - share) * (hazard / share) ** 2 - 1e-9).clip(events > 0)
        exposure = whole / hazard - events / share + trials
        expected = None if standardised is None else exposure * self.to_fitted(usual)
        return whole.astype(np.int64), exposure, expected
