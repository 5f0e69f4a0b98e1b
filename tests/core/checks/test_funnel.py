import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shrinklab.core.checks.funnel import funnel_limits, overdispersion


def test_chance_alone_stays_within_the_limits():
    expected = np.geomspace(0.01, 1e5, 60)
    lower, upper = funnel_limits(expected)
    above = stats.poisson.sf(upper * expected, expected)
    assert above.max() <= 0.0011
    assert above[-1] == pytest.approx(0.001, rel=0.1)
    assert ((lower == 0) == (stats.poisson.pmf(0, expected) > 0.001)).all()
    assert upper[0] * 0.01 < 2
    assert stats.poisson.cdf(lower[-1] * 1e5, 1e5) == pytest.approx(0.001, rel=0.1)


def test_overdispersion_is_found_only_where_there_is_some():
    generator = np.random.default_rng(0)
    expected = 200 * generator.lognormal(0, 0.5, 2000)
    assert overdispersion(generator.poisson(expected), expected) == 0
    spread = generator.poisson(expected * generator.lognormal(0, 0.5, 2000))
    # Trimming a tenth from each end of a normal leaves 0.44 of its variance.
    assert overdispersion(spread, expected) == pytest.approx(0.44 * 0.25, rel=0.15)
    assert overdispersion([0, 1, 0], [0.3, 0.3, 0.4]) is None


def test_the_hospitals_have_as_many_outliers_as_funnelplotr_finds(areas):
    table = pd.read_csv(areas / "medpar.csv")
    counts, expected = table["bed_days"], table["expected_bed_days"]
    limits = (funnel_limits(expected, each) for each in (0, overdispersion(counts, expected)))
    assert [(~(counts / expected).between(*each)).sum() for each in limits] == [25, 9]
