"""From named covariates to a design matrix that can be fitted, and from slopes back to effects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.special import ndtri

from shrinklab.core.inputs.validation import check_share
from shrinklab.core.numerics.arrays import Booleans, Floats, bounded_exp

MISSING = "(missing)"
MOST_LEVELS = 100
# Weak priors on the log rate: the spread of a category's levels, and of a slope per standard
# deviation.
_LEVEL_SPREAD = 1.0
_SLOPE_SPREAD = 2.5
_COLLINEAR = 1e-3
_SMALLEST_GROUP = 5


@dataclass(frozen=True)
class Effect:
    """The change in log rate per unit of a number, or from a `reference` level to a `level`."""

    column: str
    level: str | None = None
    reference: str | None = None
    step: float = 1.0
    slope: float = math.nan
    standard_error: float = math.nan

    @property
    def ratio(self) -> float:
        """The rate ratio per `step`."""
        return float(bounded_exp(np.asarray(self.slope * self.step)))

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        reach = ndtri((1 + check_share("level", level)) / 2) * self.standard_error
        lower, upper = bounded_exp((self.slope + np.array([-reach, reach])) * self.step)
        return float(lower), float(upper)


@dataclass(frozen=True)
class Term:
    """One column of the design: (the covariate − `centre`) / `scale`."""

    effect: Effect
    values: Floats
    centre: float = 0.0
    scale: float = 1.0

    @property
    def name(self) -> str:
        column, level = self.effect.column, self.effect.level
        return column if level is None else f"{column} = {level}"


@dataclass(frozen=True)
class Design:
    """The intercept comes first in `matrix` and in `prior`, the precision of the weak priors."""

    terms: list[Term]
    matrix: Floats
    prior: Floats
    notes: list[str]

    @classmethod
    def of(cls, covariates: Mapping[str, ArrayLike], counts: Floats, exposed: Booleans) -> "Design":
        terms: list[Term] = []
        priors, notes = [np.zeros((1, 1))], list[str]()
        for name, given in covariates.items():
            values = np.asarray(given)
            if values.shape != counts.shape:
                raise ValueError(f"{name} has {values.size:,} values for {len(counts):,} counts.")
            if values.dtype.kind in "biuf":
                own, prior = _number(name, values.astype(float), exposed, notes)
            else:
                own, prior = _category(name, values, counts, exposed, notes)
            if not own:
                notes.append(f"{name} does not vary between units, so it is left out.")
            terms += own
            priors.append(prior)
        matrix = np.column_stack([np.ones(len(counts)), *(term.values for term in terms)])
        if terms and exposed.sum() < 2 * len(terms) + 2:
            raise ValueError(
                f"{exposed.sum():,} units are too few to adjust for {', '.join(covariates)}: "
                f"that needs at least {2 * len(terms) + 2:,}."
            )
        kept = _independent(matrix[exposed])
        notes += _repeats(terms, kept[1:])
        terms = [term for term, keep in zip(terms, kept[1:], strict=True) if keep]
        return cls(terms, matrix[:, kept], block_diag(*priors)[np.ix_(kept, kept)], notes)

    def effects(self, slopes: Floats, covariance: Floats) -> tuple[Effect, ...]:
        errors = np.sqrt(covariance.diagonal())
        return tuple(
            replace(
                term.effect, slope=float(slope / term.scale), standard_error=float(e / term.scale)
            )
            for term, slope, e in zip(self.terms, slopes[1:], errors[1:], strict=True)
        )

    def intercept(self, slopes: Floats) -> float:
        return float(slopes[0] - slopes[1:] @ [term.centre / term.scale for term in self.terms])


def _number(
    name: str, values: Floats, exposed: Booleans, notes: list[str]
) -> tuple[list[Term], Floats]:
    if infinite := np.isinf(values[exposed]).sum():
        raise ValueError(f"{name} is infinite for {infinite:,} of the units, as the log of 0 is.")
    known = np.isfinite(values)
    seen = values[known & exposed]
    if not len(seen):
        raise ValueError(f"{name} has no values.")
    size = np.abs(seen).max() or 1.0  # Squares of the values themselves could overflow.
    if np.ptp(seen / size) < 1e-12:
        return [], np.zeros((0, 0))
    centre, scale = float(np.mean(seen / size) * size), float(np.std(seen / size) * size)
    step, precisions = _round(scale), [_SLOPE_SPREAD**-2]
    if np.isin(seen, [seen.min(), seen.max()]).all():  # Two values are two levels.
        step = scale = float(np.ptp(seen))
        precisions = [_LEVEL_SPREAD**-2 / 2]
    filled = np.where(known, values, centre).clip(seen.min(), seen.max())
    terms = [Term(Effect(name, step=step), filled / scale - centre / scale, centre, scale)]
    if 0 < (missing := (~known & exposed).sum()) < _SMALLEST_GROUP:
        notes.append(f"{name} is missing for {missing:,} of the units, which get its average.")
    elif missing:
        notes.append(f"{name} is missing for {missing:,} of the units, which form a group apart.")
        terms.append(Term(Effect(name, MISSING, "its average"), ~known * 1.0))
        precisions.append(_LEVEL_SPREAD**-2 / 2)
    return terms, np.diag(precisions)


def _category(
    name: str, values: ArrayLike, counts: Floats, exposed: Booleans, notes: list[str]
) -> tuple[list[Term], Floats]:
    labels = [MISSING if v is None or v != v else str(v) or MISSING for v in np.ravel(values)]
    levels, code = np.unique(np.array(labels, dtype=object), return_inverse=True)
    present = np.unique(code[exposed])
    most = min(MOST_LEVELS, max(2, exposed.sum() // 2))
    if len(present) > most:
        raise ValueError(
            f"{name} has {len(present):,} different values, too many to adjust for: "
            f"this table allows {most:,}. Group them, or leave it out."
        )
    if levels[present].tolist() == [MISSING]:
        raise ValueError(f"{name} has no values.")
    if missing := (levels[code[exposed]] == MISSING).sum():
        notes.append(f"{name} is missing for {missing:,} of the units, which form a group apart.")
    events = np.where(levels == MISSING, -1, np.bincount(code, counts))
    reference = present[events[present].argmax()]
    terms = [
        Term(Effect(name, levels[at], levels[reference]), (code == at) * 1.0)
        for at in present[present != reference]
    ]
    # The levels scatter about their mean, so the choice of reference makes no difference.
    return terms, (np.eye(len(terms)) - 1 / len(present)) / _LEVEL_SPREAD**2


def _round(spread: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = math.floor(math.log10(spread))
    steps = [float(f"{digit}e{power}") for digit in (1, 2, 5, 10)]
    return min(steps, key=lambda step: abs(math.log(step / spread)))


def _independent(matrix: Floats) -> Booleans:
    """Which columns add something to those before them."""
    rest = matrix.T @ matrix
    least, kept = rest.diagonal() * _COLLINEAR**2, np.zeros(len(rest), dtype=bool)
    for at in range(len(rest)):
        if rest[at, at] > least[at]:
            kept[at] = True
            rest = rest - np.outer(rest[at], rest[at] / rest[at, at])
    return kept


def _repeats(terms: list[Term], kept: Booleans) -> list[str]:
    used = {term.effect.column for term, keep in zip(terms, kept, strict=True) if keep}
    names = dict.fromkeys(
        term.name if term.effect.column in used else term.effect.column
        for term, keep in zip(terms, kept, strict=True)
        if not keep
    )
    return [f"{name} follows from the covariates before it, so it is left out." for name in names]
