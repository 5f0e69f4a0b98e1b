"""Lesson 5, first half: the shape of the prior, and where the posterior of κ concentrates."""

import math

import numpy as np

from shrinklab.analysis.charts.theme import BOUND, REFERENCE
from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel, theory
from shrinklab.course.gh_setting import Setting

from .curves import curve, linear, logarithmic, panel
from .links import to_explorer
from .step import Control, Question, Scene, Step, count_control, gamma_control, program, tau_control

_GAMMAS = (1, 2, 4, 6, 8, 10)


def _spike_and_tail(alpha: float, reach: int) -> Scene:
    model, rates = GHModel(alpha=alpha), np.geomspace(1 / reach, reach, 121)
    density = model.theta_pdf(rates)
    lower, upper = theory.density_bounds(rates, alpha)
    traces = [
        curve("GH", rates, density, "gh"),
        curve("Bounds", rates, lower, BOUND | {"width": 1.5}),
        curve("Bounds", rates, upper, BOUND | {"width": 1.5}),
        curve("Gamma(1, 1)", rates, theory.gamma_pdf(rates), REFERENCE),
    ]
    fall = np.divide(*model.theta_pdf([100, 1000]))
    tails = [float(GHModel(alpha=shape).theta_pdf(1000)) for shape in (0.5, 1)]
    return Scene(
        text="Datta and Dunson's paper makes six promises. First, the blue GH prior of the rate "
        "has an endless **spike** at zero, for the noise, and a **heavy tail**, for the signals. "
        "The grey dashed gamma has neither. GH lies between the paper's red dashed bounds, after "
        "a **correction** at α = 1 (α is the ½ that we add to each count). On these log scales, "
        "each step along an axis multiplies.",
        panels=[
            panel(
                traces,
                logarithmic("Rate θ (log scale)", 1 / reach, reach),
                logarithmic("Prior density (log scale)", 0.01 / reach**1.5, 3 * reach**0.5),
            )
        ],
        takeaway=f"Over this range the upper bound is at most {number((upper / lower).max())} "
        "times the lower one, so they pin GH down closely.",
        alt="The GH prior density of the rate between two close bounds, on log scales. A gamma "
        "density levels off near zero and plunges at large rates.",
        question=Question(
            "Zoom out. Under GH, how much less plausible is a rate of 1,000 than one of 100?",
            ("Tens of times", "Thousands of times", "Millions of times"),
            int(fall > 1e3) + int(fall > 1e6),
            f"Only {number(fall)} times. Under the gamma the factor is a number with "
            f"{math.ceil(900 / math.log(10))} digits. GH is never very surprised by a large rate, "
            "so it has no reason to drag a large count down.",
        ),
        maths=r"**Corollary 1.** With $\gamma=\tau=1$ and $\alpha=\frac12$,"
        "\n\n$$\n"
        r"\frac{\log(1+2/\theta)}{2\pi^{3/2}\sqrt\theta}\le p(\theta)\le"
        r"\frac{\log(1+1/\theta)}{\pi^{3/2}\sqrt\theta}."
        "\n$$\n\n"
        r"With $\alpha=1$, take $c=4/\pi$ for the lower bound and $c=2$ for the upper in"
        "\n\n$$\n"
        r"\frac1{\sqrt\pi}\left(\frac1{\sqrt\theta}-\frac2{\sqrt\theta+\sqrt{\theta+c}}\right)."
        "\n$$\n\n"
        r"**Correction:** the paper prints $1/\pi$ for $1/\sqrt\pi$, which would put even the "
        r"upper bound below the density. It also says that a smaller $\alpha$ gives a heavier "
        r"tail. Both tails fall like $\theta^{-3/2}$, and at $\theta=1000$ the density for "
        rf"$\alpha=\frac12$ is {percent(tails[0] / tails[1])} of that for $\alpha=1$.",
        link=to_explorer("Spike and tail", Setting(alpha=alpha, gamma=1, tau=1)),
        code=program(
            f"theta = np.geomspace(1 / {reach}, {reach}, 121)",
            f"lower, upper = theory.density_bounds(theta, alpha={alpha})",
            f"curve = GHModel(alpha={alpha}, gamma=1, tau=1).theta_pdf(theta)",
        ),
    )


