"""Lesson 4: the stray 1, which neither the horseshoe nor zero inflation removes, and γ does."""

import numpy as np

from shrinklab.analysis.charts.theme import line
from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel, theory
from shrinklab.core.simulation import Design
from shrinklab.course.gh_setting import TAUS, Setting

from .curves import beaded, curve, linear, panel
from .links import to_explorer, to_sandbox
from .step import Control, Question, Scene, Step, direction, gamma_control, program, tau_control

_TAUS = [tau for tau in TAUS if tau <= 1]
_ZEROS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
_WEIGHT_AXIS = linear("Weight", 0, 1)


def _horseshoe(tau: float) -> Scene:
    counts = np.arange(7)
    weights = GHModel(tau=tau).weight(counts)
    zero, one = GHModel(tau=_TAUS[0]).weight([0, 1])
    return Scene(
        text="Real noise is not all zeros. A misread letter of DNA or a misfiled report gives a "
        "**stray 1**, and among thousands of units there will be many. We would like them to get a "
        "weight near zero. The orange Horseshoe line gives the weight of each count. Perhaps a "
        "small enough τ will do it?",
        panels=[
            panel(
                [beaded("Horseshoe", counts, weights, "horseshoe")],
                linear("Count y", 0, 6),
                _WEIGHT_AXIS,
            )
        ],
        takeaway=f"At τ = {tau:g}, a 0 has a weight of {number(weights[0])} and a 1 has a weight "
        f"of {number(weights[1])}.",
        alt="The horseshoe's weight for counts from 0 to 6.",
        question=Question(
            "Make τ as small as it will go. The weight of a 1…",
            ("falls to nearly 0", "stops part of the way down", "rises to nearly 1"),
            int(one > 0.05) + int(one > 0.95),
            f"It stops at {number(one)}, while the weight of a 0 reaches {number(zero)}. However "
            "rare you say that signals are, a stray 1 stands far above the zeros, "
            "just as a signal does.",
        ),
        maths=r"As $\tau\to0$ the posterior of $\kappa$ becomes proportional to "
        r"$\kappa^{\alpha-1/2}(1-\kappa)^{y-3/2}$. For $y=0$ that has infinite mass at $\kappa=1$, "
        r"so the weight vanishes. For $y\ge1$ it is an ordinary beta density, and"
        "\n\n$$\n"
        r"\text{weight}\to\frac{y-\frac12}{y+\alpha},"
        "\n$$\n\n"
        r"which is $\tfrac13$ for $y=1$ and $\alpha=\tfrac12$. **Correction:** section 2 of the "
        r"paper says that this posterior shrinks $y\le1$. Only $y=0$ is shrunk all the way.",
        link=to_explorer("Estimate", Setting(gamma=1, tau=tau, y=1)),
        code=program(f"curve = GHModel(gamma=1, tau={tau}).weight(np.arange(7))"),
    )


def _zero_inflation(zeros: float) -> Scene:
    counts = np.arange(4)
    now, few, many = (
        theory.zero_inflated_mean(counts, share, 0.8) for share in (zeros, _ZEROS[0], _ZEROS[-1])
    )
    return Scene(
        text="The usual remedy for sparse counts is **zero inflation**: say that some share of the "
        "units have a rate of exactly zero, and give the rest one gamma prior. The olive "
        "Zero-inflated line is the estimate under that prior. The violet dotted Global line is "
        "the estimate from the gamma alone, with one weight for all.",
        panels=[
            panel(
                [
                    beaded("Zero-inflated", counts, now, "zip"),
                    curve("Global", counts, theory.global_mean(counts, 0.8), line("global", 2)),
                ],
                linear("Count y", 0, 3, ticks=range(4)),
                linear("Estimate", 0, 3),
            )
        ],
        takeaway=f"With {zeros:.0%} of rates exactly zero, a 0 is estimated as {number(now[0])} "
        f"and a 1 as {number(now[1])}.",
        alt="Estimates for counts from 0 to 3, with and without zero inflation.",
        question=Question(
            f"Raise the share of zero rates from {_ZEROS[0]} to {_ZEROS[-1]}. The estimate for a "
            "count of 1…",
            ("falls", "does not move", "rises"),
            direction(few[1], many[1]),
            f"It is {number(many[1])} either way; only the estimate for a 0 moves, from "
            f"{number(few[0])} to {number(many[0])}. A rate of exactly zero can never give a 1, so "
            "every stray 1 is counted among the signals.",
        ),
        maths=r"Let $\theta=0$ with probability $p$, and otherwise follow one global gamma prior, "
        r"here with weight $w=0.8$. Since $P(y\ge1\mid\theta=0)=0$,"
        "\n\n$$\n"
        r"E[\theta\mid y]=w\,(y+\alpha)\quad\text{for every }y\ge1\text{ and every }p<1."
        "\n$$\n\n"
        "When the gamma is fitted to data, many stray 1s do lower $w$, but for the true signals "
        "too: the fault of one weight for all, again.",
        link=to_sandbox(Design("contaminated"), ["zip", "horseshoe", "gh"], "Flagging"),
        code=program(f"curve = theory.zero_inflated_mean(np.arange(4), {zeros}, weight=0.8)"),
    )


