"""Against values from R's SpatialEpi and MASS::glm.nb."""

import pandas as pd
import pytest

from shrinklab.core.expected import Period, did_it_help, expect, standardise


def test_pennsylvanias_strata(areas):
    rows, wanted = (pd.read_csv(areas / f"penn_{name}.csv") for name in ("strata", "expected"))
    unit, names = pd.factorize(rows.county)
    stratum = rows.groupby(["race", "gender", "age"]).ngroup().to_numpy()
    expected = pd.Series(standardise(rows.cases, rows.population, unit, stratum, len(names)))
    assert expected.groupby(rows.county).sum()[wanted.id].tolist() == pytest.approx(wanted.expected)


def test_scotlands_regression(areas):
    table = pd.read_csv(areas / "scotland.csv")
    found = expect(table.observed, table.expected, {"aff": table.aff})
    ours = found.intercept, found.effects[0].slope, found.theta
    assert ours == pytest.approx((-0.352769, 7.14816, 2.98428), rel=1e-5)


def test_north_carolinas_covariate_fits_one_period_and_loses_on_the_next(areas):
    table = pd.read_csv(areas / "sids.csv")
    known = {"share": table.nonwhite74 / table.births74}
    found = expect(table.sids74, table.births74, known)
    ours = found.intercept, found.effects[0].slope, found.theta
    assert ours == pytest.approx((-6.82153, 1.87723, 17.7234), rel=1e-5)
    later = Period(table.sids79, table.births79)
    adjusted = did_it_help(table.sids74, table.births74, covariates=known, later=later)[-1]
    assert adjusted.change > 2 * adjusted.change_error
