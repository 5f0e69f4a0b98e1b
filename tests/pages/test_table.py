import pandas as pd

from shrinklab.pages.widgets.table import flag_marks


def test_flags_become_marks_and_a_missing_flag_is_none():
    high = pd.Series([True, False, None, False], dtype="boolean", index=[9, 7, 5, 3])
    assert list(flag_marks(high)) == ["▲ High", "", "", ""]
    assert list(flag_marks(high, [False, True, False, False])) == ["▲ High", "▼ Low", "", ""]
