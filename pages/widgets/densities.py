"""Densities of κ and θ on axes that stay still, however the mass moves.

On a plain scale a pole runs off the top, so labels give the probability at the ends. On the logit
and log scales there are no poles, and each curve is divided by its peak so that none is flat.
"""

import numpy as np
from scipy.special import expit

from shrinklab.analysis.wording import percent, power_of_ten
from shrinklab.core import GaussHypergeometric, GHModel

from .curves import Axis, Trace, curve, label, linear, logarithmic

END = 0.05
LOGITS = np.linspace(-14, 26, 241)
# Dense near both ends, where the poles are.
KAPPAS = expit(3 * np.sinh(np.linspace(-2.8, 2.8, 161)))
RATES = np.linspace(0.01, 6.7, 160) ** 2
LOG_RATES = np.logspace(-16, 4, 401)
_KAPPA_TOP, _RATE_TOP = 5.0, 0.8
_KAPPA_TITLE = "Shrinkage factor κ (0 keeps, 1 erases)"


def kappa_curve(name: str, kappa: GaussHypergeometric, style: str | Trace, logit: bool) -> Trace:
    if not logit:
        return curve(name, KAPPAS, kappa.pdf(KAPPAS), style)
    density = kappa.logit_pdf(LOGITS)
    hover = "logit κ = %{x:.1f}: %{y:.2f}"
    return curve(name, LOGITS, density / density.max(), style, hovertemplate=hover)


def kappa_ends(kappa: GaussHypergeometric) -> list[Trace]:
    low, high = kappa.cdf([END, 1 - END])
    return [
        label(f"{percent(low)}<br>below {END}", 0.07, _KAPPA_TOP, "bottom right"),
        label(f"{percent(1 - high)}<br>above {1 - END}", 0.93, _KAPPA_TOP, "bottom left"),
    ]


def kappa_axis(logit: bool) -> Axis:
    if not logit:
        return linear(_KAPPA_TITLE, 0, 1)
    names = {-4: power_of_ten(-4), 0: "0.5", 4: f"1 − {power_of_ten(-4)}"}
    names[8] = f"1 − {power_of_ten(-8)}"
    ticks = {"tickvals": [at * np.log(10) for at in names], "ticktext": list(names.values())}
    return linear("Shrinkage factor κ (logit scale)", LOGITS[0], LOGITS[-1], **ticks)


def kappa_height(title: str, logit: bool) -> Axis:
    return _peak_axis(title) if logit else linear(f"{title} density", 0, _KAPPA_TOP)


def rate_curve(name: str, model: GHModel, count: int | None, style: Trace, log: bool) -> Trace:
    if not log:
        return curve(name, RATES, model.theta_pdf(RATES, count), style)
    density = LOG_RATES * model.theta_pdf(LOG_RATES, count)
    return curve(name, LOG_RATES, density / density.max(), style)


def rate_spike(model: GHModel, count: int | None) -> Trace:
    below = float(model.theta_cdf(0.1, count))
    return label(f"{percent(below)} below 0.1", RATES[-1], _RATE_TOP, "bottom left")


def rate_axis(log: bool) -> Axis:
    if log:
        return logarithmic("Rate θ (log scale)", LOG_RATES[0], LOG_RATES[-1])
    return linear("Rate θ", 0, RATES[-1])


def rate_height(title: str, log: bool) -> Axis:
    return _peak_axis(title) if log else linear(f"{title} density", 0, _RATE_TOP)


def _peak_axis(title: str) -> Axis:
    return linear(f"{title} (peak = 1)", 0, 1.03, dtick=0.5)
