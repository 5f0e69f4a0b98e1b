import numpy as np
import pytest
from scipy import integrate, stats

from shrinklab.core.simulation import (
    SCENARIOS,
    Answer,
    DataSet,
    Design,
    answer,
    run_study,
    study_steps,
)
from shrinklab.core.simulation.paper import TABLE_2
from shrinklab.core.simulation.scoring import score


@pytest.mark.parametrize(
    ("scenario", "law"), [("dense", stats.gamma(3)), ("lognormal", stats.lognorm(1.5, 0, 1 / np.e))]
)
def test_rates_follow_the_stated_law(scenario, law):
    data = Design(scenario, 20_000).draw(0)
    assert stats.kstest(data.rate, law.cdf).pvalue > 0.01
    np.testing.assert_array_equal(data.is_signal, data.rate > law.isf(0.1))


def test_contamination_turns_zeros_into_ones():
    data = Design("contaminated", 50_000, 0.2).draw(0)
    assert data.count[~data.is_signal].mean() == pytest.approx(0.1, abs=0.005)
    assert data.is_signal.mean() == pytest.approx(0.2, abs=0.01)


def test_rates_can_be_drawn_once():
    first, second = (Design(redraw=False).draw(number) for number in (0, 1))
    np.testing.assert_array_equal(first.rate, second.rate)
    assert (first.count != second.count).any()
    assert (Design().draw(0).rate != Design().draw(1).rate).any()


def test_the_oracle_matches_direct_integration():
    def joint(count):
        density = lambda x: stats.poisson.pmf(count, x) * 2 * stats.t.pdf(x, 3)  # noqa: E731
        return 0.1 * integrate.quad(density, 0, 200, points=[count])[0] + 0.9 * (count == 0)

    counts = np.array([0, 1, 4, 30])
    found = answer("oracle", Design(), DataSet(None, None, counts, None)).mean
    np.testing.assert_allclose(
        found, [(y + 1) * joint(y + 1) / joint(y) for y in counts], rtol=1e-4
    )


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_oracle_is_calibrated(scenario):
    design = Design(scenario, 30_000, contamination=0.2, expected=2)
    data = design.draw(0)
    given = answer("oracle", design, data)
    for group in (data.count == 0, data.count == 1, data.count > 1):
        residual = (given.mean - data.rate)[group]
        # With rare signals among the zeros, the sample may hold none to show their spread.
        assert abs(residual.mean()) < 4 * residual.std() / np.sqrt(group.sum()) + 1e-3
    assert score(given, data)[4] > 0.89


def test_scores_by_hand():
    rate, count = np.array([0.0, 0, 4, 4]), np.array([0, 1, 5, 0])
    flags, interval = np.array([False, True, True, False]), (np.zeros(4), np.array([1.0, 1, 9, 1]))
    given = Answer(np.array([0.0, 1, 5, 0]), flags, interval)
    assert score(given, DataSet(rate, rate > 0, count, None)) == [4.5, 2, 0.5, 0.5, 0.75, 1]


def test_the_number_of_workers_changes_nothing():
    design, names = Design("two_gammas", replicates=6, seed=5), ["gh", "kw", "auto", "oracle"]
    alone, shared = (run_study(design, names, workers=workers).scores for workers in (1, 2))
    np.testing.assert_array_equal(alone, shared)


def test_each_step_holds_the_first_data_sets_of_the_finished_studies():
    designs = [Design(replicates=300, seed=seed) for seed in (0, 1)]
    steps = list(study_steps(designs, ["gh"], intervals=False))
    assert [step.share for step in steps] == [0.25, 0.5, 0.75, 1]
    sizes = [[len(study.scores) for study in step.studies] for step in steps]
    assert sizes == [[150, 0], [300, 0], [300, 150], [300, 300]]
    alone = run_study(Design(replicates=150, seed=1), ["gh"], intervals=False)
    np.testing.assert_array_equal(steps[2].studies[1].scores, alone.scores)


def test_a_study_without_methods_is_refused():
    with pytest.raises(ValueError, match="at least one method"):
        run_study(Design(), [])


def test_table_2_reproduces():
    """A quick version, with room for its larger Monte Carlo error; benchmarks/ runs it in full."""
    designs = TABLE_2.designs(replicates=120)[::3]
    *_, last = study_steps(designs, ["gh", "kw"], intervals=False)
    for name, allowed in (("gh", 0.8), ("kw", 1.5)):
        for study, published in zip(last.studies, TABLE_2.published[name][::3], strict=True):
            mean, error = study.summary(name, "misclassified")
            assert abs(mean - published) < allowed + 2 * error


@pytest.mark.parametrize("scenario", ["folded_t", "two_points", "two_gammas", "dense", "lognormal"])
@pytest.mark.parametrize(("n", "replicates", "target"), [(200, 24, 0.75), (2000, 8, 0.85)])
def test_auto_wins_most_of_the_gain_and_covers(scenario, n, replicates, target):
    study = run_study(Design(scenario, n, replicates=replicates), ["auto", "naive", "oracle"])
    gain, error = study.gain("auto")
    assert gain + 2 * error >= target
    assert gain > 0.5
    for metric in ("coverage", "coverage_positive"):
        coverage, error = study.summary("auto", metric)
        assert coverage + 2 * error >= 0.85


def test_the_false_discovery_rate_is_held():
    study = run_study(Design("two_gammas", 2000, replicates=25), ["two_groups_fdr"], False)
    assert study.summary("two_groups_fdr", "false_discovery")[0] <= 0.13
    assert study.summary("two_groups_fdr", "power")[0] > 0.75
