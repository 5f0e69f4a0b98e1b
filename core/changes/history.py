"""Each unit's level, from its own past, shrunk towards the level of all."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, gammaln

from shrinklab.core.numerics.arrays import Floats, Integers

from .panel import Panel
from .predictive import Predictive

# The prior has a wide part for 1% of units, or a steady hotspot would rise in every period.
WIDE_SHARE, WIDE_SHAPE, WIDE_RATE = 0.01, 0.25, 0.01
# One count in this many may be wild, so that a past outbreak is not taken for everyone's noise.
WILD_ONE_IN = 1000
# The bounds of the fit, for the memory and the logs of the dispersion, noise and shape.
LOWEST, HIGHEST = np.array([0.05, 0, -14, -4]), np.array([1, 12, 2, 9])
LONGEST_STEP = np.array([0.3, 1, 2, 2])


@dataclass(frozen=True)
class History:
    """A table of units by periods, with the noise that was fitted to it.

    Attributes:
        panel: The counts.
        size: Each exposure times its period's shared rate.
        rough: A rough mean for each cell, which sets its weight.
        memory: The share of its weight that a count keeps from one period to the next.
        dispersion: The variance of counts over the Poisson variance, as from clustered events.
        noise: The relative variance of a unit's rate from period to period.
        shape: The shape of the gamma prior for levels, whose mean is 1.
    """

    panel: Panel
    size: Floats
    rough: Floats
    memory: float = 0.8
    dispersion: float = 1.2
    noise: float = 0.02
    shape: float = 3.0

    def levels(self, times: Floats, units: Integers | slice = slice(None)) -> tuple[Floats, Floats]:
        """Each unit's level at each time, from earlier periods alone, and a rate's `spread`."""
        age = times - self.panel.positions[:, None]
        decay = np.where(age > 0, self.memory ** np.maximum(age - 1, 0), 0)
        rough = self.rough[units]
        room = np.maximum(1 - rough / self.panel.trials[units], 0.02)
        weight = 1 / (room * (self.dispersion + self.noise * rough * room))
        events = (weight * self.panel.counts[units]) @ decay
        due = (weight * self.size[units]) @ decay

        def posterior(shape: float, rate: float) -> tuple[Floats, Floats]:
            a, b = shape + events, rate + due
            evidence = gammaln(a) - a * np.log(b) - gammaln(shape) + shape * np.log(rate)
            return np.array([a / b, a * (a + 1) / b**2]), evidence

        (usual, for_usual), (wide, for_wide) = (
            posterior(self.shape, self.shape),
            posterior(WIDE_SHAPE, WIDE_RATE),
        )
        share = expit(for_wide - for_usual + np.log(WIDE_SHARE))
        # The wide prior says nothing of where a level lies until the unit has a past.
        level, square = usual + share * (1 - 1 / (1 + events + due)) * (wide - usual)
        return level, (1 + self.noise) * square / level**2 - 1

    def fitted(self, scored: Integers) -> "History":
        """A copy with the settings that best predict each `scored` period from those before it."""
        seen = self.size[:, scored] > 0
        panel = self.panel
        cells = (panel.counts, self.size, panel.trials, panel.at_least, panel.at_most)
        counts, size, trials, lowest, highest = (each[:, scored][seen] for each in cells)
        hidden = lowest < highest
        wild = -np.log(WILD_ONE_IN * (1 + counts))

        def with_settings(x: Floats) -> History:
            dispersion, noise, shape = np.exp(x[1:])
            return replace(self, memory=x[0], dispersion=dispersion, noise=noise, shape=shape)

        def scores(x: Floats) -> Floats:
            tried = with_settings(x)
            level, spread = (each[seen] for each in tried.levels(self.panel.positions[scored]))
            mean = level * size
            score = Predictive(mean, spread, tried.dispersion, trials).log_pmf(counts)
            if hidden.any():
                part = Predictive(mean[hidden], spread[hidden], tried.dispersion, trials[hidden])
                inside = part.above(lowest[hidden] - 1) - part.above(highest[hidden])
                score[hidden] = np.log(np.maximum(inside, 1e-300))
            return np.asarray(np.logaddexp(score, wild))

        start = np.array([self.memory, *np.log([self.dispersion, self.noise, self.shape])])
        return with_settings(_maximise(scores, start))


def _maximise(scores: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The maximum of a sum of log scores, by the steps of Berndt, Hall, Hall and Hausman.

    They take a quarter of the evaluations that SciPy's general optimisers do.
    """
    from scipy.optimize import lsq_linear  # Imported late, as it is slow to load.

    now = scores(x)
    for _ in range(40):
        slopes = np.array([scores(x + nudge) - now for nudge in 1e-4 * np.eye(len(x))]) / 1e-4
        root = np.linalg.cholesky(slopes @ slopes.T + np.diag(0.5 / LONGEST_STEP**2))
        bounds = np.maximum(LOWEST - x, -LONGEST_STEP), np.minimum(HIGHEST - x, LONGEST_STEP)
        step = lsq_linear(root.T, np.linalg.solve(root, slopes.sum(axis=1)), bounds, "bvls").x
        for length in (1, 0.4, 0.1, 0.02):
            tried = scores(x + length * step)
            if (gain := (tried - now).sum()) > 0:
                x, now = x + length * step, tried
                break
        if gain < 0.1:
            break
    return x
