"""Simulation studies: scenarios with a known truth, an oracle, and scores for each method."""

from .design import DataSet, Design
from .scenarios import SCENARIOS
from .scoring import CONTESTANTS, Answer, answer
from .study import Progress, Study, run_study, study_steps

__all__ = [
    "CONTESTANTS",
    "SCENARIOS",
    "Answer",
    "DataSet",
    "Design",
    "Progress",
    "Study",
    "answer",
    "run_study",
    "study_steps",
]
