"""The closing check: what γ and τ do, and when GH is the wrong tool."""

from dataclasses import replace

from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel

from .decisions import scenario_study
from .step import Question, Scene, Step, direction, gamma_control, tau_control
from .strays import THRESHOLD


def _review(gamma: float, tau: float) -> Scene:
    threes = [float(GHModel(gamma=g, tau=t).weight(3)) for g, t in ((1, 0.001), (5, 0.1))]
    gentle, hard = (GHModel(gamma=5, tau=at).weight([2, 20]) for at in (0.1, 0.001))
    lost = 1 - hard / gentle
    dense = scenario_study("dense")
    gh, raw, kw = (dense.summary(name, "squared_error")[0] for name in ("gh", "naive", "kw"))
    questions = (
        Question(
            "A faulty machine gives stray counts of up to 3. From γ = 1 and τ = 0.1, which change "
            "gives them all a weight below ½?",
            ("Lower τ to 0.001", "Raise γ to 5", "Neither"),
            next((at for at, weight in enumerate(threes) if weight < 0.5), 2),
            f"The lower τ leaves a 3 with a weight of {number(threes[0])}, and the higher γ takes "
            f"it to {number(threes[1])}. **γ says where noise ends.**",
        ),
        Question(
            "Keep γ at 5, and lower τ from 0.1 to 0.001. Which count loses more of its weight?",
            ("A count of 2", "Both lose the same share", "A count of 20"),
            direction(lost[0], lost[1]),
            f"A 2 loses {percent(lost[0])} of its weight, and a 20 loses {percent(lost[1])}. "
            "**τ says how hard the noise is pressed.**",
        ),
        Question(
            "The true rates average 3, few are near zero, and you want to estimate each. GH does…",
            ("better than the raw counts", "just as well", "worse than the raw counts"),
            direction(raw, gh),
            f"In the simulation of “Flags or estimates” its squared error is {number(gh, 3)}, "
            f"against {number(raw, 3)} for the raw counts and {number(kw, 3)} for KW. **GH is for "
            "a few signals among many near-zeros.** Otherwise, learn the prior from the counts, "
            "as KW and Auto do.",
        ),
    )
    return replace(
        THRESHOLD.scene(gamma, tau),
        text="Answer from memory. Then check the first two with the sliders: the blue line is GH, "
        "and the orange dashed line is the horseshoe.",
        question=questions[0],
        further=questions[1:],
    )


REVIEW = Step(
    "Three questions",
    "Check what you have learnt",
    (gamma_control(range(1, 11), 1), tau_control((0.001, 0.01, 0.1, 0.3), 0.1)),
    _review,
)
