import pytest

from shrinklab.data import guess_columns, read_table


def guess(**columns):
    lines = [columns, *zip(*columns.values(), strict=True)]
    return guess_columns(read_table("\n".join("\t".join(map(str, line)) for line in lines)))


NAMES = ["ash", "elm", "oak", "yew", "fir"]
COUNTS = [0, 3, 0, 12, 1]


def test_finds_each_part():
    found = guess(
        ID=[7, 3, 9, 4, 1],
        Town=NAMES,
        Population=[900, 52, 4100, 77, 310],
        Cases=COUNTS,
        Lat=[1.5, 2, 3, 4, 5],
        lng=[-170.5, 2, 3, 4, 5],
    )
    assert (found.shape, found.counts, found.ambiguous) == ("units", ("Cases",), False)
    assert (found.label, found.exposure) == ("Town", "Population")
    assert (found.latitude, found.longitude) == ("Lat", "lng")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, [7, 3, 9, 4, 1]) for name in ["id", "case_id", "storeid", "Case Number", "ZIP"]),
        *((name, [7, 3, 9, 4, 1]) for name in ["Year", "Start_Position", "residue", "ward", ""]),
        ("a", [1, 2, 3, 4, 5]),
        ("a", [2019, 2020, 2019, 2021, 1999]),
        ("a", ["00501", "10001", "02134", "94110", "60601"]),
        ("a", [10115, 80331, 50667, 20095, 10115]),
        ("a", [0.5, 1.25, 3, 2.5, 0.1]),
    ],
)
def test_never_takes_an_identifier_for_the_count(name, values):
    assert guess(**{name: values, "tree": NAMES, "felled": COUNTS}).counts == ("felled",)
    assert guess(**{name: values, "tree": NAMES}).counts == ()


def test_a_count_may_look_like_an_identifier_if_it_is_named():
    assert guess(tree=NAMES, count=[1, 2, 3, 4, 5]).count == "count"
    assert guess(tree=NAMES, cases_2020=[2019, 2020, 2019, 2021, 1999]).count == "cases_2020"


def test_several_plausible_counts_are_ranked_and_ambiguous():
    found = guess(tree=NAMES, beds=[5, 2, 9, 9, 1], deaths=COUNTS, cases=COUNTS)
    assert (found.counts, found.ambiguous) == (("deaths", "cases", "beds"), True)
    assert not guess(tree=NAMES, beds=[5, 2, 9, 9, 1], count=COUNTS).ambiguous


def test_suppressed_cells_do_not_hide_the_count():
    assert guess(tree=NAMES, felled=["<5", "<5", "NA", 12, "1,234"]).counts == ("felled",)


def test_a_name_is_a_better_label_than_a_date():
    days = [f"2020-01-0{day}" for day in range(1, 6)]
    assert guess(seen=days, tree=NAMES, felled=COUNTS).label == "tree"


def test_events():
    found = guess(id=[1, 2, 3, 4, 5], date=["2020-01-01"] * 5, city=list("abaab"))
    assert (found.shape, found.group_by) == ("events", "city")


@pytest.mark.parametrize("names", [("count", "units"), ("deaths", "corps"), ("Var1", "Freq")])
def test_frequency_tables(names):
    found = guess(**dict(zip(names, [[0, 1, 2, 3, 5], [90, 40, 9, 3, 1]], strict=True)))
    assert (found.shape, found.count, found.frequency) == ("frequencies", *names)


def test_value_counts_from_pandas():
    assert guess(deaths=[0, 2, 1], count=[50, 10, 3]).frequency == "count"


def test_numbered_units_are_no_frequency_table():
    found = guess(id=[1, 2, 3, 4, 5], frequency=[90, 40, 9, 3, 1])
    assert (found.shape, found.count, found.label) == ("units", "frequency", "id")


def test_three_decimals_are_not_thousands_where_another_column_proves_the_mark():
    lengths = ["52,517", "48,137", "53,551", "50,938", "51,227"]
    found = guess(Ort=NAMES, Breite=lengths, Anteil=["0,5", "1,25", "3", "2", "1"], Brände=COUNTS)
    assert found.counts == ("Brände",)
    assert guess(Town=NAMES, Sales=lengths, Share=[0.5, 1.25, 3, 2, 1]).counts == ("Sales",)
