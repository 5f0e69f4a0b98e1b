import pytest

from shrinklab.data import DataError, extract_counts, guess_columns, read_table
from shrinklab.data.examples import example, examples
from shrinklab.data.geography.cities import bundled_cities
from shrinklab.data.tables.bundled import bundled_table

TABLES = {each.file_name: read_table(each.content) for each in examples()}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pik3ca_tumours.csv", {"count": "tumour_count", "label": "residue", "exposure": None}),
        (
            "city_attacks.csv",
            {
                "count": "attack_count",
                "label": "city",
                "exposure": "population",
                "latitude": "latitude",
            },
        ),
        ("attack_frequencies.csv", {"count": "count", "frequency": "frequency"}),
    ],
)
def test_the_columns_are_guessed_without_help(name, expected):
    guess = guess_columns(TABLES[name])
    assert not guess.ambiguous
    assert {part: getattr(guess, part) for part in expected} == expected


def test_the_examples_hold_the_bundled_counts():
    tumours = extract_counts(TABLES["pik3ca_tumours.csv"]).counts
    assert (len(tumours), tumours.sum()) == (1068, 1364)
    large = bundled_cities().table.query("large")["attacks"]
    assert extract_counts(TABLES["city_attacks.csv"]).counts.tolist() == large.tolist()
    frequencies = TABLES["attack_frequencies.csv"].frame.astype(int)
    assert frequencies["count"].repeat(frequencies["frequency"]).tolist() == sorted(large)


def test_the_infant_deaths_are_the_published_ones():
    counties = TABLES["sids.csv"].frame.set_index("county").astype(float)
    assert (len(counties), *counties[["deaths", "births"]].sum()) == (100, 667, 329_962)
    assert counties.loc["Anson"].tolist() == [37007, 15, 1570, 0.6064]


def test_the_later_infant_deaths_are_the_published_ones_of_the_same_counties():
    earlier, later = bundled_table("sids.csv"), bundled_table("sids_1979.csv")
    assert later[["county", "fips"]].equals(earlier[["county", "fips"]])
    assert later[["deaths", "births"]].sum().tolist() == [836, 422_392]


def test_examples_load_by_name_and_keep_their_released_order():
    names = ("pik3ca_tumours", "city_attacks", "attack_frequencies", "sids.csv")
    assert tuple(map(example, names)) == examples()[:4]
    with pytest.raises(DataError, match=r"no example named 'SIDS 74'\. Choose from .*, sids"):
        example("SIDS 74")
