"""Each row of evidence holds for a table that shows it, and not for a plain one."""

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis import describe_table
from shrinklab.data import read_table
from shrinklab.data.describing import evidence, readings
from shrinklab.data.describing.candidates import Reading, Survey, Unit
from shrinklab.data.describing.profiles import profile

RANDOM = np.random.default_rng(3)
ROW = np.arange(80)
NAMES = [f"p{i}x" for i in RANDOM.permutation(80)]
SIZE, NOISE = RANDOM.lognormal(7, 1, (2, 80)).astype(int) + 20
Y, Y2 = RANDOM.poisson(SIZE / 150, (2, 80))
SHARE, STEADY = RANDOM.binomial(SIZE, 0.4), RANDOM.poisson(60, 80)
RATE, ROOT = (1e5 * Y / SIZE).round(2), RANDOM.poisson(np.sqrt(SIZE * NOISE) / 100)
MANY = {f"x{letter}": RANDOM.poisson(SIZE / 9) for letter in "abcd"}

# For each row, the columns of a table. The first is the count, and the second its exposure.
COUNTS = {
    "adds up periods": {"all": Y + Y2, "2030": Y, "2031": Y2},
    "counts up": {"cases": ROW},
    "gives a rate": {"aa": Y, "bb": SIZE, "cc": RATE},
    "count word": {"deaths": Y},
    "y": {"y": Y},
    "lone column": {"aa": Y, "place": None},
    "years of measures": {"2030": Y, "2031": Y2, "unit": "dollars"},
    "column for each period": {"2030": Y, "2031": Y2},
    "exposure word": {"population": SIZE},
    "number word": {"obs": Y},
    "symbol": {"n": Y},
    "plural": {"owls": Y},
    "yes or no": {"aa": Y % 2},
    "zeros": {"aa": Y},
    "clear of zero": {"aa": STEADY},
    "spread": {"aa": Y},
    "long tail": {"aa": Y},
    "rounded": {"aa": 5 * Y},
    "fractions": {"aa": Y + 0.5 * (ROW < 4)},
    "mostly empty": {"aa": np.where(ROW < 20, Y, np.nan)},
    "levels": {"aa": ROW % 4 * 7},
    "numbered kinds": {"aa": Y.clip(1, 3)},
    "size word": {"hours": Y},
    "subgroup word": {"women": Y},
    "only numbers": {"aa": Y},
    "sum of columns": {"aa": Y + Y2, "bb": Y, "cc": Y2},
    "last column": {"aa": Y, "bb": SIZE},
    "code": {"aa": 10_000 + NOISE % 999},
    "denominator": {"births": SIZE, "deaths": Y},
    "may be a denominator": {"aa": 3 * Y + ROW % 9 + 1, "owls": Y, "cc": NOISE},
    "earlier": {"previous cases": Y},
    "narrower": {"deaths at night": Y // 2, "deaths": Y},
}
PAIRS = {
    "negative": {"deaths": Y, "log population": np.log(SIZE)},
    "expected word": {"deaths": Y, "expected": SIZE / 150},
    "explained rate": {"deaths": Y, "rate": RATE, "population": SIZE},
    "share of a count": {"deaths": Y, "cases": SIZE, "cc": RATE},
    "divisor": {"deaths": Y, "bb": SIZE, "cc": RATE},
    "population word": {"deaths": Y, "population": SIZE},
    "opposite": {"passed": Y, "failed": Y2},
    "rates agree": {"deaths": Y, "rate a": RATE, "cases": SHARE, "rate b": 1e5 * SHARE / SIZE},
    "its rate": {"deaths": Y, "death rate": RATE},
    "some rate": {"deaths": Y, "GFR": RATE},
    "derived": {"deaths": Y, "mean score": SIZE / 7},
    "no size": {"deaths": Y, "cost": SIZE},
    "same total": {"deaths": Y, "E": SIZE * Y.sum() / SIZE.sum()},
    "sibling": {"aa": Y, "bb": SIZE, "cc": Y + SIZE},
    "all years": {"owls 2030": Y, "total": SIZE},
    "one of many parts": {"aa": Y, "dd": Y + SHARE + NOISE, "bb": SHARE, "cc": NOISE},
    "at risk, but idle": {"deaths": Y, "staff": NOISE + 200},
    "trials word": {"passes": SHARE, "entries": SIZE},
    "at risk": {"deaths": Y, "births": SIZE},
    "all but bounded": {"passes": np.where(ROW == 5, SIZE + 2, SIZE * 4 // 5), "entries": SIZE},
    "extent, but idle": {"crashes": Y, "km": NOISE},
    "area": {"nests": Y, "area": SIZE / 7},
    "consequence": {"incidents": Y, "delay minutes": SIZE},
    "duration": {"incidents": Y, "minutes": SIZE},
    "extent": {"crashes": Y, "km": SIZE},
    "another count": {"deaths": Y, "injuries": SIZE},
    "nested pair": {"aa": SHARE, "bb": SIZE},
    "proportional": {"deaths": Y, "flock": SIZE},
    "bounded pair": {"aa": STEADY, "bb": 200 + NOISE % 17},
    "grows": {"deaths": Y, "bb": 3 * Y + ROW % 9 + 1},
    "larger": {"deaths": Y, "bb": NOISE + 200, "cc": Y2},
    "smaller": {"deaths": SHARE, "bb": STEADY - 30, "cc": Y2},
    "events at zero": {"deaths": Y + 1, "births": SIZE * (ROW > 1)},
    "patchy": {"deaths": Y, "births": np.where(ROW < 30, SIZE, np.nan)},
    "other year": {"deaths 2030": Y, "births 2031": SIZE},
    "adjusted": {"deaths": Y, "adjusted rate": RATE},
    "named for another": {"male deaths": Y, "child population": SIZE, "child deaths": Y2},
    "named alike": {"child deaths": Y, "child population": SIZE},
    "subgroup": {"deaths": Y, "male population": SIZE},
    "one of many": {"deaths": Y, **MANY},
    "part of a size": {"deaths": Y, "bb": SHARE, "population": SIZE},
    "fits worse": {"deaths": Y, "pop a": NOISE, "pop b": SIZE},
    "contested": {"crashes": ROOT, "length": NOISE / 1000, "traffic": SIZE},
    "unrelated": {"aa": RANDOM.permutation(Y), "population": SIZE},
    "share of trials": {"passes": STEADY, "entries": STEADY + 5 + ROW % 9},
}
SIGNS = {
    "dated rows": "dated", "nothing counted": "uncounted", "repeated rows": "repeated",
    "no events": None, "a column may count": "dated", "of each event": "dated",
}  # fmt: skip
# For each row: the unit's header, its number of values among 400 rows, and any more about it.
UNITS = {
    "nearly unique": ("aa", 300, {}),
    "place word": ("Counties", 5, {}),
    "many, with many rows": ("aa", 30, {}),
    "tells rows apart": ("aa", 5, {"found": True}),
    "rows left over": ("aa", 5, {}),
    "places": ("parish", 5, {}),
    "kinds": ("offence", 5, {}),
    "most values": ("aa", 5, {"has_most_values": True}),
}


def surveyed(columns):
    given = {
        name: cells for name, cells in ({"place": NAMES} | columns).items() if cells is not None
    }
    first, *others = (name for name in columns if name in given)
    frame = pd.DataFrame(given)
    # The count goes last, where custom has it.
    profiles = profile(read_table(frame[[*frame.columns.drop(first), first]]))
    named = {column.name: column for column in profiles}
    return Survey(profiles, set()), named[first], named[others[0]] if others else None


def held(columns, paired):
    """The rows that hold for the reading of the first column, or of the first two."""
    survey, count, second = surveyed(columns)
    survey.guided = True
    measures = readings.rank_measures(survey, None)
    own = [r for r in measures if r.count is count and r.exposure is (second if paired else None)]
    reading = own[0] if own else Reading(survey, count, second if paired else None)
    if not own:  # It was ruled out, or another column speaks for it.
        topics = evidence.EXPOSURE if paired else evidence.COUNT
        reading = evidence.weigh(reading, "count", topics, reading.pair if paired else None)
    reading = evidence.weigh(reading.but(rivals=tuple(measures)), "count", evidence.AMONG_COUNTS)
    return {reason.name for reason in reading.reasons}


@pytest.mark.parametrize("name", [*COUNTS, *PAIRS])
def test_a_row_about_the_measures(name):
    paired = name in PAIRS
    plain = {"deaths": Y, "births" if name == "population word" else "population": SIZE}
    assert name in held((COUNTS | PAIRS)[name], paired)
    assert name not in held(plain if name != "count word" else {"aa": Y}, paired)


@pytest.mark.parametrize(("name", "sign"), SIGNS.items())
def test_a_row_about_events(name, sign):
    def holds(columns, sign):
        survey = surveyed(columns)[0]
        survey.sign = sign
        counts = readings.among_counts(readings.rank_measures(survey, None))
        rows = evidence.weigh(Reading(survey, rivals=tuple(counts)), "count", evidence.ROWS)
        return rows.has(name) or counts[0].has(name)

    assert holds({"owls": Y}, sign)
    assert not holds({"cases": Y}, None if sign else "dated")


@pytest.mark.parametrize("name", UNITS)
def test_a_row_about_the_unit(name):
    def holds(header, number, more):
        survey, column, _ = surveyed({header: NAMES})
        unit = Unit((column,), number, 400, **more)
        topics = (*evidence.COUNTED_BY, *evidence.COMPARED)
        return evidence.weigh(Reading(survey, unit=unit), "unit", topics, unit).has(name)

    assert holds(*UNITS[name])
    assert not holds("aa", 5, {"found": name != "tells rows apart"})


def test_every_row_has_a_name_of_its_own_and_a_test():
    tables = (
        each for name, each in vars(evidence).items() if name.isupper() and name != "BY_VALUES"
    )
    names = [row.name for each in tables if type(each) is tuple for topic in each for row in topic]
    assert sorted(names) == sorted([*COUNTS, *PAIRS, *SIGNS, *UNITS])


def test_the_winner_says_why_it_won():
    found = describe_table(pd.DataFrame({"town": NAMES, "deaths": Y, "births": SIZE}))
    assert [each.name for each in found.evidence[:2]] == ["count word", "at risk"]
    assert found.guesses["count"].why == '"deaths" is named as a count'


@pytest.mark.parametrize("name", ["minutes", "flock"])
def test_a_column_that_only_rises_with_the_count_is_asked_about(name):
    table = pd.DataFrame({"town": NAMES, "incidents": Y, name: SIZE})
    (question,) = describe_table(table).questions
    assert [choice.options for choice in question.choices] == [
        {"count": "incidents", "exposure": name},
        {"count": "incidents", "exposure": False},
    ]
    assert question.choices[0].label == f"incidents per {name}, for each town (80)"
    assert question.choices[0].values[0] == f"{NAMES[0]}: {Y[0]} per {SIZE[0]}"


def test_no_choice_is_one_that_the_numbers_rule_out():
    table = pd.DataFrame({"town": NAMES, "aa": SHARE, "bb": SIZE, "cc": Y})
    pairs = [choice.options for choice in describe_table(table).questions[0].choices]
    assert len(pairs) > 1
    assert all((table[p["count"]] <= table[p["exposure"]]).all() for p in pairs if p["exposure"])


def test_either_of_two_keys_may_be_the_unit():
    kinds = [f"kind {letter}" for letter in "abcdefgh"]
    table = pd.MultiIndex.from_product([NAMES[:20], kinds], names=["hosp", "area"]).to_frame(False)
    table = table.assign(falls=np.resize(Y, 160), population=np.resize(SIZE, 160))
    choices = describe_table(table).questions[0].choices
    assert {choice.options["group_by"] for choice in choices} == {"hosp", "area"}


def test_events_with_their_casualties_are_counted_by_place():
    days = pd.date_range("2031-01-01", periods=80, freq="3D").astype(str)
    table = pd.DataFrame({"date": days, "Counties": np.array(NAMES)[NOISE % 9], "killed": Y % 3})
    found = describe_table(table)
    assert (found.count, found.unit, found.questions) == ((), ("Counties",), ())


def test_a_constant_is_not_the_count_of_any_rate():
    table = pd.DataFrame({"town": NAMES, "aa": 12, "bb": SIZE, "cc": 12e5 / SIZE, "deaths": Y})
    assert describe_table(table).count == ("deaths",)