def _large_counts(gamma: float, tau: float) -> Scene:
    model, counts = GHModel(gamma=gamma, tau=tau), np.arange(0, 41)
    chance = np.array([model.kappa(y).sf(0.5) for y in counts.tolist()])
    bound = theory.large_count_bound(counts, gamma, tau, 0.5)
    last = float(GHModel(gamma=_GAMMAS[-1], tau=tau).kappa(40).sf(0.5))
    return Scene(
        text="The blue GH curve is the chance, after seeing the count, "
        "that κ is above ½: that most of the count should be thrown away. The paper promises that "
        "beyond γ this stays under the red dashed bound, which falls to zero as the count "
        "grows. The bound is safe, but far from tight.",
        panels=[
            panel(
                [
                    curve("GH", counts, chance, "gh"),
                    curve("The paper's bound", counts, bound, BOUND),
                ],
                linear("Count y", 0, 40),
                logarithmic("Chance that κ > ½ (log scale)", 1e-12, 10),
            )
        ],
        takeaway=f"At a count of 20 the chance is {number(chance[20])}, against a bound of "
        f"{number(bound[20])}.",
        alt="The chance of heavy shrinkage falls steeply with the count, below the paper's bound.",
        question=Question(
            f"Raise γ to {_GAMMAS[-1]}. Does a count of 40 still escape?",
            ("Yes, almost surely", "It becomes a toss-up", "No, it is shrunk away"),
            int(last > 0.01) + int(last > 0.9),
            f"The chance that it is mostly thrown away is {number(last)}. A larger γ delays the "
            "fall of the curve, but never prevents it.",
        ),
        maths=r"**Theorem 1.** For $\tau<1$ and $y>\gamma+\frac12$, here with $\eta=\frac12$,"
        "\n\n$$\n"
        r"P(\kappa>\eta\mid y)\le\frac{C(\eta)}{1-\tau^2}"
        r"\left(1+\frac{\tau^2\eta}{1-\eta}\right)^{-(y-1/2-\gamma)}."
        "\n$$\n\n"
        r"The constant $C(\eta)=(1-\eta^{3/2})/\eta^{3/2}$ and the condition on $y$ come from the "
        "proof. A bound above 1 is true but says nothing.",
        link=to_explorer("κ by count", Setting(gamma=gamma, tau=tau), scale="Plain"),
        code=program(
            f"model = GHModel(gamma={gamma}, tau={tau})",
            f"bound = theory.large_count_bound(np.arange(41), {gamma}, {tau}, eta=0.5)",
            "curve = [model.kappa(y).sf(0.5) for y in range(41)]",
        ),
    )


def _small_tau(gamma: float, y: int) -> Scene:
    def chance(tau: float) -> float:
        return float(GHModel(gamma=gamma, tau=tau).kappa(y).cdf(0.1))

    taus = np.geomspace(0.03, 1, 30)
    chances = np.array([chance(tau) for tau in taus])
    rate = theory.small_tau_rate(taus, y, gamma, 0.1)
    excess, fall = chances / rate, chance(0.02) / chance(0.01)
    verdict = "stays under the paper's formula"
    if excess.max() > 1:
        verdict = f"reaches {number(excess.max())} times the paper's formula, so that is no bound"
    example = GHModel(gamma=10, tau=0.5**0.5).kappa(5).cdf(0.1)
    return Scene(
        text="Take a count below γ. The blue GH curve is the chance that "
        "its κ is under 0.1: that it is kept nearly whole. Read from right to left: as τ shrinks, "
        "the chance falls to zero. The paper calls the red dashed line a bound. Our "
        "**correction**: it has the right slope, but GH can lie above it.",
        panels=[
            panel(
                [curve("GH", taus, chances, "gh"), curve("The paper's formula", taus, rate, BOUND)],
                logarithmic("Global shrinkage τ (log scale)", 0.03, 1, ticks=[0.03, 0.1, 0.3, 1]),
                logarithmic("Chance that κ < 0.1 (log scale)", 1e-15, 10),
            )
        ],
        takeaway=f"For a count of {y} at γ = {gamma:g}, the chance {verdict}.",
        alt="On log scales, the chance of keeping a small count falls with τ, in the end parallel "
        "to the paper's formula.",
        question=Question(
            "τ is already tiny, and you halve it. The chance of keeping the count…",
            ("hardly changes", "halves", "falls by much more than half"),
            int(fall > 1.5) + int(fall > 3),
            f"From τ = 0.02 to 0.01 it is divided by {number(fall, 3)}; the paper's formula "
            f"predicts {number(4 ** (gamma - 0.5 - y), 3)}. The further the count is below γ, the "
            "steeper the fall.",
        ),
        maths=r"**Theorem 2, corrected.** For $d=\gamma-\frac12-y>0$, as $\tau\to0$,"
        "\n\n$$\n"
        r"P(\kappa<\eta\mid y)=O(\tau^{2d})."
        "\n$$\n\n"
        r"**Correction:** the paper states $P(\kappa<\eta\mid y)\le\{\tau^2/(1-\eta)\}^d$. With "
        rf"$y=5$, $\gamma=10$, $\tau^2=0.5$ and $\eta=0.1$, the left side is {example:.3f} and the "
        f"right side is {theory.small_tau_rate(0.5**0.5, 5, 10, 0.1):.3f}. Read it as a rate.",
        link=to_explorer("Factor κ", Setting(gamma=gamma, tau=0.03, y=y), scale="Logit"),
        code=program(
            "taus = np.geomspace(0.03, 1, 30)",
            f"rate = theory.small_tau_rate(taus, {y}, gamma={gamma}, eta=0.1)",
            f"curve = [GHModel(gamma={gamma}, tau=tau).kappa({y}).cdf(0.1) for tau in taus]",
        ),
    )


SPIKE_AND_TAIL = Step(
    "Spike and tail",
    "A spike at zero and a heavy tail",
    (
        Control(
            "alpha",
            "Gamma shape α",
            (0.5, 1),
            0.5,
            "The ½ that we have been adding to each count. A smaller α gives a sharper spike.",
        ),
        Control("reach", "Zoom out to", (10, 100, 1000, 10000), 100, "The largest rate shown."),
    ),
    _spike_and_tail,
)
LARGE_COUNTS = Step(
    "Large counts",
    "As the count grows, shrinkage stops",
    (gamma_control(_GAMMAS, 2), tau_control((0.1, 0.3, 0.5, 0.7, 0.9), 0.7)),
    _large_counts,
)
SMALL_TAU = Step(
    "Small counts",
    "As τ shrinks, small counts vanish",
    (gamma_control((7, 8, 9, 10), 10), count_control(5, 5)),
    _small_tau,
)
