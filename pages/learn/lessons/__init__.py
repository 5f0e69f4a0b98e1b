"""The course. A step turns its controls' values into a scene, and holds no Streamlit calls."""

from . import concentration, decisions, global_prior, guarantees, local_global, raw_counts, strays
from .step import Step

# A step's number is in the address, so released numbers must not change.
STEPS: dict[str, Step] = {
    "1": raw_counts.RAW_COUNTS,
    "2a": global_prior.ONE_WEIGHT,
    "2b": global_prior.ROBBINS,
    "3a": local_global.OWN_FACTOR,
    "3b": local_global.U_SHAPE,
    "3c": local_global.GLOBAL_TAU,
    "4a": strays.HORSESHOE,
    "4b": strays.ZERO_INFLATION,
    "4c": strays.THRESHOLD,
    "5a": concentration.SPIKE_AND_TAIL,
    "5b": concentration.LARGE_COUNTS,
    "5c": concentration.SMALL_TAU,
    "5d": guarantees.FALSE_ALARMS,
    "5e": guarantees.TAIL_ROBUSTNESS,
    "5f": guarantees.SUPER_EFFICIENCY,
    "6a": decisions.FLAGS,
    "6b": decisions.WHERE_GH_LOSES,
}
