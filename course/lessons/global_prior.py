"""Lesson 2: one prior for every unit, and Robbins' formula, which needs none."""

import numpy as np

from shrinklab.analysis.charts.theme import TRUTH, colour, line
from shrinklab.analysis.wording import number, percent
from shrinklab.core import fit, theory
from shrinklab.core.simulation import Design, answer

from .curves import beaded, curve, dots, linear, panel
from .links import to_sandbox
from .step import DRAW, Control, Question, Scene, Step, direction, program

_WEIGHTS = (0.05, *(step / 10 for step in range(1, 10)), 0.95)


def _one_weight(weight: float) -> Scene:
    design = Design("two_points")
    data, counts = design.draw(0), np.arange(21)

    def errors(at: float) -> list[float]:
        miss = np.abs(theory.global_mean(data.count, at) - data.rate)
        return [miss[~data.is_signal].mean(), miss[data.is_signal].mean()]

    now, gentle, hard = errors(weight), errors(_WEIGHTS[-1]), errors(_WEIGHTS[0])
    return Scene(
        text="A **prior** says which rates are plausible before we see a count. Combining it with "
        "the count gives an **estimate** of the rate. The simplest prior is **global**: all units "
        "share one gamma distribution, a standard curve for positive numbers. It multiplies every "
        "count (plus ½) by the same **weight**. Try to lay the violet Global line through all the "
        "magenta crosses, the true rates.",
        panels=[
            panel(
                [
                    curve(
                        "Global estimate",
                        counts,
                        theory.global_mean(counts, weight),
                        line("global", 4),
                    ),
                    dots("True rates", data.count, data.rate, TRUTH, "x"),
                    curve("Raw count", counts, counts, line("naive", 1.5)),
                ],
                linear("Count y", 0, 20),
                linear("Estimate or true rate", 0, 20),
            )
        ],
        takeaway=f"At a weight of {weight:g} the estimates miss the noise by {number(now[0])} on "
        f"average, and the signals by {number(now[1])}.",
        alt="A straight line of estimates against the count, with true rates in two clusters.",
        question=Question(
            f"Take the weight from {_WEIGHTS[-1]} down to {_WEIGHTS[0]}, to silence the noise. "
            "The error on the signals…",
            ("falls too", "stays the same", "rises"),
            direction(gentle[1], hard[1]),
            f"It goes from {number(gentle[1])} to {number(hard[1])}, while the error on the noise "
            f"goes from {number(gentle[0])} to {number(hard[0])}. Every count loses the same "
            f"{percent(1 - _WEIGHTS[0])}. One weight cannot serve both kinds of unit.",
        ),
        maths=r"Let $\theta\sim\text{Gamma}(\text{shape }\alpha,\text{ scale }s)$, here with "
        r"$\alpha=\tfrac12$. Bayes' rule multiplies this prior by the Poisson probability of $y$. "
        "The result, the **posterior**, is another gamma, and its mean is our estimate:"
        "\n\n$$\n"
        r"E[\theta\mid y]=w\,(y+\alpha),\qquad w=\frac{s}{1+s}."
        "\n$$\n\nThe weight $w$ does not depend on $y$.",
        link=to_sandbox(design, ["global", "gh", "kw"]),
        code=program(f"curve = theory.global_mean(np.arange(21), weight={weight})"),
    )


def _robbins(n: int, draw: int) -> Scene:
    design = Design("two_gammas", n=n, redraw=False)
    data = design.draw(draw - 1)
    counts, first, units = np.unique(data.count, return_index=True, return_counts=True)
    estimate = fit(data.count, "robbins").mean[first]
    best = answer("oracle", design, data, intervals=False).mean[first]
    worst = np.abs(estimate - best).argmax()
    reach = max(40, counts[-1])
    return Scene(
        text="Can we skip the prior? Robbins found that the other units will do: to estimate the "
        "rate behind a count y, compare how many units had one more with how many had y. The pink "
        "Robbins line uses only that ratio. The grey Oracle knows how the true rates were "
        "made, and no method can beat it on average. Draw again, then add units.",
        panels=[
            panel(
                [
                    beaded("Robbins", counts, estimate, {"color": colour("robbins"), "width": 2}),
                    curve("Oracle", counts, best, "oracle"),
                ],
                linear("Count y", 0, reach),
                linear("Estimate", 0, max(60, estimate.max())),
            )
        ],
        takeaway=f"Robbins is furthest out at a count of {counts[worst]}, seen in "
        f"{units[worst]:,} of {n:,} units: {number(estimate[worst])} against the oracle's "
        f"{number(best[worst])}.",
        alt="Robbins' estimates against the count. They follow the oracle's smooth line at small "
        "counts and jump up and down at large ones.",
        question=Question(
            "With ever more units, what does Robbins estimate for the very largest count?",
            ("Zero", "About the count itself", "Far more than the count"),
            int(estimate[-1] > 0) + int(estimate[-1] > 2 * counts[-1]),
            f"The largest count here is {counts[-1]}. No unit had {counts[-1] + 1}, so the "
            f"estimate is {estimate[-1]:g}. More units only move the trouble outwards: the large "
            "counts, which matter most, are always too rare for a steady ratio.",
        ),
        maths="Whatever the prior, if $m(y)$ is the overall probability of the count $y$,"
        "\n\n$$\n"
        r"E[\theta\mid y]=(y+1)\frac{m(y+1)}{m(y)}\approx(y+1)\frac{N(y+1)}{N(y)},"
        "\n$$\n\n"
        "where $N(y)$ is the number of units with that count. The first step is exact. The second "
        r"has a relative error of about $\sqrt{1/N(y)+1/N(y+1)}$.",
        link=to_sandbox(design, ["robbins", "kw"], draw=draw),
        code=program(
            f'counts = Design("two_gammas", n={n}, redraw=False).draw({draw - 1}).count',
            "distinct, first = np.unique(counts, return_index=True)",
            'curve = fit(counts, "robbins").mean[first]',
        ),
    )


ONE_WEIGHT = Step(
    "One weight for all",
    "One global prior shrinks the signal too",
    (Control("weight", "Weight", _WEIGHTS, 0.5, "The share of every count that is kept."),),
    _one_weight,
)
ROBBINS = Step(
    "Robbins' formula",
    "Robbins' formula is erratic",
    (
        Control("n", "Number of units", (200, 500, 2000, 10000), 500, "How many counts we see."),
        DRAW,
    ),
    _robbins,
)
