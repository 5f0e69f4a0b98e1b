"""The course. A step turns its controls' values into a scene, and holds no Streamlit calls."""

from dataclasses import replace

from . import (
    concentration,
    decisions,
    global_prior,
    guarantees,
    local_global,
    populations,
    raw_counts,
    regression,
    review,
    strays,
)
from .step import Question, Scene, Step

TITLE = "Learn shrinkage"
CITATION = (
    "“The paper” is Jyotishka Datta and David B. Dunson, *Inference on High-Dimensional Sparse "
    "Count Data*, arXiv:1510.04320."
)

# A step's key is in the address, so released keys must not change.
LESSONS: dict[str, dict[str, Step]] = {
    "Raw counts": {"1": raw_counts.RAW_COUNTS},
    "One prior": {"2a": global_prior.ONE_WEIGHT, "2b": global_prior.ROBBINS},
    "Local and global": {
        "3a": local_global.OWN_FACTOR,
        "3b": local_global.U_SHAPE,
        "3c": local_global.GLOBAL_TAU,
    },
    "Stray ones": {"4a": strays.HORSESHOE, "4b": strays.ZERO_INFLATION, "4c": strays.THRESHOLD},
    "The theorems": {
        "5a": concentration.SPIKE_AND_TAIL,
        "5b": concentration.LARGE_COUNTS,
        "5c": concentration.SMALL_TAU,
        "5d": guarantees.FALSE_ALARMS,
        "5e": guarantees.TAIL_ROBUSTNESS,
        "5f": guarantees.SUPER_EFFICIENCY,
    },
    "Decisions": {"6a": decisions.FLAGS, "6b": decisions.WHERE_GH_LOSES},
    "Populations": {"7a": populations.SMALL_PLACES, "7b": populations.FUNNEL},
    "Regression to the mean": {"8": regression.NEXT_PERIOD},
    "Check": {"9": review.REVIEW},
}
STEPS = {key: step for steps in LESSONS.values() for key, step in steps.items()}


def questions(key: str, scene: Scene) -> list[Question]:
    """The questions of step `key`, as they are put to the student."""
    asked = []
    for at, each in enumerate((scene.question, *scene.further), 1):
        lead = f"Question {at}." if scene.further else "Predict first."
        # Every other step lists its choices backwards, or the first would usually be right.
        choices = each.choices[:: -1 if list(STEPS).index(key) % 2 else 1]
        correct = choices.index(each.choices[each.correct])
        prompt = f"**{lead}** {each.prompt}"
        asked.append(replace(each, prompt=prompt, choices=choices, correct=correct))
    return asked
