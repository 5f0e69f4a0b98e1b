import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from scripts.driving import ROOT
from shrinklab.data import DataError, read_table
from shrinklab.data.examples import examples
from shrinklab.data.geography.atlas import area_names
from shrinklab.data.geography.boundaries import read_boundaries
from shrinklab.data.geography.ids import match_ids
from shrinklab.data.geography.joining import bundled_areas, bundled_kind, join_areas, own_areas
from shrinklab.data.geography.neighbours import from_borders

SAMPLES = ROOT.parent / "shared" / "samples" / "areas"
SIDS = read_table(examples()[3].content).frame
STATES = area_names("us_states")


def strip(**columns):
    size = len(next(iter(columns.values())))
    shapes = [shapely.box(x, 0, x + 1, 1) for x in range(size)]
    return read_boundaries(gpd.GeoDataFrame(columns, geometry=shapes))


def table(**columns):
    return pd.DataFrame(columns).astype(str)


@pytest.mark.parametrize(
    ("wanted", "known", "expected"),
    [
        (["1001", "37009.0", " 0500000US01001", "0"], ["01001", 37009.0, "000"], [0, 1, 0, 2]),
        (["LEON", "st. mary's", "A & B"], ["León", "Saint Marys", "a and b"], [0, 1, 2]),
        (["Anson County", "Ashe", "Lee County, NC"], ["Anson", "Ashe County", "Lee"], [0, 1, 2]),
        (["01", "1", "001"], ["1", "01"], [1, 0, -1]),
        (["1-11", "111", "-1", "1.5", "1.000"], ["11-1", "1.11", "1", "15"], [1, -1, -1, -1, -1]),
        (["Baltimore County", "Baltimore city"], ["Baltimore"], [-1, -1]),
        (["Baltimore"], ["Baltimore County", "Baltimore city"], [-1]),
        (["", None, "?"], ["", None, "!"], [-1, -1, -1]),
    ],
)
def test_ids_match_loosely_but_never_by_a_toss_up(wanted, known, expected):
    assert match_ids(wanted, known).tolist() == expected


def test_the_join_is_guessed_and_what_is_left_over_is_named():
    areas = strip(OBJECTID=[1, 2, 3, 4], GEOID=["01001", "01003", "01005", "01007"])
    join = join_areas(table(cases=[1, 2, 3, 4], place=[1005, 1001, 9999, 1001]), areas)
    assert (join.column, join.boundary_column) == ("place", "GEOID")
    assert join.area.tolist() == [2, 0, -1, 0]
    assert join.notes[:2] == (
        '1 row found no area: "9999".',
        '2 areas had no row: "01003", "01007".',
    )
    assert "3 of 4 rows" in join.sentence
    assert join.notes[-1] == '1 area had several rows: "01001".'


def test_names_outrank_row_numbers_and_counts_join_nothing():
    areas = strip(id=[1, 2, 3], NAME=["a", "b", "c"])
    assert join_areas(table(id=[1, 2, 3], town=["c", "a", "b"]), areas).area.tolist() == [2, 0, 1]
    assert join_areas(table(id=[3, 2, 1], cases=[1, 2, 3]), areas).area.tolist() == [2, 1, 0]
    counts = table(cases=[1, 2, 3], town=["x", "y", "z"])
    with pytest.raises(DataError, match="no ids in common"):
        join_areas(counts, areas)
    assert join_areas(counts, areas, "CASES", "id").area.tolist() == [0, 1, 2]


def test_counts_and_measurements_in_both_files_are_no_ids():
    columns = {"area": [0.125, 0.375, 0.625], "deaths": [50, 50, 70]}
    with pytest.raises(DataError, match="no ids in common"):
        join_areas(table(**columns), strip(**columns))


def test_features_that_share_an_id_are_one_area():
    join = join_areas(table(name=["a", "b", "c"]), strip(name=["a", "b", "a", "c"]))
    assert shapely.area(join.boundaries.geometry[join.area]).tolist() == [2, 1, 1]
    assert not any("no row" in note for note in join.notes)
    assert from_borders(join.boundaries, join.area).adjacency.toarray()[2].tolist() == [1, 0, 0]


def test_a_feature_without_an_outline_is_no_area():
    areas = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=[None, shapely.box(0, 0, 1, 1)])
    join = own_areas(read_boundaries(areas))
    assert (join.area.tolist(), join.notes) == ([-1, 1], ('1 row found no area: "a".',))


@pytest.mark.parametrize(
    "frame",
    [
        SIDS,
        SIDS[["fips"]].rename(columns={"fips": "x"}) + ".0",
        SIDS[["county"]],
        SIDS[["county"]] + " County, NC",
        SIDS[["county"]].assign(State="north carolina"),
    ],
)
def test_north_carolina_is_found_however_it_is_written(frame):
    boundaries, join = bundled_areas(frame)
    assert len(boundaries) == 100
    assert boundaries.attributes["code"][join.area].tolist() == SIDS["fips"].tolist()
    assert join.notes == ()


