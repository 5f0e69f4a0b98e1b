"""Fitted priors. Every one is a mixture of gammas or of point masses."""

from .base import Posterior, Prior
from .discrete import DiscretePrior
from .gamma_mixture import GammaMixture, GammaPosterior

__all__ = ["DiscretePrior", "GammaMixture", "GammaPosterior", "Posterior", "Prior"]
