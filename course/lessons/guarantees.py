"""Lesson 5, second half: false alarms, large counts, and a true rate of zero."""

import numpy as np

from shrinklab.analysis.charts.theme import BOUND, REFERENCE
from shrinklab.analysis.wording import number
from shrinklab.core import GHModel, theory
from shrinklab.course.gh_setting import Setting

from .curves import beaded, curve, linear, logarithmic, panel
from .links import to_explorer
from .step import Control, Question, Scene, Step, direction, gamma_control, program, tau_control

_NOISE_RATES = (0.05, 0.1, 0.25, 0.5, 1)
_MEANS = (0.01, 0.1, 1)
_GAMMAS = (1, 3, 5, 10, 20)


def _false_alarms(noise: float, tau: float) -> Scene:
    def error(gamma: float, mean: float) -> float:
        return theory.type_one_error(GHModel(gamma=gamma, tau=tau), beta=2 * mean)

    gammas = np.arange(0.5, 10.5, 0.5)
    errors = np.array([error(gamma, noise) for gamma in gammas])
    bound = theory.type_one_bound(gammas, 2 * noise)
    broken = np.count_nonzero(errors > bound)
    verdict = "The bound holds at every γ shown."
    if broken:
        verdict = f"τ is too large for the bound, which fails at {broken} of {len(gammas)} points."
    quiet, loud = (error(2, mean) / error(6, mean) for mean in (_NOISE_RATES[0], _NOISE_RATES[-1]))
    return Scene(
        text="Suppose that we **flag** any unit whose weight is above ½, calling it a signal. "
        "Flagging a noise unit is a false alarm, or **type I error**. The blue GH line is its "
        "exact chance, which moves in steps because counts are whole numbers. The paper promises "
        "that, for a small enough τ, it stays under the red dashed bound.",
        panels=[
            panel(
                [
                    beaded("GH", gammas, errors, "gh"),
                    curve("The paper's bound", gammas, bound, BOUND),
                ],
                linear("Noise threshold γ", 0.5, 10),
                logarithmic("Chance of a false alarm (log scale)", 1e-12, 1),
            )
        ],
        takeaway=f"The chance is {number(error(1, noise))} for the horseshoe (γ = 1) and "
        f"{number(error(5, noise))} at γ = 5. {verdict}",
        alt="The chance of a false alarm falls steadily with γ on a log scale, beside its bound.",
        question=Question(
            "Make the noise louder. As γ rises, false alarms now fade…",
            ("more slowly", "just as fast", "faster"),
            direction(quiet, loud),
            f"Going from γ = 2 to 6 divides them by {number(quiet)} at a noise rate of "
            f"{_NOISE_RATES[0]}, but by only {number(loud)} at a rate of {_NOISE_RATES[-1]}. "
            "Louder noise needs a larger γ, and then more true signals are missed.",
        ),
        maths=r"**Theorem 3.** Let the noise have rates $\text{Gamma}(\alpha,\text{ scale }\beta)$,"
        r" with mean $\alpha\beta$ and $\alpha=\frac12$. As $\tau\to0$ the weight passes $\frac12$ "
        r"when $y\ge\gamma+\frac12$, and the negative binomial's tail gives"
        "\n\n$$\n"
        r"P(\text{false alarm})\le\frac{\{\beta/(1+\beta)\}^{\gamma+1/2}\,(1+\beta)^{1-\alpha}}"
        r"{(\gamma+\frac12)\,B(\gamma+\frac12,\alpha)}."
        "\n$$",
        link=to_explorer("Estimate", Setting(gamma=5, tau=tau, y=5)),
        code=program(
            f"gammas, beta = np.arange(0.5, 10.5, 0.5), {2 * noise:g}",
            "bound = theory.type_one_bound(gammas, beta)",
            f"curve = [theory.type_one_error(GHModel(gamma=g, tau={tau}), beta) for g in gammas]",
        ),
    )