@pytest.mark.parametrize(
    ("frame", "codes"),
    [
        (table(state=["ak", "Georgia", "D.C.", "Guam"]), ["02", "13", "11", "66"]),
        (table(state_fips=[1, 2, 56]), ["01", "02", "56"]),
        (
            table(country=["NA", "deu", "Côte d’Ivoire", "Korea, Rep."]),
            ["NAM", "DEU", "CIV", "KOR"],
        ),
        (table(iso_n3=[4, 250, 840]), ["AFG", "FRA", "USA"]),
        (table(fips=["46113", "9110", "51610"]), ["46102", "09110", "51610"]),
        (
            table(county=["Baltimore city", "Baltimore County", "Lee"], st=["MD", "MD", "VA"]),
            ["24510", "24005", "51105"],
        ),
    ],
)
def test_bundled_areas_go_by_many_names(frame, codes):
    boundaries, join = bundled_areas(frame)
    assert boundaries.attributes["code"].to_numpy()[join.area].tolist() == codes


@pytest.mark.parametrize(
    "frame",
    [
        table(id=range(1, 57)),
        table(state=range(1, 57)),
        table(country=range(1, 30)),
        table(x=range(27006, 27100)),
        table(zip=SIDS["fips"]),
        table(id=[f"0300{n:02}" for n in range(1, 60, 2)]),
        table(id=[f"0{n}" for n in (1001, 1002, 1003, 1004, *range(1051, 1063))]),
        table(
            state=[
                "AC",
                "AL",
                "AM",
                "BA",
                "CE",
                "GO",
                "MA",
                "MG",
                "MS",
                "MT",
                "PA",
                "PR",
                "RJ",
                "SC",
                "SP",
            ]
        ),
        table(name=["Adams", "Jackson", "Lee", "Smith", "Clark", "Brown", "Grant", "Scott"]),
        table(hospital=range(55), state=STATES["name"][:10].repeat(range(1, 11)).tolist()),
        table(x=[]),
        *(read_table(example.content).frame for example in examples()[:3]),
    ],
)
def test_other_codes_get_no_map(frame):
    assert bundled_kind(frame) is None


def test_a_national_table_shows_a_missing_state_as_areas_with_no_row():
    codes = area_names("us_counties")["code"].drop_duplicates()
    boundaries, join = bundled_areas(table(fips=codes[~codes.str.match("56|02|6|7|091")].tolist()))
    assert join.notes[0].startswith("23 areas had no row")  # Wyoming's counties
    assert not boundaries.attributes["code"].str.match("02|72").any()


@pytest.mark.parametrize("connecticut", ["090", "091"])
def test_bundled_counties_keep_their_borders(connecticut):
    codes = area_names("us_counties")["code"]
    codes = codes[codes.str.match(f"{connecticut}|25|36|44|51")].tolist()
    boundaries, join = bundled_areas(table(fips=codes))
    assert join.notes == ()
    shapes = boundaries.geometry
    assert shapely.area(shapes).sum() == pytest.approx(shapely.union_all(shapes).area, rel=1e-4)
    links = from_borders(boundaries, join.area).adjacency
    beside = np.array(codes)[links[[at for at, c in enumerate(codes) if c < "10"]].indices]
    assert {c for c in beside if c[:2] in ("25", "44")} == {
        "25003", "25013", "25027", "44003", "44007", "44009",
    }  # fmt: skip
    assert set(np.array(codes)[links[[codes.index("51610")]].indices]) == {"51013", "51059"}


@pytest.mark.parametrize(
    ("kind", "name", "expected"),
    [
        ("us_states", "Utah", "Arizona Colorado Idaho Nevada New_Mexico Wyoming"),
        (
            "countries",
            "Austria",
            "Czechia Germany Hungary Italy Liechtenstein Slovakia Slovenia Switzerland",
        ),
    ],
)
def test_bundled_states_and_countries_have_their_neighbours(kind, name, expected):
    names = area_names(kind)["name"]
    boundaries, join = bundled_areas(table(x=names))
    assert join.notes == ()
    links = from_borders(boundaries, join.area).adjacency
    beside = names[links[[names.tolist().index(name)]].indices]
    assert sorted(beside.str.replace(" ", "_")) == expected.split()


@pytest.mark.skipif(not SAMPLES.exists(), reason="needs the sample files")
@pytest.mark.parametrize(
    ("name", "kind", "islands"),
    [("sids", "us_counties", 0), ("penn", "us_counties", 0), ("scotland", None, 3)],
)
def test_real_files_join_without_help(name, kind, islands):
    frame = read_table(SAMPLES / f"{name}.csv").frame
    join = join_areas(frame, read_boundaries(SAMPLES / f"{name}.geojson"))
    assert (join.column, join.notes, bundled_kind(frame)) == ("id", (), kind)
    assert (from_borders(join.boundaries, join.area).adjacency.sum(axis=0) == 0).sum() == islands
