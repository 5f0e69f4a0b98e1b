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
_TAUS = [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5]
_TAUS += [1, 2, 3]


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


def single_events(prefix: str, event: str) -> bool:
    """Whether to follow the paper's rule, under which one `event` can be a hotspot."""
    return st.toggle(
        f"Flag single {event}s too (the paper's rule)",
        key=f"{prefix}_singles",
        help="The paper flags the upper of two groups of weights. Among many zeros that can be "
        f"every count of 1, so by default one {event} alone is never flagged.",
        **LINKED,
    )


def settings_in_words(overrides: dict[str, float], singles: bool) -> list[str]:
    said = [f"{'γ' if name == 'gamma' else 'τ'} set to {n:g}" for name, n in overrides.items()]
    return [*said, "by the paper's rule"] if singles else said


def gammas_around(gamma: float) -> NDArray[Any]:
    """From zero to a round number well past `gamma`."""
    limits = (20, 30, 50, 200, 1000, 10_000)
    return np.linspace(0, next(top for top in limits if top >= min(2 * gamma, 10_000)), 21)


def show_gamma_sensitivity(
    result: Result,
    flags_at: Callable[[NDArray[Any]], NDArray[Any]],
    units: str,
    flags: NDArray[Any] | None = None,
) -> None:
    """`flags_at` counts the flags at each γ. `flags` are those in use, if not the result's own."""
    gamma = result.hyperparameters["gamma"]
    flagged = int((result.flagged if flags is None else flags).sum())
    gammas = gammas_around(gamma)
    counts, reach = flags_at(gammas), int(gammas[-1])
    show_chart(
        flags_against_gamma(gammas, counts, gamma, flagged, units),
        "flags-by-gamma",
        f"GH flags {flagged:,} {units} at γ = {gamma:.3g}, and {counts[-1]:,} at γ = {reach:,}. "
        "No one γ is right, so trust most the flags that outlast a change in it.",
        f"Line chart of the number of {units} that GH flags as γ rises from 0 to {reach:,}.",
    )
