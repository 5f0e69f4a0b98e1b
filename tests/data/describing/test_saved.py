"""Descriptions that are saved, corrected and passed back. Every number is invented."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis import describe_table
from shrinklab.analysis.inputs.source import read_as_described
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.saved import Saved

TOWNS = [f"{tree}{end}" for tree in ("Ash", "Elm", "Oak", "Yew") for end in ("by", "ton", "wick")]


def export(seed):
    random = np.random.default_rng(seed)
    people = random.integers(5000, 90_000, 12)
    columns = {"aa": random.poisson(people / 900), "bb": random.poisson(people / 400)}
    table = pd.DataFrame({"town": TOWNS, **columns, "population": people, "homes": people // 3})
    return table.sample(frac=1, random_state=seed).reset_index(drop=True)


def again(table, description, **options):
    source, _, settled = read_as_described(table, {"description": description} | options)
    return describe(source.table, settled)


def test_answers_carry_over_to_the_next_export_and_rows_go_by_name():
    first, second = export(1), export(2)
    line = int(np.flatnonzero(first["town"] == "Oakby")[0]) + 1
    saved = Saved.of(describe_table(first, count="bb", exposure="homes", drop_rows=[line]))
    found = again(second, saved.to_json())
    assert (found.count, found.exposure, found.questions) == (("bb",), ("homes",), ())
    assert second["town"][~found.rows.in_use].tolist() == ["Oakby"]


def test_a_corrected_description_and_options_beside_it_come_first():
    found = describe_table(export(1), count="aa")
    assert again(export(1), replace(found, count=("bb",), exposure=())).exposure == ()
    changed = again(export(1), found, failures="homes")
    assert (changed.count, changed.exposure_kind) == (("aa",), "failures")


def test_a_column_for_a_later_period_joins_the_others():
    def wide(*years):
        parts = {f"cases {year}": export(year)["aa"] for year in years}
        parts |= {f"population {year}": export(year)["population"] for year in years}
        return pd.DataFrame({"town": TOWNS, **parts})

    found = again(wide(2031, 2032, 2033), describe_table(wide(2030, 2031, 2032)))
    assert found.count == ("cases 2031", "cases 2032", "cases 2033")
    assert found.exposure == ("population 2031", "population 2032", "population 2033")


def test_a_missing_column_is_named():
    found = describe_table(export(1), count="aa")
    with pytest.raises(ValueError, match=r'does not fit .* no column "population"'):
        again(export(2).rename(columns={"population": "pop"}), found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"format": "other"}, "no saved description"),
        ({"options": {"count": 3}}, '"count" has "3"'),
        ({"options": {"boundaries": "map.geojson"}}, '"boundaries" has no meaning'),
        ({"options": []}, "must be objects"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(change, message):
    content = json.loads(Saved({"count": "aa"}).to_json()) | change
    with pytest.raises(ValueError, match=message):
        Saved.load(json.dumps(content).encode())


def test_dropping_one_of_a_places_rows_does_not_drop_the_place():
    table = pd.concat([export(1).assign(year=2030), export(2).assign(year=2031)], ignore_index=True)
    assert not Saved.of(describe_table(table, count="aa", drop_rows=[1])).rows


def test_a_corrected_unit_combines_its_rows():
    table = export(1).assign(region=["North", "South", "East"] * 4)
    found = again(table, replace(describe_table(table, count="aa"), unit=("region",)))
    assert (found.unit, found.combined) == (("region",), True)
