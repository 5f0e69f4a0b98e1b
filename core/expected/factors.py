"""The main effects of a small factorial design, by quasi-Poisson or quasi-binomial regression."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, fdtrc, logit, stdtrit

from shrinklab.core.numerics.arrays import Floats, Integers, bounded_exp

# A faint ridge, which keeps the effect of a level with no events finite.
_RIDGE = 1e-3
_LONGEST_STEP = 2.0


@dataclass(frozen=True)
class FactorEffects:
    """Each level's log rate, or log odds, against the factor's first, given the other factors.

    Attributes:
        covariance: Of `effects`, widened by whatever the main effects leave unexplained.
        freedom: The residual degrees of freedom.
    """

    effects: Floats
    covariance: Floats
    freedom: int

    @property
    def p_value(self) -> float:
        """Of Wald's F test that the levels do not differ."""
        effects, covariance = self.effects[1:], self.covariance[1:, 1:]
        statistic = effects @ np.linalg.solve(covariance, effects) / len(effects)
        return float(fdtrc(len(effects), self.freedom, statistic))

    def ratio(self, level: int, reference: int, probability: float) -> tuple[float, float, float]:
        """The rate or odds ratio of two levels, and the ends of its interval."""
        contrast = np.eye(len(self.effects))[level] - np.eye(len(self.effects))[reference]
        error = np.sqrt(contrast @ self.covariance @ contrast)
        reach = stdtrit(self.freedom, (1 + probability) / 2) * error
        ratio, lower, upper = bounded_exp(contrast @ self.effects + np.array([0, -reach, reach]))
        return float(ratio), float(lower), float(upper)


def fit_factors(
    counts: Floats, exposure: Floats, factors: list[Integers], proportions: bool
) -> list[FactorEffects] | None:
    """`factors` has each cell's level of each, from 0. None if their effects cannot be told apart.

    With `proportions`, the exposure is the number of trials.
    """
    blocks = [np.eye(codes.max() + 1)[codes, 1:] for codes in factors]
    matrix = np.column_stack([np.ones(len(counts)), *blocks])
    freedom, ridge = len(counts) - matrix.shape[1], _RIDGE * np.eye(matrix.shape[1])
    if freedom < 1 or np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        return None
    pooled = (counts.sum() + 0.5) / (exposure.sum() + proportions)
    offset, slopes = logit(pooled) if proportions else np.log(pooled), np.zeros(matrix.shape[1])
    for _ in range(100):
        linear = offset + matrix @ slopes
        mean = exposure * (expit(linear) if proportions else np.exp(linear))
        variance = mean * expit(-linear) if proportions else mean
        information = (matrix.T * variance) @ matrix + ridge
        step = np.linalg.solve(information, matrix.T @ (counts - mean) - ridge @ slopes)
        slopes += step / max(1, np.abs(step).max() / _LONGEST_STEP)
        if np.abs(step).max() < 1e-9:
            break
    dispersion = max(1, ((counts - mean) ** 2 / variance).sum() / freedom)
    covariance, found, start = dispersion * np.linalg.inv(information), [], 1
    for block in blocks:
        own = slice(start, start := start + block.shape[1])
        padded = np.pad(covariance[own, own], (1, 0))
        found.append(FactorEffects(np.append(0, slopes[own]), padded, freedom))
    return found
