"""The course. A step turns its controls' values into a scene, and holds no Streamlit calls."""

from . import (
    concentration,
    decisions,
    global_prior,
    guarantees,
    local_global,
    populations,
    raw_counts,
    strays,
)
from .step import Step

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
}
STEPS = {key: step for steps in LESSONS.values() for key, step in steps.items()}
