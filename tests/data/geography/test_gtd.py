"""The events here are invented, in the layout of a GTD download."""

import io

import pandas as pd
import pytest

from shrinklab.data import DataError, read_table
from shrinklab.data.geography.gtd import read_gtd
from shrinklab.data.geography.places import (
    AMBIGUOUS,
    NO_CITY,
    NOT_FOUND,
    NOT_ONE_PLACE,
    bundled_gazetteer,
)

US = "United States"
EVENTS = """\
iyear,country_txt,provstate,city,latitude,longitude,specificity
1985,United States,New York,Brooklyn,40.65,-73.95,1
2021,United States,New York,new york city,,,
2021,United States,Nevada,Nowhere Flat,38.501,116.501,1
2022,United States,Nevada,NOWHERE FLAT,38.502,-116.502,1
2022,United States,Nevada,Somewhere Else,39.5,-116.5,4
2021,United States,Texas,Unknown,31.0,-100.0,4
2021,Peru,Lima,Lima,-12.0,-77.0,1
"""


def as_workbook(text):
    workbook = io.BytesIO()
    pd.read_csv(io.StringIO(text)).to_excel(workbook, index=False)
    return workbook.getvalue()


def as_european(text):
    return text.replace(",", ";").replace(".", ",").encode("utf-16")


@pytest.mark.parametrize("saved", [str.encode, as_workbook, as_european])
def test_a_download_is_counted_by_city_and_decade(saved):
    result = read_gtd(read_table(saved(EVENTS)))
    attacked = result.table[result.table["attacks"] > 0]
    assert attacked[["city", "1980s", "2020s", "large"]].to_numpy().tolist() == [
        ["Nowhere Flat", 0, 2, False],
        ["New York City", 1, 1, True],
    ]
    assert attacked["longitude"].tolist() == pytest.approx([-116.5, -74.0], abs=0.01)
    assert attacked["population"].isna().tolist() == [True, False]
    assert dict(result.unplaced[["city", "reason"]].to_numpy()) == {
        "Somewhere Else": NOT_FOUND,
        "Unknown": NO_CITY,
    }
    assert (result.other_regions, result.decades, result.countries) == (1, (1980, 2020), (US,))
    assert set(result.table["country"]) == {US}


@pytest.mark.parametrize(
    ("city", "specificity", "placed", "reasons"),
    [
        ("Tiny Hamlet", 1, ["Denver"], []),
        ("Tiny Hamlet", 2, [], [NOT_FOUND]),
        ("Boulder", 2, ["Boulder"], []),
        ("Boulder", 3, [], [NOT_ONE_PLACE]),
        ("Unknown", 3, [], [NO_CITY]),
    ],
)
def test_the_centre_of_a_region_is_not_credited_to_a_city(city, specificity, placed, reasons):
    header = EVENTS.partition("\n")[0]
    event = f"2001,{US},Colorado,{city},39.74,-104.99,{specificity}"
    result = read_gtd(read_table(f"{header}\n{event}\n"))
    assert result.table.loc[result.table["attacks"] > 0, "city"].tolist() == placed
    assert result.unplaced["reason"].tolist() == reasons


def test_an_unlisted_village_is_one_place_however_its_state_is_typed():
    text = EVENTS.replace("Nevada,Nowhere", "Nevadda,Nowhere").replace("Nevada,NOW", "NEVADDA,NOW")
    assert read_gtd(read_table(text.encode())).table["attacks"].head(3).tolist() == [2, 2, 0]


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ((US, "Minnesota", "ST PAUL"), ("Saint Paul", "Minnesota")),
        (("Canada", "British Colombia (Province)", "Kitsilano"), ("Vancouver", "British Columbia")),
        (("Mexico", "Oaxaca", "Mexico city"), ("Mexico City", "Mexico City")),
        (("Mexico", "Tamaulipas", "Matamoros"), ("Heroica Matamoros", "Tamaulipas")),
        ((US, "California", "Brentwood", 34.05, -118.47), ("Los Angeles", "California")),
        ((US, "California", "Brentwood", 37.93, -121.70), ("Brentwood", "California")),
        ((US, "", "Portland", 43.66, 70.26), ("Portland", "Maine")),
        ((US, "Colorado", "Denvre", 39.74, -104.99), ("Denver", "Colorado")),
    ],
)
def test_names_and_coordinates_find_the_city(event, expected):
    assert bundled_gazetteer().find(*event)[:2] == expected


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ((US, "", "Portland"), AMBIGUOUS),
        ((US, "California", "Brentwood"), AMBIGUOUS),
        ((US, "Oregon", "Detroit"), NOT_FOUND),  # a village, not Michigan's city misfiled
        ((US, "Maryland", "Jennings"), NOT_FOUND),  # among GeoNames' names for another town
        ((US, "Nevada", "Нигде"), NOT_FOUND),
        ((US, "Nevada", "Nowhere Flat", 0.0, 0.0), NOT_FOUND),
        ((US, "New York", "Nassau county", 40.73, -73.59), NOT_ONE_PLACE),
    ],
)
def test_doubtful_places_are_not_guessed(event, reason):
    assert bundled_gazetteer().find(*event) == reason


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("provstate", "state", "no column provstate"),
        ("1985", "85", 'Line 2, column iyear: "85" is not a year'),
        ("1985", "", "Line 2, column iyear: a blank"),
        ("Peru", "", "Line 8, column country_txt"),
        (US, "Chile", "no event in the United States"),
    ],
)
def test_unusable_downloads_name_the_cause(old, new, message):
    with pytest.raises(DataError, match=message):
        read_gtd(read_table(EVENTS.replace(old, new).encode()))
