import numpy as np
import pytest
from scipy import special, stats

from shrinklab.core import fit
from shrinklab.core.estimators import auto
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics.evidence import Draws, importance_sample
from shrinklab.core.numerics.optimise import Hyperprior, maximise
from shrinklab.core.priors.gamma_groups import GammaGroups
from shrinklab.core.simulation import Design


def test_evidence_matches_a_grid_sum():
    counts = Design("dense", 60).draw(0).count
    family = GammaGroups(Sample.of(counts).cells, 1)
    problem = family.problem(Hyperprior(np.array([1.0, 0.0]), np.array([2.0, 1.5])))
    found = importance_sample(problem, maximise(problem, np.zeros((1, 2))), 512, 2).log_evidence
    log_mean, log_shape = np.meshgrid(np.arange(0, 2.2, 0.02), np.arange(-2, 12, 0.1))
    shape, mean = np.exp(log_shape)[..., None], np.exp(log_mean)[..., None]
    grid = stats.nbinom.logpmf(counts, shape, shape / (shape + mean)).sum(axis=-1)
    grid += stats.t.logpdf(log_mean, 4, 1, 2) + stats.t.logpdf(log_shape, 4, 0, 1.5)
    assert found == pytest.approx(special.logsumexp(grid) + np.log(0.002), abs=0.05)


@pytest.mark.parametrize(
    ("families", "draw"),
    [
        (["global"], lambda g, n: g.gamma(3, 5, n)),
        (["zip", "zero_gh"], lambda g, n: g.gamma(3, 5, n) * (g.random(n) < 0.3)),
        (["two_groups"], lambda g, n: g.choice([1.0, 20.0], n)),
        (["many_groups"], lambda g, n: g.choice([3.0, 40, 150, 400], n)),
        (["gh"], lambda g, n: 5 * g.f(6, 4, n)),
    ],
)
def test_the_family_that_made_the_data_gets_most_of_the_share(families, draw):
    generator = np.random.default_rng(0)
    shares = fit(generator.poisson(draw(generator, 3000)), "auto").hyperparameters["shares"]
    assert sum(shares.values()) == pytest.approx(1)
    assert sum(shares[name] for name in families) > 0.5


def test_counts_in_the_thousands_are_pooled_within_their_groups():
    generator = np.random.default_rng(0)
    rates = generator.choice([2000.0, 5000.0], 400)
    counts = generator.poisson(rates)
    error = np.mean((fit(counts, "auto").mean - rates) ** 2)
    assert error < 0.05 * np.mean((counts - rates) ** 2)


def test_quick_sampling_gives_the_shares_of_thorough_sampling(monkeypatch):
    def shares():
        fits = (fit(Design(seed=9).draw(k).count, "auto") for k in range(40))
        return np.array([list(each.hyperparameters["shares"].values()) for each in fits])

    def thoroughly(candidate, lead, size):
        return importance_sample(candidate.problem, candidate.optimum, 1024, rounds=3)

    quick = shares()
    monkeypatch.setattr(auto, "_sample", thoroughly)
    assert np.abs(quick - shares()).max() < 0.15


def test_quick_estimates_lie_close_to_the_full_average(monkeypatch):
    names = "folded_t", "two_points", "two_gammas", "exposures"
    data_sets = [Design(name, seed=9).draw(k) for name in names for k in range(6)]
    quick = [fit(data.count, "auto", data.exposure).mean for data in data_sets]
    monkeypatch.setattr(auto, "_effort", lambda cells: (1024, 256))
    monkeypatch.setattr(auto, "_GLANCE", 1024)
    monkeypatch.setattr(auto, "_OUT_OF_THE_RUNNING", 16)
    monkeypatch.setattr(auto, "_SMALLEST_SHARE", 1e-4)
    gaps = []
    for data, mean in zip(data_sets, quick, strict=True):
        full = fit(data.count, "auto", data.exposure).mean
        gaps.append(np.linalg.norm(mean - full) / np.linalg.norm(full - data.rate))
    assert 0 < np.mean(gaps) < 0.025


@pytest.mark.parametrize("dimension", [2, 5])
def test_a_thinned_sample_keeps_its_mean(dimension):
    generator, gaps = np.random.default_rng(dimension), []
    for _ in range(50):
        points, probability = (
            generator.normal(size=(128, dimension)),
            generator.dirichlet([2] * 128),
        )
        kept, shares = Draws(0, points, probability).resample(32)
        assert len(kept) <= 32 and shares.min() > 0 and shares.sum() == pytest.approx(1)
        gaps.append(shares @ kept - probability @ points)
    assert np.std(gaps) < 0.2 / np.sqrt(32)


def test_a_sample_that_one_point_rules_is_thinned_to_that_point():
    points = np.random.default_rng(0).normal(size=(64, 3))
    kept, shares = Draws(0, points, np.eye(64)[7]).resample(20)
    assert kept.tolist() == [points[7].tolist()] and shares.tolist() == [1]


@pytest.mark.parametrize(
    ("counts", "long_run"),
    [([28, 28, 36, 29, 37, 26, 26, 24], 28.8), ([25, 18, 35, 22, 28], 25.4)],
)
def test_no_one_sampled_point_rules_a_small_table(monkeypatch, counts, long_run):
    """The first count's mean, from 40,000 random points."""
    says, shares = [], auto._shares

    def watched(candidates, draws):
        found = shares(candidates, draws)
        says.append(max(found * [each.probability.max() for each in draws]))
        return found

    monkeypatch.setattr(auto, "_shares", watched)
    assert fit(counts, "auto").mean[0] == pytest.approx(long_run, abs=0.2)
    assert says[0] > 0.2 >= says[-1]


def test_a_small_table_does_not_depend_on_the_signs_of_eigenvectors(monkeypatch):
    """Those differ between processors."""
    counts, eigh = [25, 18, 35, 22, 28], np.linalg.eigh
    usual = fit(counts, "auto").mean
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], -eigh(matrix)[1]))
    np.testing.assert_allclose(fit(counts, "auto").mean, usual, rtol=1e-9)
