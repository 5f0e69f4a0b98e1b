"""Calls without --guided give the rows and numbers that release 8fa8fd2 gave."""

import json
from pathlib import Path

import pytest

from shrinklab.analysis import analyse_table
from tests.released.calls import digest, write_inputs

RECORDED = json.loads(Path(__file__).with_name("outputs_8fa8fd2.json").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_inputs(made := tmp_path_factory.mktemp("released"))
    return made


@pytest.mark.parametrize("call", RECORDED)
def test_rows_columns_and_numbers_are_as_released(call, folder):
    now, then = digest(call, folder), RECORDED[call]
    assert now["rows"] == then["rows"]
    assert [name for name in now["sums"] if name in then["sums"]] == list(then["sums"])
    assert {name: now["sums"][name] for name in then["sums"]} == pytest.approx(then["sums"], 1e-4)


def test_whole_kilometres_are_not_taken_for_trials():
    """8fa8fd2 flagged one road."""
    found = analyse_table(Path(__file__).with_name("crashes_and_km.csv"))
    assert not found.rows.are_shares and found.table["flagged"].sum() == 1
