"""The one way in."""

import warnings
from typing import Any

from numpy.typing import ArrayLike

from .checks.cautions import is_sparse
from .estimators import METHODS, Method
from .inputs.sample import Sample
from .result import Result


class NotSparseWarning(UserWarning):
    """GH was used by default on counts that are not mostly zero or one."""


def fit(
    counts: ArrayLike, method: str | None = None, exposure: ArrayLike | None = None, **settings: Any
) -> Result:
    """Estimate the rate behind each count, and flag the counts that stand out.

    Args:
        counts: Whole numbers from 0 to 10¹⁵, as a list, array or Series.
        method: A key of `METHODS`. By default "gh", with a `NotSparseWarning` if half the counts
            are 2 or more.
        exposure: Each count's population, time or size. Rates are per unit of it.
        **settings: Any of `METHODS[method].settings`. "gh" has a, b, alpha, gamma, tau and tuning
            ("threshold" to find hotspots, "likelihood" to estimate rates).

    Example:
        >>> fit([0] * 80 + [1] * 12 + [9, 14, 31])
        Result(method='gh', units=95, flagged=3)
    """
    sample = Sample.of(counts, exposure)
    return fit_sample(sample, unnamed_method(sample) if method is None else method, **settings)


def unnamed_method(sample: Sample) -> str:
    if not is_sparse(sample.cells):
        message = (
            "These counts are not sparse, so GH, the default, gives poor rates and flags. Use "
            "shrinklab.analysis.analyse_table, or name a method: 'auto' for rates, or 'gh'."
        )
        warnings.warn(message, NotSparseWarning, stacklevel=3)
    return "gh"


def method_entry(method: str) -> Method:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Choose from: {', '.join(METHODS)}.")
    return METHODS[method]


def fit_sample(sample: Sample, method: str, **settings: Any) -> Result:
    entry = method_entry(method)
    if unknown := sorted(set(settings) - set(entry.settings)):
        offered = ", ".join(entry.settings) or "none"
        raise ValueError(f"{method} has no setting {unknown[0]!r}. Its settings: {offered}.")
    if not (entry.takes_exposure or sample.cells.equal_exposures):
        raise ValueError(f"{method} pools equal counts, so it cannot use unequal exposures.")
    if not (entry.takes_exposure or sample.dispersion == 1):
        raise ValueError(f"{method} needs independent events, so it cannot allow for dispersion.")
    given = {name: value for name, value in settings.items() if value is not None}
    return Result(method, sample, entry.estimate(sample.cells, **given))
