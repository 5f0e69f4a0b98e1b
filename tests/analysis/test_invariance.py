"""What must not change a rate, and two sums that are worked by hand."""

import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shrinklab.analysis import analyse_table
from shrinklab.analysis.options import OPTIONS

NAMES = ["x", "Gruppe", "cause", "sex", "code", "type", "band", "category", "level", "age"]


def panel():
    random = np.random.default_rng(0)
    index = [[f"t{n}" for n in range(14)], [2019, 2020, 2021], ["0-64", "65+"], ["A1", "B2", "C3"]]
    names = ["town", "year", "age", "cause"]
    table = pd.MultiIndex.from_product(index, names=names).to_frame(index=False)
    table["population"] = random.integers(2000, 40_000, len(table) // 3).repeat(3)
    risk = np.where(table["age"] == "65+", 4e-4, 1e-4) * random.gamma(5, 0.2, 14).repeat(18)
    return table.assign(deaths=random.poisson(risk * table["population"]))


def rates(table):
    found = analyse_table(
        table.to_csv(index=False).encode(), guided=True, method="global", level=None
    )
    return found.table.set_index("town").sort_index()[["raw_rate", "expected", "posterior_mean"]]


@pytest.fixture(scope="module")
def usual():
    found, table = rates(panel()), panel()
    sums = table.groupby("town")[["deaths", "population"]].sum()
    np.testing.assert_allclose(found["raw_rate"], sums["deaths"] / (sums["population"] / 3))
    return found


@settings(max_examples=8)
@given(seed=st.integers(0, 999), columns=st.permutations(list(panel().columns)))
def test_shuffling_rows_and_columns_changes_no_rate(usual, seed, columns):
    shuffled = panel().sample(frac=1, random_state=seed)[columns]
    pd.testing.assert_frame_equal(rates(shuffled), usual, rtol=1e-5)


@settings(max_examples=12)
@given(names=st.permutations(NAMES))
def test_renaming_the_dimensions_changes_no_rate(usual, names):
    renamed = panel().rename(columns=dict(zip(["year", "age", "cause"], names, strict=False)))
    pd.testing.assert_frame_equal(rates(renamed), usual, rtol=1e-5)


def test_the_held_out_period_is_not_trained_on():
    table = pd.DataFrame(
        {"town": [*"AABB"], "year": [2020, 2021] * 2, "cases": [10, 30, 30, 10], "population": 9000}
    )
    scores = analyse_table(table, period="year").did_it_help.set_index("name")
    # From 2020 alone, raw rates predict 10 and 30 where 30 and 10 came. With 2021 they say 20.
    by_hand = (2 * (30 * np.log(3) - 20) + 2 * (10 * np.log(1 / 3) + 20)) / 2
    assert scores.loc["raw", "deviance"] == pytest.approx(by_hand)


def test_a_covariate_is_averaged_by_exposure():
    table = panel().query("cause == 'A1' and age == '65+'").drop(columns=["cause", "age"])
    table["poverty"] = np.random.default_rng(1).uniform(5, 30, len(table))
    table.iloc[:3, table.columns.get_indexer(["population", "poverty"])] = [
        [1000, 10],
        [1000, 20],
        [8000, 30],
    ]
    found = analyse_table(table, period="year", covariates="poverty")
    assert found.units.adjustments["covariates"]["poverty"][0] == pytest.approx(27)  # not 20


def test_every_option_is_in_the_signature_and_the_docstring():
    parameters = inspect.signature(analyse_table).parameters
    assert set(OPTIONS) < set(parameters)
    assert all(each.kind is not each.VAR_KEYWORD for each in parameters.values())
    assert all(f"    {name}: " in analyse_table.__doc__ for name in parameters)
