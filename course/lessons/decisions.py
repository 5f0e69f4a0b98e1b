"""Lesson 6: from weights to flags, and flagging against estimating."""

from functools import lru_cache

import numpy as np

from shrinklab.analysis.charts.theme import FLAGGED, GUIDE, NEUTRAL, TRUTH
from shrinklab.analysis.wording import number
from shrinklab.core import fit
from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design, Study, run_study

from .curves import curve, dots, linear, panel, ranked_bars
from .links import to_sandbox
from .step import DRAW, Control, Question, Scene, Step, gamma_control, program

_METHODS = ("gh", "horseshoe", "kw", "naive")
_PLACES = ("first", "second", "third", "last")
_SCENARIOS = {SCENARIOS[name].label: name for name in ("contaminated", "two_points", "dense")}
_TASKS = {
    "Flagging": ("misclassified", "Units wrongly flagged or missed (lower is better)"),
    "Estimation": ("squared_error", "Mean squared error (lower is better)"),
}


def _flags(gamma: float, draw: int) -> Scene:
    design = Design("contaminated", redraw=False)
    data, units = design.draw(draw - 1), np.arange(1, design.n + 1)
    result = fit(data.count, gamma=gamma)

    def mistakes(flagged: np.ndarray) -> tuple[int, int]:
        return int((flagged & ~data.is_signal).sum()), int((data.is_signal & ~flagged).sum())

    false, missed = mistakes(result.flagged)
    low, high = (mistakes(fit(data.count, gamma=at).flagged) for at in (0.5, 8))
    traces = [
        dots(name, units[keep], result.weight[keep], fill, symbol, size)
        for name, keep, fill, symbol, size in (
            ("Not flagged", ~result.flagged, NEUTRAL, "circle", 6),
            ("Flagged", result.flagged, FLAGGED, "diamond", 9),
            ("True signal", data.is_signal, TRUTH, "ring", 16),
        )
    ]
    if result.threshold is not None:
        traces.append(curve("Split", [1, design.n], [result.threshold] * 2, GUIDE))
    return Scene(
        text="Often we want a decision: which units deserve a closer look? The weights tend to "
        "form a low group and a high one, so we split them at the grey dotted line and **flag** "
        "the high group, the rust-red diamonds. Magenta rings mark the true signals among "
        f"these {design.n} simulated units. A diamond with no ring is a false alarm, and a ring "
        "with no diamond is a miss.",
        panels=[panel(traces, linear("Unit", 1, design.n), linear("Weight", -0.02, 1))],
        takeaway=f"Flagged: {result.flagged.sum()}. False alarms: {false}. Signals missed: "
        f"{missed} of {data.is_signal.sum()}.",
        alt="Each unit's weight, with a line that splits flagged units from the rest and rings "
        "round the true signals.",
        question=Question(
            "Raise γ all the way from 0.5 to 8. What happens to the two kinds of mistake?",
            ("Both fall", "False alarms fall, misses rise", "False alarms do not fall"),
            2 if high[0] >= low[0] else int(high[1] > low[1]),
            f"False alarms go from {low[0]} to {high[0]}, and misses from {low[1]} to {high[1]}. "
            "γ trades one for the other, so with real data see which flags outlast a change in it.",
        ),
        maths=r"Flag a unit when its weight $1-E[\kappa\mid y]$ is above $\xi$. To find $\xi$, "
        "split the sorted weights into the two groups with the least squared distance from their "
        "own means (2-means), and take the midpoint of those means. The paper gives no rule for "
        r"$\gamma$ or $\tau$. Here $\tau^2$ is the share of counts above $\gamma$, and is "
        f"{number(result.hyperparameters['tau'] ** 2)}.",
        link=to_sandbox(design, ["gh", "horseshoe", "kw"], "Flagging", draw),
        code=program(
            f'counts = Design("contaminated", redraw=False).draw({draw - 1}).count',
            f"result = fit(counts, gamma={gamma})",
            "curve = result.weight[result.flagged]",
        ),
    )


@lru_cache(maxsize=len(_SCENARIOS))
def scenario_study(scenario: str) -> Study:
    return run_study(Design(scenario, replicates=50), _METHODS, intervals=False)


def _where_gh_loses(task: str, rates: str) -> Scene:
    study = scenario_study(_SCENARIOS[rates])
    design, (metric, title) = study.design, _TASKS[task]
    scores = {name: (CONTESTANTS[name], *study.summary(name, metric)) for name in _METHODS}
    ranking = study.ranked(metric)
    errors = {name: study.summary(name, "squared_error")[0] for name in _METHODS}
    close = [n for n in ranking if n != "gh" and not study.differ("gh", n, metric)]
    tie = f" Its gap to {CONTESTANTS[close[0]]} is small enough to be chance." if close else ""
    best = min(errors, key=errors.__getitem__)
    return Scene(
        text="Flagging the right units and estimating their rates are different jobs. Here blue GH "
        "meets the orange Horseshoe, the grey Raw count (which flags nothing), and green KW "
        "(Kiefer-Wolfowitz), which learns the prior's whole shape from the counts. Each "
        f"bar is a mean over {design.replicates} simulated sets of {design.n} units; the whiskers "
        "show its standard error.",
        panels=[ranked_bars(scores, title)],
        takeaway=f"At {task.lower()} on these rates, GH comes {_PLACES[ranking.index('gh')]}.{tie}",
        alt=f"Bars that rank four methods at {task.lower()}, with the best on top.",
        question=Question(
            "Switch the job to estimation, on these same rates. Is GH the best of the four?",
            ("Yes", "No"),
            int(best != "gh"),
            f"The lowest squared error is {CONTESTANTS[best]}'s {number(errors[best], 3)}; GH has "
            f"{number(errors['gh'], 3)}. GH shrinks small counts hard and leaves large ones nearly "
            "raw, which suits a yes or no. It cannot learn that the signals resemble one another. "
            "Try all three kinds of rates: choose the method to suit the job.",
        ),
        maths=r"Flagging is scored by false alarms plus misses, and estimation by "
        r"$\frac1n\sum_i(\hat\theta_i-\theta_i)^2$. The posterior mean under the true prior has "
        "the lowest expected squared error, so methods that come closer to that prior estimate "
        f"better. About these rates: {design.description}",
        link=to_sandbox(design, _METHODS, task),
        code=program(
            f"methods = {list(_METHODS)}",
            f"design = Design({design.scenario!r}, replicates={design.replicates})",
            "study = run_study(design, methods, intervals=False)",
            f"curve = sorted(study.summary(method, {metric!r})[0] for method in methods)",
        ),
    )


FLAGS = Step(
    "Flags",
    "From weights to decisions",
    (gamma_control((0.5, 1, 1.5, 2, 3, 4, 6, 8), 0.5), DRAW),
    _flags,
)
WHERE_GH_LOSES = Step(
    "Flags or estimates",
    "Where GH loses",
    (
        Control("task", "Job", tuple(_TASKS), "Flagging", "Find the signals, or estimate rates."),
        Control(
            "rates", "True rates", tuple(_SCENARIOS), next(iter(_SCENARIOS)), "What is simulated."
        ),
    ),
    _where_gh_loses,
)
