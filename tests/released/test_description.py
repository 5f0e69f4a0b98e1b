"""A description that was saved in format version 1 still reads its table."""

from pathlib import Path

import pandas as pd

from shrinklab.analysis.inputs.source import read_as_described
from shrinklab.data.counting.counting import take_counts
from shrinklab.data.describing.describe import describe

SAVED = Path(__file__).with_name("description_v1.json")
LEVELS = {"town": ["Ash", "Elm", "Oak"], "year": [2030, 2031], "sex": ["F", "M"]}
TABLE = pd.MultiIndex.from_product(LEVELS.values(), names=LEVELS).to_frame(index=False)
TABLE = TABLE.assign(deaths=1, population=900, aa=range(12), homes=range(100, 112))


def test_version_1():
    source, _, options = read_as_described(TABLE, {"description": SAVED})
    counts = take_counts(describe(source.table, options))
    assert counts.labels.tolist() == ["Ash", "Elm"]
    assert (counts.counts.tolist(), counts.exposure.tolist()) == ([2, 10], [202, 210])
