"""Lesson 8: regression to the mean, in two periods of real deaths."""

import numpy as np
import pandas as pd

from shrinklab.analysis.charts.theme import FLAGGED, GUIDE, LOW, NEUTRAL, colour
from shrinklab.analysis.wording import number
from shrinklab.data.tables.bundled import bundled_table

from .curves import curve, dots, linear, panel
from .populations import ANALYSE_COUNTIES, fitted_counties
from .step import Control, Question, Scene, Step, program

_WORST, _BEST = "Ten worst", "Ten best"


def _rates(pick: str) -> pd.DataFrame:
    """Rates per 1,000 in the ten counties picked, and in a last row for all ten together."""
    first, later = fitted_counties(), bundled_table("sids_1979.csv")
    before, after = (1000 * each.deaths / each.births for each in (first, later))
    # Of the counties with no deaths, the largest look best.
    ten = np.lexsort((-first.births, -before if pick == _WORST else before))[:10]
    rates = pd.DataFrame({"before": before, "forecast": first.estimate, "after": after}).iloc[ten]
    births = np.column_stack([first.births, later.births, later.births])[ten]
    rates.index = first.county[ten]
    rates.loc["All ten"] = np.average(rates, axis=0, weights=births)
    return rates


def _next_period(time: int, pick: str) -> Scene:
    rates, rows = _rates(pick), np.arange(10, -1, -1)
    shown = rates.before + time / 100 * (rates.after - rates.before)
    first, later = (bundled_table(name) for name in ("sids.csv", "sids_1979.csv"))
    state, state_later = (1000 * each.deaths.sum() / each.births.sum() for each in (first, later))
    shade = FLAGGED if pick == _WORST else LOW
    traces = [
        curve("The state's rate", [state, state], [-0.6, 10.6], GUIDE),
        *(
            curve("", ends, [row, row], {"color": NEUTRAL, "width": 2 if row else 5})
            for row, *ends in zip(rows, rates.before, shown, strict=True)
        ),
        dots("1974-78", rates.before, rows, NEUTRAL, "circle", 8),
        dots("Moves to 1979-84", shown, rows, shade, "circle", 11),
        dots("Auto's estimate", rates.forecast, rows, colour("auto"), "ring", 17),
    ]
    names = linear("", -0.6, 10.6) | {"ticks": list(zip(rows.tolist(), rates.index, strict=True))}
    group, worst = rates.iloc[-1], _rates(_WORST)
    each, pooled = worst.iloc[:-1], worst.iloc[-1]
    closer = (each.after - each.forecast).abs() < (each.after - each.before).abs()
    outcome = f" In the next period they had {group.after:.1f}." if time == 100 else ""
    return Scene(
        text="Pick the ten counties with the worst rates of sudden infant death from 1974 to 1978. "
        "Some of that was real, and some was bad luck. **Luck does not repeat**, so they should "
        "look better next time, even if nobody helps them. The purple rings are their shrunken "
        "estimates, which Auto (a prior learnt from the counts) made from that period alone. Now "
        "let time pass: the dots slide to the real rates of 1979 to 1984.",
        panels=[panel(traces, linear("Deaths per 1,000 births", 0, 10), names)],
        takeaway=f"Together the {pick.lower()} had a rate of {group.before:.1f} at first, and "
        f"shrinkage forecast {group.forecast:.1f}.{outcome}",
        alt=f"A row for each of the {pick.lower()} counties and one for all ten. A dot slides from "
        "the first period's rate to the second's, and a ring marks the forecast.",
        question=Question(
            "In the next period, the rate of the ten worst together is closest to…",
            ("their old rate", "the shrunken estimate", "the state's rate"),
            int(np.abs(np.array([pooled.before, pooled.forecast, state]) - pooled.after).argmin()),
            f"It fell from {pooled.before:.1f} to {pooled.after:.1f}, against a forecast of "
            f"{pooled.forecast:.1f}, while the state only went from {number(state, 3)} to "
            f"{number(state_later, 3)}. The forecast beat the old rate in {closer.sum()} of the "
            "ten. This is **regression to the mean**, and any scheme aimed at these counties could "
            "have claimed the credit. Now pick the ten best.",
        ),
        maths=r"If a county's true rate $\theta$ stays put, the count $y_2$ of its next $n_2$ "
        r"births depends on its first count $y_1$ only through $\theta$, and"
        "\n\n$$\n"
        r"E[y_2/n_2\mid y_1]=E[\theta\mid y_1]."
        "\n$$\n\n"
        "So the shrunken estimate is the forecast, and picking counties by $y_1$ does not bias "
        "it if the prior is right. One county's next rate is as noisy as its first, so "
        "judge the forecast on all ten together, weighted by births. Judge a scheme against that "
        "forecast, or against a control group, never against the rates that got the places picked. "
        "These data cannot say what was done in each county between the periods.",
        link=ANALYSE_COUNTIES,
        code=program(
            'first, later = bundled_table("sids.csv"), bundled_table("sids_1979.csv")',
            "before, after = (1000 * each.deaths / each.births for each in (first, later))",
            'forecast = 1000 * fit(first.deaths, "auto", first.births).mean',
            f"ten = np.lexsort((-first.births, {'-' if pick == _WORST else ''}before))[:10]",
            "print(np.c_[before, forecast, after][ten])",
            "curve = np.r_[forecast[ten], np.average(forecast[ten], weights=later.births[ten])]",
        ),
    )


NEXT_PERIOD = Step(
    "The next period",
    "The worst places improve by themselves",
    (
        Control("time", "Time passed, %", range(0, 101, 5), 0, "From 1974-78 to 1979-84."),
        Control("pick", "Counties", (_WORST, _BEST), _WORST, "Picked by their rates in 1974-78."),
    ),
    _next_period,
)
