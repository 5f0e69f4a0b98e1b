"""Arrays of records and JSON Lines, and how they are told from GeoJSON."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis.inputs.source import read_source
from shrinklab.data import DataError, read_table
from shrinklab.data.problems import limits
from shrinklab.data.reading import json_records

RECORDS = [
    {"zip": "00501", "n": 3.0, "area": 1.234, "at": {"x": -1.5}, "size": "1.234"},
    {"n": None, "zip": "Åre", "tags": ["a", 1], "ok": True, "area": float("nan")},
]
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
FEATURE = {"type": "Feature", "properties": {"n": 3}, "geometry": SQUARE}


def lines(values, end="\n"):
    return "".join(json.dumps(value, ensure_ascii=False) + end for value in values)


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("a.json", content)
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        lines(RECORDS),
        lines(RECORDS, "\r\n\r\n"),
        json.dumps({"result": {"fields": [{"id": "n"}], "records": RECORDS}}),
    ],
    ids=["array", "lines", "spaced lines", "reply"],
)
def test_records_become_rows(text, encoding):
    table = read_table(text.encode(encoding))
    assert table.frame.to_dict("list") == {
        "zip": ["00501", "Åre"], "n": ["3", ""], "area": ["1.234", ""], "at.x": ["-1.5", ""],
        "size": ["1.234", ""], "tags": ["", '["a", 1]'], "ok": ["", "true"],
    }  # fmt: skip
    assert table.stored_numbers >= {"area"} and "size" not in table.stored_numbers
    assert table.describe() == "JSON, 2 × 7 cells"


def test_keys_may_come_and_go_between_batches(monkeypatch):
    monkeypatch.setattr(json_records, "_BATCH_ROWS", 3)
    random = np.random.default_rng(0)
    records = [{key: f"{key}{at}" for key in random.choice([*"abcdefgh"], 2)} for at in range(20)]
    expected = pd.DataFrame(records).fillna("").to_dict("list")
    assert read_table(json.dumps(records)).frame.to_dict("list") == expected


def test_an_array_cut_anywhere_is_refused():
    text = json.dumps([{"a": 1, "b": [2]}, {"a": "]", "b": []}])
    for end in range(6, len(text)):
        with pytest.raises(DataError, match="cut short"):
            read_table(text[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1}\n{"a": 2}\n{"a"', "line 3"),
        ('\n// saved\n{"a": 1}\n{"a": 2}', "line 2"),
        ('[{"a": 1, "a": 2}]', "same key twice"),
        ('[{"a": 1}, 2]', "not all of its values are records"),
        ('{"a": [{"n": 1}], "b": [{"n": 2}]}', "not one array of records"),
        ("[]", "not an array of records"),
        ('[{"a":' + "[" * 20 + "]" * 20 + "}]", "limit of 20 levels"),
        ('[{"a":' + "[" * 100_000, "limit of 20 levels"),
    ],
    ids=range(8),
)
def test_unusable_json_gets_a_plain_message(text, message):
    with pytest.raises(DataError, match=message):
        read_table(text)


@pytest.mark.parametrize(
    "limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS", "MAX_JSON_VALUES", "MAX_JSON_DEPTH"]
)
def test_the_limits_apply(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(DataError, match="limit"):
        read_table(lines(RECORDS))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
@pytest.mark.parametrize(
    ("text", "is_map"),
    [
        (lines([{"type": "Feature", "n": 3}] * 2), False),
        (lines([{"type": "Topology", "features": [1], "n": 3}] * 2), False),
        (lines([{"n": 3, "shape": FEATURE}] * 2), False),
        (json.dumps([{"n": 3, "geometry": SQUARE}] * 2), False),
        (json.dumps({"results": [{"n": 3, "shape": FEATURE}] * 2}), False),
        (json.dumps({"features": [FEATURE] * 2, "type": "FeatureCollection"}), True),
        (json.dumps({"features": [FEATURE] * 2}), True),
        (json.dumps([FEATURE] * 2), True),
        (lines([FEATURE] * 2), True),
        ("\x1e" + lines([FEATURE] * 2, "\n\x1e"), True),
    ],
    ids=range(10),
)
def test_records_and_geojson_are_told_apart(text, is_map, pack):
    source = read_source(pack(text.encode()))
    assert (source.outlines is not None) == is_map
    assert source.table.frame["n"].tolist() == ["3", "3"]


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ('"total": 400, "_links": {"next": "/more"}', True),
        ('"total": 2, "_links": {"next": "/more"}', False),
        ('"exceededTransferLimit": true', True),
        ('"exceededTransferLimit": false', False),
    ],
)
def test_the_first_page_of_a_reply_gets_a_warning(more, warned):
    table = read_table(f'{{"records": [{{"n": 1}}, {{"n": 2}}], {more}}}')
    assert [each.code for each in table.warnings] == ["first_page"] * warned
