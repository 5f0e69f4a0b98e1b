"""Who beats whom. Methods meet on the same data sets, so a data set's own luck cancels out."""

import math
from collections.abc import Sequence

from scipy.special import stdtrit

from .study import Study


def beats(study: Study, first: str, second: str, metric: str) -> bool:
    """Whether `first` has the lower loss, by a paired t test at the two-sided 5% level."""
    lead = study.values(second, metric) - study.values(first, metric)
    if len(lead) < 2:
        return False
    error = lead.std(ddof=1) / math.sqrt(len(lead))
    return bool(lead.mean() > stdtrit(len(lead) - 1, 0.975) * error)


def leaders(study: Study, rivals: Sequence[str], metric: str) -> list[str]:
    """The rival with the lowest mean loss, then every other that it does not beat."""
    ranked = sorted(rivals, key=lambda name: study.summary(name, metric)[0])
    return [name for name in ranked if not beats(study, ranked[0], name, metric)]
