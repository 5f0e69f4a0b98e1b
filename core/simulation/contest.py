"""Who beats whom. Methods meet on the same data sets, so a data set's own luck cancels out."""

import math
from collections.abc import Sequence

from scipy.special import stdtrit

from .study import Study


def beats(study: Study, first: str, second: str, metric: str) -> bool:
    """Whether `first` has a lower loss than `second`, by a paired t test at the two-sided 5% level.

    Args:
        study: From `run_study`.
        first: The contestant that may be better.
        second: Its rival.
        metric: A loss, such as "squared_error" or "misclassified".

    Example:
        >>> from shrinklab.core.simulation import Design, run_study
        >>> study = run_study(Design("dense", replicates=5), ["naive", "global"])
        >>> beats(study, "global", "naive", "squared_error")
        True
    """
    lead = study.values(second, metric) - study.values(first, metric)
    if len(lead) < 2:
        return False
    error = lead.std(ddof=1) / math.sqrt(len(lead))
    return bool(lead.mean() > stdtrit(len(lead) - 1, 0.975) * error)


def leaders(study: Study, rivals: Sequence[str], metric: str) -> list[str]:
    """The rival with the lowest mean loss, then every other that it does not beat.

    Args:
        study: From `run_study`.
        rivals: The contestants to choose among.
        metric: As for `beats`.

    Example:
        >>> from shrinklab.core.simulation import Design, run_study
        >>> study = run_study(Design("dense", replicates=5), ["naive", "global"])
        >>> leaders(study, study.contestants, "squared_error")
        ['global']
    """
    ranked = sorted(rivals, key=lambda name: study.summary(name, metric)[0])
    return [name for name in ranked if not beats(study, ranked[0], name, metric)]
