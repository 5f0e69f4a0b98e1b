import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shrinklab.analysis import analyse_table

TABLE = pd.DataFrame(
    {
        "town": np.repeat(["Ash", "Elm"], 4),
        "sex": ["f", "f", "m", "m"] * 2,
        "age": ["0-64", "65+"] * 4,
        "deaths": [2, 20, 4, 30, 9, 11, 12, 14],
        "population": [4000, 1000, 5000, 600, 9000, 500, 8000, 400],
    }
)
GIVEN = {"group_by": "town", "strata": ["sex", "age"], "per": 1000, "level": 0.95}


def test_raw_intervals_are_exact_and_unknown_for_a_suppressed_count():
    content = b"town,cases,population\nAsh,12,4000\nElm,<5,900\nOak,0,800\n"
    table = analyse_table(content, per=1000, level=0.95).table
    ends = table[["raw_lower_per_1000", "raw_upper_per_1000"]].to_numpy()
    assert ends[0] == pytest.approx(stats.chi2.ppf([0.025, 0.975], [24, 26]) / 2 / 4)
    assert np.isnan(ends[1]).all()
    assert "raw_lower" not in analyse_table(content, level=None).table


def test_the_standard_is_the_tables_own_population_by_default():
    table = analyse_table(TABLE, **GIVEN).table
    ash = (13_000 * (2 / 4000 + 4 / 5000) + 1500 * 20 / 1000 + 1000 * 30 / 600) / 28.5
    assert table["standardised_rate_per_1000"][0] == pytest.approx(ash)
    assert table["standardised_lower"][0] < ash / 1000 < table["standardised_upper"][0]


def test_a_file_of_weights_is_matched_by_value_and_pools_what_it_lacks():
    weights = b"Age band;ESP\n65+;20000\n0-64;80000\nTotal;100000\n"
    table = analyse_table(TABLE, **GIVEN, standard=weights).table
    rates = [0.8 * 6 / 9 + 0.2 * 50 / 1.6, 0.8 * 21 / 17 + 0.2 * 25 / 0.9]
    assert table["standardised_rate_per_1000"].tolist() == pytest.approx(rates)


@pytest.mark.parametrize(
    ("weights", "said"),
    [
        (b"age,weight\n0-64,8\n", 'no weight for "65\\+"'),
        (b"age,weight\n0-64,8\n65+,\n", 'no weight for "65\\+"'),
        (b"age,weight\n0-64,8\n65+,2\n65+,1\n", '"65\\+" twice'),
        (b"colour,weight\nred,8\nblue,2\n", "needs a column of the values"),
    ],
)
def test_weights_that_do_not_fit_are_refused(weights, said):
    with pytest.raises(ValueError, match=said):
        analyse_table(TABLE, **GIVEN, standard=weights)


def test_weights_need_strata():
    with pytest.raises(ValueError, match="needs `strata`"):
        analyse_table(TABLE, standard=b"age,weight\n0-64,8\n65+,2\n")


def test_a_unit_with_a_suppressed_stratum_has_no_standardised_rate():
    table = TABLE.astype({"deaths": str}).replace({"deaths": {"2": "<4"}})
    assert analyse_table(table, **GIVEN).table["standardised_rate"].isna().tolist() == [True, False]
