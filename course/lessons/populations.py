"""Lesson 7: places of unequal size, and the funnel plot."""

from functools import cache

import numpy as np
import pandas as pd

from shrinklab.analysis.charts.theme import FLAGGED, GUIDE, LOW, NEUTRAL, REFERENCE, TRUTH
from shrinklab.analysis.wording import number, percent
from shrinklab.core import fit
from shrinklab.core.checks.funnel import funnel_limits
from shrinklab.data.tables.bundled import bundled_table

from .curves import curve, dots, linear, logarithmic, note, panel
from .links import Link
from .step import DRAW, Control, Question, Scene, Step, program

_BIRTHS_AXIS = logarithmic(
    "Births in five years (log scale)", 200, 25_000, (300, 1000, 3000, 10_000)
)
_RATE_AXIS = linear("Deaths per 1,000 births", 0, 12)
ANALYSE_COUNTIES = Link(
    "analyse",
    "Analyse the real counties",
    {"analyse_example": "Sudden infant deaths in North Carolina"},
)
_READ = (
    'counties = bundled_table("sids.csv")',
    "rate = counties.deaths.sum() / counties.births.sum()",
)


@cache
def fitted_counties() -> pd.DataFrame:
    """The counties in 1974-78, with Auto's estimate of each rate per 1,000."""
    table = bundled_table("sids.csv")
    return table.assign(estimate=1000 * fit(table.deaths, "auto", table.births).mean)


def _small_places(years: int, draw: int) -> Scene:
    counties = fitted_counties()
    births, rate = counties.births.to_numpy(), counties.deaths.sum() / counties.births.sum()
    watched = births * years / 5
    raw = 1000 * np.random.default_rng(draw).poisson(rate * watched) / watched
    high, low = raw == raw.max(), raw == raw.min()
    many = np.random.default_rng(0).poisson(rate * watched, (1000, len(births))) / watched
    small = births < np.median(births)
    on_top = np.mean(many[:, small].max(axis=1) > many[:, ~small].max(axis=1))
    at_foot = np.mean(many[:, small].min(axis=1) <= many[:, ~small].min(axis=1))
    traces = [
        curve("True rate", [200, 25_000], [1000 * rate] * 2, {"color": TRUTH}),
        dots("A county", births[~high & ~low], raw[~high & ~low], NEUTRAL, "circle"),
        dots("Highest", births[high], raw[high], FLAGGED, "diamond", 13),
        dots("Lowest", births[low], raw[low], LOW, "circle", 13),
    ]
    return Scene(
        text="Places differ in size, so we divide each count by its **population** to get a **raw "
        "rate**. These are North Carolina's 100 counties with their real numbers of births, but "
        "the infant deaths are simulated: every county has the same true rate, the magenta line. "
        "No county is safer than another. Draw again, and watch who comes top and bottom.",
        panels=[panel(traces, _BIRTHS_AXIS, linear(_RATE_AXIS["title"], 0, max(12, raw.max())))],
        takeaway=f"Chance alone spreads the raw rates from {number(raw.min())} to "
        f"{number(raw.max())}. The highest is in a county of {births[high][0]:,} births, and the "
        f"middle county has {np.median(births):,.0f}.",
        alt="Simulated raw rates against the number of births. They scatter widely in small "
        "counties, and lie close to the one true rate in large ones.",
        question=Question(
            "Draw many times. The highest and the lowest raw rates mostly belong to…",
            ("small counties, both", "one small and one large", "large counties, both"),
            int(on_top < 0.5) + int(at_foot < 0.5),
            f"In 1,000 draws the smaller half of the counties held the highest rate "
            f"{percent(on_top)} of the time, and the lowest {percent(at_foot)}. Among "
            f"{watched.min():,.0f} births, one death moves the rate by "
            f"{number(1000 / watched.min())}. A league table of raw rates has small places at "
            "both ends.",
        ),
        maths=r"With $n$ births and a true rate $\theta$, the count is $y\sim\text{Poisson}"
        r"(n\theta)$. The raw rate $y/n$ is right on average, and"
        "\n\n$$\n"
        r"\text{sd}(y/n)=\sqrt{\theta/n}."
        "\n$$\n\n"
        "A county with a hundredth of the births has ten times the scatter. Four times as many "
        "years halve the scatter everywhere, and leave the small counties at both ends.",
        link=ANALYSE_COUNTIES,
        code=program(
            *_READ,
            f"births = counties.births.to_numpy() * {years} / 5",
            f"raw = 1000 * np.random.default_rng({draw}).poisson(rate * births) / births",
            "curve = raw[(raw > raw.min()) & (raw < raw.max())]",
        ),
    )


