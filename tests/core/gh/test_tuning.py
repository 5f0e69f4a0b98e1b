import numpy as np
import pytest

from shrinklab.core import fit, flags_by_gamma
from shrinklab.core.simulation import Design


@pytest.mark.parametrize("large", [[8], [30], [12, 15], [40, 5000], [10**6]])
@pytest.mark.parametrize(("zeros", "ones", "twos"), [(200, 24, 0), (500, 60, 3), (900, 36, 1)])
def test_one_or_two_large_counts_are_flagged_and_the_ones_are_not(large, zeros, ones, twos):
    counts = np.array([0] * zeros + [1] * ones + [2] * twos + large)
    assert counts[fit(counts).flagged].tolist() == large


def test_a_few_signals_in_much_noise_are_not_swamped():
    counts = np.array([0] * 5000 + [1] * 500 + [2] * 25 + [6] * 15)
    assert set(counts[fit(counts).flagged]) == {6}


def test_a_fixed_hyperparameter_is_used_and_the_other_follows():
    counts = [0] * 90 + [1] * 6 + [9] * 4
    assert fit(counts, gamma=5).hyperparameters["tau"] == pytest.approx(0.2)
    for tuning in ("threshold", "likelihood"):
        assert fit(counts, tau=0.123, tuning=tuning).hyperparameters["tau"] == 0.123
        assert fit(counts, gamma=7, tuning=tuning).hyperparameters["gamma"] == 7


@pytest.mark.parametrize("scenario", ["folded_t", "two_points", "dense", "exposures"])
def test_likelihood_tuning_beats_a_grid_search(scenario):
    data = Design(scenario).draw(3)
    searched = max(
        fit(data.count, exposure=data.exposure, gamma=gamma, tau=tau).log_likelihood
        for gamma in (0, 0.4, 0.6, 1, 2, 5, 30)
        for tau in (1e-4, 0.01, 0.1, 0.3, 0.6, 0.9, 1.1, 2)
    )
    tuned = fit(data.count, exposure=data.exposure, tuning="likelihood")
    assert tuned.log_likelihood >= searched - 1e-3


def test_flags_by_gamma_matches_separate_fits():
    data = Design("exposures", n=600).draw(0)
    gammas = [0.5, 3, 12]
    expected = [fit(data.count, exposure=data.exposure, gamma=g).flagged.sum() for g in gammas]
    assert flags_by_gamma(data.count, gammas, data.exposure).tolist() == expected


def test_flags_by_gamma_is_close_on_large_data():
    data = Design("exposures", n=60_000).draw(0)
    exact = fit(data.count, exposure=data.exposure, gamma=5).flagged.sum()
    assert flags_by_gamma(data.count, [5], data.exposure)[0] == pytest.approx(exact, rel=0.02)


def test_stray_ones_are_seldom_flagged_when_signals_are_few_and_weak():
    data_sets = map(Design("contaminated", sparsity=0.05).draw, range(200))
    assert sum(fit(data.count).flagged[data.count == 1].any() for data in data_sets) <= 4
