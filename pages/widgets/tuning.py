"""Overriding GH's γ and τ, and seeing how the flags depend on γ."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st
from numpy.typing import NDArray

from shrinklab.analysis.charts.sensitivity import flags_against_gamma
from shrinklab.core import Result
from shrinklab.course.gh_setting import GAMMA_HELP, TAU_HELP

from .chart import show_chart
from .state import LINKED

_AUTOMATIC = "auto"
_GAMMAS = [
    *(step / 2 for step in range(20)),
    *range(10, 21),
    *(25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000, 2000, 5000, 10000),
]
_TAUS = [
    0.0001,
    0.0003,
    0.001,
    0.003,
    0.01,
    0.02,
    0.03,
    0.05,
    0.07,
    0.1,
    0.15,
    0.2,
    0.3,
    0.5,
    1,
    2,
    3,
]


def gh_overrides(prefix: str) -> dict[str, float]:
    """Settings for `fit`, holding only what the user has fixed."""
    chosen = {}
    for name, label, options, help in (
        ("gamma", "Noise threshold γ", _GAMMAS, GAMMA_HELP),
        ("tau", "Global shrinkage τ", _TAUS, TAU_HELP),
    ):
        value = st.select_slider(
            label,
            [_AUTOMATIC, *(f"{option:g}" for option in options)],
            key=f"{prefix}_{name}",
            help=f"{help} At “auto” it is chosen from the counts.",
            **LINKED,
        )
        if value != _AUTOMATIC:
            chosen[name] = float(value)
    return chosen


def gammas_around(gamma: float) -> NDArray[Any]:
    """From zero to a round number well past `gamma`."""
    limits = (20, 30, 50, 200, 1000, 10_000)
    return np.linspace(0, next(top for top in limits if top >= min(2 * gamma, 10_000)), 21)


def show_gamma_sensitivity(
    result: Result, flags_at: Callable[[NDArray[Any]], NDArray[Any]], units: str
) -> None:
    """`flags_at` is core.flags_by_gamma on the page's data, cached as the page sees fit."""
    gamma, flagged = result.hyperparameters["gamma"], int(result.flagged.sum())
    gammas = gammas_around(gamma)
    counts, reach = flags_at(gammas), int(gammas[-1])
    show_chart(
        flags_against_gamma(gammas, counts, gamma, flagged, units),
        "flags-by-gamma",
        f"GH flags {flagged:,} {units} at γ = {gamma:.3g}, and {counts[-1]:,} at γ = {reach:,}. "
        "No one γ is right, so trust most the flags that outlast a change in it.",
        f"Line chart of the number of {units} that GH flags as γ rises from 0 to {reach:,}.",
    )
