"""What default GH must find in the bundled data."""

from shrinklab.core import fit
from shrinklab.data.genes import pik3ca
from shrinklab.data.geography.cities import bundled_cities


def flagged_residues(cohorts=None):
    table = pik3ca.somatic(cohorts).table
    return set(table["position"][fit(table["count"]).flagged])


def test_somatic_flags_are_the_recognised_hotspots():
    flagged = flagged_residues()
    assert len(flagged) >= 10
    assert {542, 545, 1047} <= flagged
    assert len(flagged & pik3ca.HOTSPOTS) >= 0.85 * len(flagged)


def test_the_breast_cohort_alone_has_hotspots():
    assert len(flagged_residues(["BRCA"])) >= 5


def test_gh_flags_the_worst_hit_cities_and_fewer_than_its_rivals():
    cities = bundled_cities().table
    flagged = fit(cities["attacks"]).flagged
    assert 10 <= flagged.sum() <= 200
    for rival in ("horseshoe", "kw"):
        assert flagged.sum() < fit(cities["attacks"], rival).flagged.sum()
    places = set(zip(cities["city"][flagged], cities["state"][flagged], strict=True))
    assert {
        ("New York City", "New York"),
        ("Mexico City", "Mexico City"),
        ("Miami", "Florida"),
    } <= places


def test_a_tenfold_largest_count_hardly_moves_the_cities_flagged():
    counts = bundled_cities().table["attacks"].to_numpy(copy=True)
    before = fit(counts).flagged.sum()
    counts[counts.argmax()] *= 10
    assert abs(fit(counts).flagged.sum() - before) < 0.1 * before
