import math

import numpy as np
import pytest

from benchmarks.cities_holdout import BASELINE, evaluate, losses, report, split
from shrinklab.data.geography.cities import bundled_cities


def test_a_split_uses_every_large_place_and_no_small_one():
    large = bundled_cities().table.query("population >= 15000")
    earlier, later = split(1990)
    assert list(earlier) == list(large["1970s"] + large["1980s"])
    assert list(earlier + later) == list(large["attacks"])


def test_losses_match_a_worked_example_at_any_overall_level():
    squared, brier = losses(np.array([[1.0, 3.0], [10.0, 30.0]]), np.array([0.0, 2.0]))
    assert squared == pytest.approx([0.25, 0.25])
    assert brier == pytest.approx([((1 - math.exp(-0.5)) ** 2 + math.exp(-3)) / 2] * 2)


def test_the_prior_that_made_the_data_wins_and_errors_match_the_usual_formula():
    generator = np.random.default_rng(1)
    rates = generator.gamma(2, 0.5, 3000)
    earlier, later = generator.poisson(rates), generator.poisson(3 * rates)
    scores = evaluate(earlier, later, ["global", "naive"], resamples=300)
    for by_method in scores.values():
        assert by_method["Global"].behind_by == 0
        assert by_method["Raw count"].behind_by > 3 * by_method["Raw count"].behind_by_error > 0
    usual = ((later - later.mean()) ** 2).std() / math.sqrt(len(later))
    assert scores["squared error"][BASELINE].error == pytest.approx(usual, rel=0.15)


def test_the_report_has_a_row_a_method_and_a_winner_a_column():
    table = report(["gh", "kw"], resamples=10).split("\n\n")[0]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]
    labels, *columns = zip(*rows, strict=True)
    assert labels == ("GH", "KW", BASELINE)
    assert [sum("**" in cell for cell in column) for column in columns] == [1] * 6
