"""The registry. An estimator listed here appears in every page and on the command line."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

from shrinklab.core.numerics.caching import cached_property

from . import (
    auto,
    gh,
    global_gamma,
    horseshoe,
    kw,
    naive,
    robbins,
    smoothed_robbins,
    tpb,
    two_groups,
    zero_inflated,
)
from .estimate import BayesEstimate, RuleEstimate


@dataclass(frozen=True)
class Method:
    """`estimate` takes the cells, then the method's settings by keyword."""

    label: str
    summary: str
    estimate: Callable[..., BayesEstimate | RuleEstimate]
    has_posterior: bool = True
    takes_exposure: bool = True

    @cached_property
    def settings(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.estimate).parameters)[1:]


METHODS = {
    "gh": Method(
        "GH", "Gauss hypergeometric prior: shrinks counts below a soft threshold.", gh.estimate
    ),
    "auto": Method(
        "Auto", "An average of priors, weighted by how well each explains the data.", auto.estimate
    ),
    "horseshoe": Method(
        "Horseshoe", "Shrinks zeros hard and keeps most of any other count.", horseshoe.estimate
    ),
    "tpb": Method(
        "TPB", "Three-parameter beta prior: the horseshoe with adjustable ends.", tpb.estimate
    ),
    "kw": Method("KW", "Kiefer-Wolfowitz: the most likely prior of any shape at all.", kw.estimate),
    "two_groups": Method(
        "Two groups", "A background group and a signal group, each a gamma.", two_groups.estimate
    ),
    "zip": Method(
        "Zero-inflated", "Each rate is exactly zero, or else gamma.", zero_inflated.estimate
    ),
    "global": Method(
        "Global", "One gamma prior that pulls every count towards the mean.", global_gamma.estimate
    ),
    "robbins": Method(
        "Robbins",
        "Robbins' formula: a ratio of neighbouring frequencies.",
        robbins.estimate,
        has_posterior=False,
        takes_exposure=False,
    ),
    "smoothed_robbins": Method(
        "Smoothed Robbins",
        "Robbins' formula, smoothed and made to rise with the count.",
        smoothed_robbins.estimate,
        has_posterior=False,
        takes_exposure=False,
    ),
    "naive": Method("Raw count", "The count itself.", naive.estimate, has_posterior=False),
}
