from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shrinklab.data import exposures_for, guess_columns, is_expected_count, read_table

AREAS = Path(__file__).parents[4] / "shared" / "samples" / "areas"
RNG = np.random.default_rng(3)
SIZE = RNG.lognormal(7, 1, 80).astype(int) + 20
EVENTS = RNG.poisson(SIZE / 150)
NOISE = RNG.lognormal(7, 1, 80).astype(int) + 20


def table(**columns):
    return read_table(pd.DataFrame({"place": [f"p{i}x" for i in range(80)], **columns}))


@pytest.mark.parametrize(
    ("count", "exposure"),
    [
        ("deaths", "births"),
        ("deaths", "admissions"),
        ("claims", "policies"),
        ("admissions", "population"),
        ("crashes", "miles"),
        ("Todesfälle", "Geburten"),
        ("infections", "n_patients"),
        ("y", "n"),
        ("deaths", "flock"),
        ("felled", "standing"),
    ],
)
def test_count_and_exposure_are_told_apart(count, exposure):
    guess = guess_columns(table(**{exposure: SIZE, count: EVENTS}))
    assert (guess.counts, guess.ambiguous, guess.exposure) == ((count,), False, exposure)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("injuries", EVENTS * 20 + NOISE % 9 + 1),
        ("hurt", EVENTS * 3 + NOISE % 9 + 1),
        ("per_head", SIZE / 7),
        ("x", (EVENTS + 0.1) * 33.3),
        ("cost", SIZE * 2.5),
        ("women", SIZE // 2),
        ("site_id", SIZE),
        ("lat", np.log(SIZE) * 5),
        ("altitude", NOISE),
        ("staff", NOISE),
    ],
)
def test_false_exposures(name, values):
    assert exposures_for(table(deaths=EVENTS, **{name: values}), "deaths")[0] is None


def test_one_of_two_measures_of_the_same_thing_is_chosen():
    guess = guess_columns(table(cases=EVENTS, population=SIZE, expected=SIZE / 150, old=SIZE // 5))
    assert (guess.exposure, guess.exposures) == ("expected", ("expected", "population"))


def test_two_that_compete_are_only_offered():
    events = np.random.default_rng(0).poisson(np.sqrt(SIZE * NOISE) / 100)
    guess = guess_columns(table(crashes=events, traffic=SIZE, length=NOISE / 1000))
    assert (guess.counts, guess.exposure) == (("crashes",), None)
    assert set(guess.exposures) == {"traffic", "length"}


def test_each_period_has_its_own_exposure():
    both = table(births74=SIZE, sids74=EVENTS, births79=SIZE + 9, sids79=EVENTS)
    assert [exposures_for(both, name)[0] for name in ("sids74", "sids79")] == [
        "births74",
        "births79",
    ]


def test_expected_counts():
    assert is_expected_count("expected_deaths", [1, 2], [9, 9])
    assert is_expected_count("E", [1, 5], [2.5, 3.5])
    assert not is_expected_count("births", [1, 5], [25, 35])


def test_a_long_table_offers_its_period_and_strata():
    index = pd.MultiIndex.from_product(
        [range(1001, 1801, 2), range(2015, 2021), ["F", "M"], ["0-39", "40-64", "65+"]],
        names=["fips", "year", "sex", "age"],
    )
    frame = index.to_frame(index=False).assign(deaths=np.resize(EVENTS, len(index)))
    guess = guess_columns(read_table(frame.assign(poverty=frame.fips % 17 / 50)))
    assert (guess.id, guess.period, guess.strata) == ("fips", "year", ("sex", "age"))
    assert (guess.counts, guess.covariates) == (("deaths",), ("poverty",))


@pytest.mark.skipif(not AREAS.exists(), reason="needs the sample files beside the checkout")
@pytest.mark.parametrize(
    ("name", "count", "exposure"),
    [
        ("imd", "cases", "population"),
        ("medpar", "deaths", "expected_deaths"),
        ("penn", "cases", "expected"),
        ("penn_strata", "cases", "population"),
        ("scotland", "observed", "expected"),
        ("sids", "sids74", "births74"),
        ("wa_roads", "crashes", None),
    ],
)
def test_real_tables(name, count, exposure):
    guess = guess_columns(read_table(AREAS / f"{name}.csv"))
    assert (guess.count, guess.exposure) == (count, exposure)
