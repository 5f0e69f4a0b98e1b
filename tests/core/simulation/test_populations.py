import numpy as np
import pytest
from scipy import integrate, stats

from shrinklab.core import fit, flag_by_ratio
from shrinklab.core.simulation import DataSet, Design, answer, run_study

POPULATIONS = ["outliers", "overdispersed", "low_units"]


@pytest.mark.parametrize("scenario", POPULATIONS)
def test_a_signal_is_a_rate_well_above_the_median(scenario):
    data = Design(scenario, 100_000, 0.2, expected=5).draw(0)
    assert np.mean(data.is_signal != (data.rate > 1.5 * np.median(data.rate))) < 0.002
    assert stats.kstest(data.exposure, stats.lognorm(1, 0, 5).cdf).pvalue > 0.01


def test_the_rates_are_as_described():
    low, varied = (Design(name, 100_000, 0.05).draw(0).rate for name in POPULATIONS[:0:-1])
    assert stats.kstest(low[low < 1], stats.uniform(0.3, 0.2).cdf).pvalue > 0.01
    assert stats.kstest(low[low > 1], stats.uniform(2, 1).cdf).pvalue > 0.01
    assert [np.mean(low < 1), np.mean(low > 1)] == pytest.approx([0.095, 0.05], abs=0.003)
    background = varied[low <= 1]  # One seed puts the outliers in the same places.
    assert background.std() / background.mean() == pytest.approx(0.4, abs=0.01)


def test_the_signals_are_not_typical_even_when_they_are_half():
    data = Design("low_units", 1000, 0.5).draw(0)
    np.testing.assert_array_equal(data.is_signal, data.rate > 1)


def test_the_oracle_matches_direct_integration():
    def moment(count, expected, power):
        def between(low, high):
            term = lambda x: x**power * stats.poisson.pmf(count, expected * x)  # noqa: E731
            return integrate.quad(term, low, high)[0] / (high - low)

        usual = stats.poisson.pmf(count, expected)
        return np.array([0.09 * between(0.3, 0.5) + 0.81 * usual, 0.1 * between(2, 3)])

    counts, exposure = np.array([0, 3, 16, 18, 60]), np.exp([1.0, 0, 2.2, 2.2, 5])
    given = answer("oracle", Design("low_units"), DataSet(None, None, counts, exposure))
    mass, first = (np.array(list(map(moment, counts, exposure, [k] * 5))) for k in (0, 1))
    np.testing.assert_allclose(given.mean, first.sum(axis=1) / mass.sum(axis=1), rtol=5e-3)
    np.testing.assert_array_equal(given.flagged, mass[:, 1] > mass[:, 0])


def test_the_oracle_judges_flags_by_the_same_truth_as_the_scores():
    study = run_study(Design("overdispersed", 500, replicates=2, expected=1000), ["oracle"], False)
    assert study.summary("oracle", "power")[0] > 0.93
    assert study.summary("oracle", "false_discovery")[0] < 0.07


def test_the_ratio_contestant_is_the_ratio_rule_at_the_designs_level():
    design = Design("overdispersed", fdr=0.02)
    for data in map(design.draw, (0, 1)):
        auto = fit(data.count, "auto", data.exposure)
        flagged = answer("ratio", design, data, intervals=False).flagged
        np.testing.assert_array_equal(flagged, flag_by_ratio(auto, fdr=0.02).high)
        assert 0 < flagged.sum() < flag_by_ratio(auto).high.sum()
