"""Lesson 3: κ, the U-shaped prior, and τ."""

import numpy as np
from scipy.special import expit

from shrinklab.analysis.charts.theme import BELIEF, GUIDE, REFERENCE, line
from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel, theory
from shrinklab.course.gh_setting import TAUS, Setting

from .curves import beaded, curve, linear, panel, shaded
from .links import to_explorer
from .step import Control, Question, Scene, Step, count_control, direction, program, tau_control

_ORANGE = line("horseshoe", 3) | {"dash": "solid"}
# Dense near both ends, where the poles are.
_KAPPAS = expit(3 * np.sinh(np.linspace(-2.8, 2.8, 161)))
_KAPPA_AXIS = linear("Factor κ (0 keeps, 1 erases)", 0, 1)
_KAPPA_CODE = "kappa = 1 / (1 + np.exp(-3 * np.sinh(np.linspace(-2.8, 2.8, 161))))"
_TAUS = [tau for tau in TAUS if 0.01 <= tau <= 1]


def _own_factor(kappa: float, y: int) -> Scene:
    rates = np.linspace(0.02, 18, 300)
    estimate, erased, kept = (theory.global_mean([y], 1 - at)[0] for at in (kappa, 0.95, 0.05))
    belief = theory.gamma_pdf(rates, y + 0.5, 1 - kappa)
    top = max(0.8, 1.05 * belief.max()) if y else 0.8
    return Scene(
        text="The cure is to give each unit a weight of its own. Call the share that is taken "
        "away the **shrinkage factor** κ (kappa), so that the weight is 1 − κ. The turquoise "
        "curve is the **posterior**: what we believe about a unit's rate θ after seeing its count, "
        "the grey dotted line. For now, you choose κ.",
        panels=[
            panel(
                [
                    shaded(curve("Posterior of the rate", rates, belief, BELIEF)),
                    curve("Observed count", [y, y], [0, top], GUIDE),
                ],
                linear("Rate θ", 0, 18),
                linear("Density (higher is more plausible)", 0, top),
            )
        ],
        takeaway=f"With κ = {kappa:g}, a count of {y} gives an estimate of {number(estimate)}, "
        "the mean of the turquoise curve.",
        alt="The posterior density of one unit's rate, with its count marked.",
        question=Question(
            "You believe that this unit is only noise. Which κ says so?",
            ("κ near 1", "κ near ½", "κ near 0"),
            direction(kept, erased),
            f"At κ = 0.95 the estimate is {number(erased)}; at κ = 0.05 it is {number(kept)}. "
            "Noise needs κ near 1 and a signal needs κ near 0. Next, the count will choose.",
        ),
        maths=r"Give each unit its own gamma prior, $\theta\mid\kappa\sim\text{Gamma}(\alpha,"
        r"\text{ scale }(1-\kappa)/\kappa)$, with $\alpha=\tfrac12$. Then"
        "\n\n$$\n"
        r"\theta\mid y,\kappa\sim\text{Gamma}(y+\alpha,\text{ scale }1-\kappa),\qquad "
        r"E[\theta\mid y,\kappa]=(1-\kappa)(y+\alpha)."
        "\n$$",
        link=to_explorer("Rate θ", Setting(gamma=1, tau=1, y=y), scale="Plain"),
        code=program(
            "theta = np.linspace(0.02, 18, 300)",
            f"curve = theory.gamma_pdf(theta, shape={y} + 0.5, scale=1 - {kappa})",
        ),
    )


def _u_shape(y: int) -> Scene:
    model = GHModel()
    prior, posterior = (model.kappa(count).pdf(_KAPPAS) for count in (None, y))
    zero, ten, now = 1 - model.weight([0, 10, y])
    return Scene(
        text="We do not know a unit's κ, so κ gets a prior too. We expect each unit to be either "
        "signal (κ near 0) or noise (κ near 1), and seldom in between. That is the grey U-shaped "
        "curve, known as the **horseshoe**. The unit's own count then tips the balance, giving the "
        "orange posterior. This is **local** shrinkage.",
        panels=[
            panel(
                [
                    curve("Prior", _KAPPAS, prior, REFERENCE),
                    shaded(curve("Posterior", _KAPPAS, posterior, _ORANGE)),
                ],
                _KAPPA_AXIS,
                linear("Density", 0, 10),
            )
        ],
        takeaway=f"After a count of {y}, κ averages {number(now)}, so the unit's weight is "
        f"{number(1 - now)}.",
        alt="A U-shaped prior density of κ between 0 and 1, and its posterior for one count.",
        question=Question(
            "Raise the count from 0 to 10. The orange posterior moves…",
            ("left, to keep the count", "nowhere", "right, to erase the count"),
            direction(zero, ten),
            f"The average κ goes from {number(zero)} to {number(ten)}. Noise could hardly give a "
            "count so large, so the unit is left almost alone. Nobody had to choose its κ.",
        ),
        maths=r"The horseshoe is $p(\kappa)\propto\kappa^{-1/2}(1-\kappa)^{-1/2}$. Given $\kappa$, "
        r"the count is negative binomial: $P(y\mid\kappa)\propto\kappa^{\alpha}(1-\kappa)^y$. "
        "Their product is a beta density, so"
        "\n\n$$\n"
        r"\kappa\mid y\sim\text{Beta}(\alpha+\tfrac12,\;y+\tfrac12),\qquad "
        r"\text{weight}=1-E[\kappa\mid y]=\frac{y+\frac12}{y+\alpha+1}."
        "\n$$",
        link=to_explorer("Factor κ", Setting(gamma=1, tau=1, y=y), scale="Plain"),
        code=program(_KAPPA_CODE, f"curve = GHModel(gamma=1, tau=1).kappa({y}).pdf(kappa)"),
    )


