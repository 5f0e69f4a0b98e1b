"""Lesson 1: why raw counts mislead."""

import numpy as np
from scipy.stats import poisson

from shrinklab.analysis.charts.theme import NEUTRAL, TRUTH
from shrinklab.analysis.wording import number, percent
from shrinklab.core.simulation import Design

from .curves import curve, dots, linear, panel
from .links import to_sandbox
from .step import DRAW, Control, Question, Scene, Step, direction, program


def _scene(rate: float, draw: int) -> Scene:
    design = Design("two_points", n=100, signal=rate / 10, redraw=False)
    data = design.draw(draw - 1)
    units, low = np.arange(1, design.n + 1), data.rate.min()
    signals, strays = data.is_signal.sum(), np.count_nonzero(data.count[~data.is_signal])
    gives_one = poisson.pmf(1, data.rate)
    next_count = gives_one @ data.rate / gives_one.sum()
    truth = curve("True rate", units, data.rate, {"color": TRUTH, "shape": "hvh"})
    return Scene(
        text=f"Here are {design.n} **units**: think of cities, or of places along a gene. Each has "
        f"a true **rate**, the magenta line. Most are **noise**, with a rate of {low:g}. The "
        f"other {signals} are **signals**, with a rate of {rate:g}. In real life we see only "
        "the grey dots: one Poisson **count** from each unit. Draw again, and watch the dots "
        "jump while the rates stay put.",
        panels=[
            panel(
                [truth, dots("Raw count", units, data.count, NEUTRAL, "circle")],
                linear("Unit", 1, design.n),
                linear("Count or rate", 0, max(20, data.count.max())),
            )
        ],
        takeaway=f"In this draw {strays} of the {design.n - signals} noise units had a count above "
        f"zero, which overstates a rate of {low:g} at least {1 / low:g} times.",
        alt="True rates as a line and counts as dots, for each unit. Some units with a very low "
        "rate have a count of one.",
        question=Question(
            "Pick a unit whose count is 1, and draw again. On average, its new count is…",
            ("lower than 1", "exactly 1", "higher than 1"),
            direction(1, next_count),
            f"It averages {number(next_count)}. Noise is so common that "
            f"{percent(gives_one[~data.is_signal].sum() / gives_one.sum())} of all 1s come from "
            "it. So we do better to pull a 1 towards zero. That is **shrinkage**.",
        ),
        maths=r"A count is $y \sim \text{Poisson}(\theta)$, with mean and variance both $\theta$. "
        r"The raw count is right on average, but its error $\sqrt\theta$ dwarfs a small $\theta$. "
        "Among the units that show a 1, the average rate is"
        "\n\n$$\n"
        r"\frac{\sum_i \theta_i\,P(y=1\mid\theta_i)}{\sum_i P(y=1\mid\theta_i)},"
        r"\qquad P(y=1\mid\theta)=\theta e^{-\theta}."
        "\n$$",
        link=to_sandbox(design, ["gh", "kw"], draw=draw),
        code=program(
            f'design = Design("two_points", n={design.n}, signal={design.signal}, redraw=False)',
            f"curve = design.draw({draw - 1}).count",
        ),
    )


RAW_COUNTS = Step(
    "Chance in a count",
    "Why raw counts mislead",
    (
        Control(
            "rate",
            "True rate of the signals",
            (2.5, 5, 7.5, 10),
            5,
            "The average count of the few units where something is really going on.",
        ),
        DRAW,
    ),
    _scene,
)