def _tail_robustness(gamma: float, tau: float) -> Scene:
    counts = np.unique(np.geomspace(1, 10_000, 80).round())
    gap = GHModel(gamma=gamma, tau=tau).mean_log(counts) - np.log(counts)
    rigid = theory.global_mean_log(counts, 0.5) - np.log(counts)
    last = float(GHModel(gamma=_GAMMAS[-1], tau=tau).mean_log(10_000) - np.log(10_000))
    return Scene(
        text="The chart compares the estimated log rate with the "
        "log of the count: a gap of zero means no shrinkage, and below zero means pulled down. The "
        "paper promises that the blue GH curve climbs to the red dashed limit of zero. The violet "
        "dotted prior with one global weight never does, however large the count.",
        panels=[
            panel(
                [
                    curve("GH", counts, gap, "gh"),
                    curve("Global, weight ½", counts, rigid, "global"),
                    curve("The paper's limit", [1, 10_000], [0, 0], BOUND),
                ],
                logarithmic("Count y (log scale)", 1, 10_000),
                linear("Estimated log rate − log count", -4, 0.2),
            )
        ],
        takeaway=f"At a count of {counts[-1]:,.0f} the gap is {number(gap[-1])} for GH and "
        f"{number(rigid[-1])} for the global prior.",
        alt="The gap between the estimated log rate and the log count closes for GH as the count "
        "grows, and stays open for a global prior.",
        question=Question(
            f"Raise γ to {_GAMMAS[-1]}. For a count of 10,000, GH's gap is then…",
            ("still nearly zero", "like the global prior's", "wider than the global prior's"),
            int(abs(last) > 0.01) + int(last < 1.5 * rigid[-1]),
            f"It is {number(last)}. Far above γ, the count overrules the prior, whatever γ and τ "
            "were. This is called **tail robustness**.",
        ),
        maths="**Theorem 4.** If $m(y)$ is the overall probability of $y$, and $\\psi$ the digamma "
        "function, Tweedie's formula says\n\n$$\n"
        r"E[\log\theta\mid y]=\psi(y+1)+\frac{d}{dy}\log m(y)."
        "\n$$\n\n"
        r"Under GH, $m(y)$ falls only like $y^{-3/2}$, so the last term vanishes and "
        r"$E[\log\theta\mid y]-\log y\to0$. Under one gamma prior it falls like $w^y$, which "
        r"leaves a gap of $\log w$. **Correction:** the paper's proof gives the gap as about "
        rf"$1/\log y$. It closes faster, like $1/y$: here $y$ times the gap is "
        f"{number(gap[-1] * counts[-1], 3)} at the largest count.",
        link=to_explorer("Estimate", Setting(gamma=gamma, tau=tau, y=30)),
        code=program(
            "counts = np.unique(np.geomspace(1, 10_000, 80).round())",
            f"curve = GHModel(gamma={gamma}, tau={tau}).mean_log(counts) - np.log(counts)",
        ),
    )


def _super_efficiency(mean: float, tau: float) -> Scene:
    sizes = np.unique(np.geomspace(1, 1e8, 49).round())
    risk = theory.risk_at_zero(GHModel(tau=tau), sizes)
    bounded, tightest = (theory.bounded_risk_at_zero(sizes, at) for at in (mean, _MEANS[0]))
    return Scene(
        text="Watch one unit whose rate is really zero, and before "
        "each new count, predict it. Each prediction has a penalty for the chance that it wasted "
        "on counts above zero: its **Kullback-Leibler risk**. The lines add these up. Thanks to "
        "its spike, blue GH ends up paying less than the grey dashed prior, which has no "
        "spike: its density is bounded.",
        panels=[
            panel(
                [curve("GH", sizes, risk, "gh"), curve("Bounded prior", sizes, bounded, REFERENCE)],
                logarithmic("Counts seen from the unit (log scale)", 1, 1e8),
                linear("Total penalty so far", 0, 19),
            )
        ],
        takeaway=f"After {sizes[-1]:,.0f} zeros GH has paid {number(risk[-1], 3)} and the bounded "
        f"prior {number(bounded[-1], 3)}.",
        alt="Total Kullback-Leibler risk against the number of counts seen. GH's line ends lower "
        "and less steep than that of a bounded prior.",
        question=Question(
            f"Help the bounded prior: squeeze its mean down to {_MEANS[0]}. In the long run, who "
            "pays less?",
            ("GH", "They tie", "The bounded prior"),
            direction(tightest[-1], risk[-1]),
            f"GH pays {number(risk[-1], 3)} against {number(tightest[-1], 3)}. Squeezing a bounded "
            "prior delays its climb, but cannot make it less steep. This is **super-efficiency**.",
        ),
        maths=r"At $\theta=0$ every count is zero, so a prediction $\hat p$ has the risk "
        r"$-\log\hat p(0)$. The first $n$ risks add up to"
        "\n\n$$\n"
        r"nR_n=-\log E[e^{-n\theta}],"
        "\n$$\n\n"
        r"where $R_n$ is the Cesàro average risk and $E$ is over the prior. An exponential prior "
        r"with mean $\mu$ gives $\log(1+n\mu)$, and no bounded density grows more slowly than "
        r"$\log n$. GH, here with $\gamma=1$, gives $\frac12\log n-\log\log n+O(1)$. The paper "
        "states its theorem in a supplement; these curves are computed from the definition.",
        link=to_explorer("Spike and tail", Setting(gamma=1, tau=tau)),
        code=program(
            "n = np.unique(np.geomspace(1, 1e8, 49).round())",
            f"bounded = theory.bounded_risk_at_zero(n, mean={mean})",
            f"curve = theory.risk_at_zero(GHModel(gamma=1, tau={tau}), n)",
        ),
    )


FALSE_ALARMS = Step(
    "False alarms",
    "False alarms fall as γ rises",
    (
        Control("noise", "Mean noise rate", _NOISE_RATES, 0.1, "How loud the noise is."),
        tau_control((0.001, 0.01, 0.1, 0.5), 0.01),
    ),
    _false_alarms,
)
TAIL_ROBUSTNESS = Step(
    "Tail robustness",
    "Huge counts are left alone",
    (gamma_control(_GAMMAS, 3), tau_control((0.01, 0.1, 0.3, 1), 0.3)),
    _tail_robustness,
)
SUPER_EFFICIENCY = Step(
    "Super-efficiency",
    "A true rate of zero is learnt quickly",
    (
        Control(
            "mean", "Mean of the bounded prior", _MEANS, 1, "A smaller mean crowds it towards zero."
        ),
        tau_control((0.01, 0.1, 0.3, 1), 1),
    ),
    _super_efficiency,
)