def _threshold(gamma: float, tau: float) -> Scene:
    counts, model = np.arange(21), GHModel(gamma=gamma, tau=tau)
    weights, horseshoe = model.weight(counts), GHModel(tau=tau).weight(counts)
    before, after = horseshoe[[1, 20]], GHModel(gamma=6, tau=tau).weight([1, 20])
    lost = 1 - after / before
    return Scene(
        text="Datta and Dunson add one number to the horseshoe: the **noise threshold** γ (the "
        "letter gamma, no relation of the gamma distribution). Counts well below γ are treated "
        "like zeros. The result is the **Gauss hypergeometric (GH)** prior, the blue line. At "
        "γ = 1 it is the horseshoe, the orange dashed line.",
        panels=[
            panel(
                [
                    beaded("GH", counts, weights, "gh"),
                    curve("Horseshoe", counts, horseshoe, "horseshoe"),
                ],
                linear("Count y", 0, 20),
                _WEIGHT_AXIS,
            )
        ],
        takeaway=f"A stray 1 gets a weight of {number(weights[1])} from GH and "
        f"{number(horseshoe[1])} from the horseshoe. GH's weight first passes ½ at a count of "
        f"{theory.first_kept(model)}.",
        alt="The weight against the count under GH and the horseshoe.",
        question=Question(
            "Raise γ from 1 to 6, to be rid of stray counts. What does that cost a count of 20?",
            ("Almost nothing", "About half its weight", "Nearly all its weight"),
            int(lost[1] > 0.1) + int(lost[1] > 0.75),
            f"A 20 loses {percent(lost[1])} of its weight, while a 1 loses {percent(lost[0])}. "
            "γ says where the step from noise to signal is, and τ how hard the noise is pressed. "
            "The price is paid by any true signal whose count falls below γ.",
        ),
        maths="GH raises the horseshoe's last factor to the power $\\gamma$:\n\n$$\n"
        r"p(\kappa)\propto\kappa^{a-1}(1-\kappa)^{b-1}\{1-(1-\tau^2)\kappa\}^{-\gamma},"
        r"\qquad a=b=\tfrac12."
        "\n$$\n\n"
        r"The posterior has the same form, with $a+\alpha$ and $b+y$. As $\tau\to0$ the power of "
        r"$1-\kappa$ becomes $y+b-\gamma-1$, so the weight vanishes just when $y\le\gamma-b$.",
        link=to_explorer("Estimate", Setting(gamma=gamma, tau=tau, y=1)),
        code=program(f"curve = GHModel(gamma={gamma}, tau={tau}).weight(np.arange(21))"),
    )


HORSESHOE = Step(
    "The horseshoe", "The horseshoe keeps every stray 1", (tau_control(_TAUS, 1),), _horseshoe
)
ZERO_INFLATION = Step(
    "Zero inflation",
    "Zero inflation does not help",
    (
        Control(
            "zeros", "Share of zero rates", _ZEROS, 0.5, "How many units can never have an event."
        ),
    ),
    _zero_inflation,
)
THRESHOLD = Step(
    "The threshold γ",
    "γ sets how much counts as noise",
    (
        gamma_control([step / 4 for step in range(4, 41)], 2.0),
        tau_control([tau for tau in TAUS if 0.001 <= tau <= 0.3], 0.1),
    ),
    _threshold,
)
