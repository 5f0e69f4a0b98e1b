import numpy as np
import pytest
from scipy import stats

from shrinklab.core.simulation import Design, Study
from shrinklab.core.simulation.contest import beats, leaders
from shrinklab.core.simulation.scoring import METRICS


def study_of(**mistakes):
    values = np.transpose(list(mistakes.values()))
    scores = np.zeros((*values.shape, len(METRICS)))
    scores[:, :, METRICS.index("misclassified")] = values
    return Study(Design(), tuple(mistakes), scores)


def test_a_win_is_a_paired_t_test():
    rng = np.random.default_rng(0)
    for size in [2, 3, 5, 30] * 50:
        luck = rng.normal(0, 100, size)
        gh, kw = luck + rng.normal(0, 1, size), luck + rng.normal(1, 1, size)
        expected = stats.ttest_rel(gh, kw, alternative="less").pvalue < 0.025
        assert beats(study_of(gh=gh, kw=kw), "gh", "kw", "misclassified") == expected


def test_leaders_are_the_best_and_those_that_it_cannot_beat():
    study = study_of(auto=[3, 22, 42], kw=[9, 12, 43], gh=[1, 20, 40], tpb=[1, 20, 40])
    assert leaders(study, study.contestants, "misclassified") == ["gh", "tpb", "kw"]


def test_gain_in_flags_runs_from_no_flags_to_the_oracle():
    study = study_of(naive=[10, 30], gh=[4, 15], oracle=[2, 10])
    assert study.gain("gh", "misclassified") == pytest.approx((0.75, 0))