def _funnel(level: float, shrink: int) -> Scene:
    counties = fitted_counties()
    births, rate = counties.births.to_numpy(), counties.deaths.sum() / counties.births.sum()
    raw, estimate = 1000 * counties.deaths.to_numpy() / births, counties.estimate.to_numpy()
    sizes, top = np.geomspace(200, 25_000, 60), raw.argmax()
    lower, upper = 1000 * rate * np.array(funnel_limits(rate * sizes, level=level / 100))
    above, strict = (
        raw > 1000 * rate * funnel_limits(rate * births, level=at)[1] for at in (level / 100, 0.998)
    )
    shown, leaders = raw + shrink / 100 * (estimate - raw), strict[np.argsort(-raw)[:10]].sum()
    traces = [
        curve("The state's rate", sizes[[0, -1]], [1000 * rate] * 2, GUIDE),
        *(curve(f"{level:g}% limits", sizes, limit, REFERENCE) for limit in (lower, upper)),
        dots("A county", births[~above], shown[~above], NEUTRAL, "circle"),
        dots("Raw rate above the funnel", births[above], shown[above], FLAGGED, "diamond", 12),
    ]
    name = counties.county[top]
    return Scene(
        text="Now the real sudden infant deaths, from 1974 to 1978. The grey dashed **funnel** "
        "shows how far chance would carry a county of each size if all shared the state's rate. "
        "Inside it, a high rate is no news. Then shrink: each dot slides to its estimate, and the "
        "small counties, which tell us least, move most.",
        panels=[
            panel(traces, _BIRTHS_AXIS, _RATE_AXIS, [note(name, 1.05 * births[top], shown[top])])
        ],
        takeaway=f"Counties above the {level:g}% funnel: {above.sum()} of {len(births)}. Shrinkage "
        f"takes {name} from {number(raw[top])} to {number(estimate[top])}, and the "
        f"{(raw == 0).sum()} with no deaths to at least {number(estimate[raw == 0].min())}.",
        alt="A funnel plot: each county's rate against its births, between limits that narrow as "
        "the births increase.",
        question=Question(
            "Take the ten highest raw rates. How many lie above a 99.8% funnel?",
            ("None of them", "Only a few", "Most of them"),
            int(leaders > 0) + int(leaders > 5),
            f"Just {leaders}. Any one of the others could be luck, given its size. A funnel asks "
            "whether chance could explain a county; shrinkage says what its rate probably is.",
        ),
        maths=r"At the state's rate $\bar\theta$, a county of $n$ births expects $E=n\bar\theta$ "
        r"deaths. The limits come from the Poisson distribution, and for a large $E$ are close to"
        "\n\n$$\n"
        r"\bar\theta\,(1\pm z/\sqrt E),"
        "\n$$\n\n"
        r"with $z=1.96$ for 95% and $3.09$ for 99.8%. With 100 counties, chance alone would put a "
        "few outside a 95% funnel. The estimates are Auto's, which learns the prior from the "
        "counts: these rates are not sparse, so GH does not suit them. The data are from Cressie "
        "(1991), *Statistics for Spatial Data*, by way of the R package spData.",
        link=ANALYSE_COUNTIES,
        code=program(
            *_READ,
            'estimate = 1000 * fit(counties.deaths, "auto", counties.births).mean',
            "expected = rate * np.geomspace(200, 25_000, 60)",
            f"curve = 1000 * rate * funnel_limits(expected, level={level / 100:g})[1]",
        ),
    )


SMALL_PLACES = Step(
    "Small places",
    "The smallest places come top and bottom",
    (
        Control(
            "years", "Years of records", range(5, 51, 5), 5, "More years give more births to count."
        ),
        DRAW,
    ),
    _small_places,
)
FUNNEL = Step(
    "The funnel",
    "A funnel shows what chance can do",
    (
        Control(
            "level",
            "Funnel holds, %",
            (80, 90, 95, 99, 99.8),
            95,
            "The share of counties that chance alone would keep inside.",
        ),
        Control(
            "shrink",
            "Shrinkage applied, %",
            range(0, 101, 5),
            0,
            "At 0 the dots are raw rates, and at 100 they are shrunken estimates.",
        ),
    ),
    _funnel,
)