def _global_tau(tau: float) -> Scene:
    model, wide, counts = GHModel(tau=tau), GHModel(), np.arange(11)
    name, weights = f"τ = {tau:g}", model.weight(counts)
    before, after = wide.weight([0, 10]), GHModel(tau=_TAUS[0]).weight([0, 10])
    return Scene(
        text="If nearly all units are noise, the U should lean towards κ = 1. One number shared by "
        "all units, the **global shrinkage** τ (tau), sets that lean: the smaller, the stronger. "
        "The orange curves show the prior of κ and each count's weight; the grey dashed ones stay "
        "at τ = 1. A κ for each unit and one τ for all make **local-global** shrinkage.",
        panels=[
            panel(
                [
                    shaded(curve(name, _KAPPAS, model.kappa().pdf(_KAPPAS), _ORANGE)),
                    curve("τ = 1, to compare", _KAPPAS, wide.kappa().pdf(_KAPPAS), REFERENCE),
                ],
                _KAPPA_AXIS,
                linear("Prior density", 0, 3),
            ),
            panel(
                [
                    beaded(name, counts, weights, _ORANGE),
                    curve("τ = 1, to compare", counts, wide.weight(counts), REFERENCE),
                ],
                linear("Count y", 0, 10),
                linear("Weight", 0, 1),
            ),
        ],
        takeaway=f"At τ = {tau:g} the prior expects {percent(float(model.kappa().sf(0.5)))} of "
        f"units to have κ above ½, and a zero gets a weight of {number(weights[0])}.",
        alt="First the prior density of κ, then the weight against the count.",
        question=Question(
            f"Take τ from 1 down to {_TAUS[0]}. Which count loses more of its weight?",
            ("A count of 0", "Both lose the same share", "A count of 10"),
            direction(after[1] / before[1], after[0] / before[0]),
            f"The weight of a 0 goes from {number(before[0])} to {number(after[0])}, but that of a "
            f"10 only from {number(before[1], 3)} to {number(after[1], 3)}. Unlike one global "
            "weight, τ can press hard on the noise and spare the signals.",
        ),
        maths=r"Write the gamma's scale as $\lambda^2\tau^2$, with a local half-Cauchy $\lambda$ "
        r"for each unit and one global $\tau$. Then $\kappa=1/(1+\lambda^2\tau^2)$, and"
        "\n\n$$\n"
        r"p(\kappa)\propto\frac{\kappa^{-1/2}(1-\kappa)^{-1/2}}{1-(1-\tau^2)\kappa}."
        "\n$$\n\n"
        r"In practice $\tau$ is learnt from all the counts together.",
        link=to_explorer("Estimate", Setting(gamma=1, tau=tau, y=0), Setting(gamma=1, tau=1, y=0)),
        code=program(f"curve = GHModel(gamma=1, tau={tau}).weight(np.arange(11))"),
    )


OWN_FACTOR = Step(
    "A factor for each unit",
    "Give each unit its own shrinkage",
    (
        Control(
            "kappa",
            "Shrinkage factor κ",
            (0.05, *(step / 10 for step in range(1, 10)), 0.95),
            0.5,
            "The share of the count that is put down to chance.",
        ),
        count_control(10, 6),
    ),
    _own_factor,
)
U_SHAPE = Step(
    "The U-shaped prior",
    "A U-shaped prior lets the count decide",
    (count_control(10, 0),),
    _u_shape,
)
GLOBAL_TAU = Step(
    "Global shrinkage τ", "τ says how rare the signals are", (tau_control(_TAUS, 0.3),), _global_tau
)
