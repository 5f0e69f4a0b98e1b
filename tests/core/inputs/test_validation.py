import numpy as np
import pandas as pd
import pytest

from shrinklab.core import analyse, fit


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([1, -2], "negative: found -2 at index 1"),
        ([1, 2.5], "fractional: found 2.5 at index 1"),
        ([1, np.nan], "missing"),
        ([1, None], "missing"),
        (pd.Series([1, None], dtype="Int64"), "missing"),
        ([1, pd.NA], "missing"),
        (np.ma.array([1, 2], mask=[False, True]), "missing"),
        ([1, np.inf], "finite"),
        ([], "no counts"),
        (None, "one-dimensional"),
        ([[1, 2], [3, 4]], "one-dimensional"),
        ([[1], [3, 4]], "flat"),
        (["1", "2"], "must be numbers"),
        ([1 + 2j], "must be numbers"),
        (np.array(["2020-01-01"], dtype="datetime64[ns]"), "must be numbers"),
        ([10**30], "at most"),
        (np.array([2**64 - 1], dtype="uint64"), "at most"),
    ],
)
def test_bad_counts(counts, cause):
    with pytest.raises(ValueError, match=cause):
        fit(counts)


@pytest.mark.parametrize(
    ("exposure", "cause"),
    [
        ([1, -1], "negative"),
        ([1, None], "missing"),
        ([1, np.inf], "finite"),
        ([1], "wrong length: 1 values for 2"),
        ([1, 0], "positive count cannot have zero exposure"),
        ([1e-200, 1e200], "share one unit"),
    ],
)
def test_bad_exposures(exposure, cause):
    with pytest.raises(ValueError, match=cause):
        fit([0, 3], exposure=exposure)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "magic"}, "Unknown method 'magic'"),
        ({"gamma": -1}, "gamma must be between"),
        ({"tau": 0}, "tau must be between"),
        ({"a": np.nan}, "a must be between"),
        ({"alpha": "big"}, "alpha must be a number"),
        ({"tuning": "best"}, "tuning must be"),
        ({"method": "kw", "gamma": 2}, "kw has no setting 'gamma'"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ValueError, match=cause):
        fit([0, 3], **settings)


def test_bad_questions():
    result = fit([0, 3])
    with pytest.raises(ValueError, match="level must be"):
        result.interval(90)
    with pytest.raises(ValueError, match="rate must be"):
        result.exceedance(-1)
    with pytest.raises(ValueError, match="come from two_groups"):
        result.flagged_at(0.1)
    with pytest.raises(ValueError, match="gamma is not a setting of kw"):
        analyse([0, 3], "kw", gamma=2)
