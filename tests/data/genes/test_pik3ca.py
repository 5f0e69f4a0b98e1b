import pytest

from shrinklab.data import DataError
from shrinklab.data.genes import pik3ca
from shrinklab.data.tables.bundled import bundled_table


def by_label(counts):
    return counts.table.set_index("label")["count"]


def test_germline_covers_the_protein_and_keeps_the_published_totals():
    counts = pik3ca.germline()
    assert counts.table["position"].tolist() == list(range(1, 1069))
    assert (by_label(counts).sum(), (by_label(counts) > 0).sum()) == (563, 168)
    assert by_label(counts)[["E542", "E545", "H1047"]].tolist() == [0, 1, 2]
    assert "gnomAD" in counts.credit


def test_somatic_peaks_are_the_known_hotspots_in_their_domains():
    counts = pik3ca.somatic()
    assert (counts.length, by_label(counts).sum(), (by_label(counts) > 0).sum()) == (
        1068,
        1364,
        194,
    )
    peaks = counts.table.nlargest(3, "count")["position"]
    assert set(peaks) == {542, 545, 1047} <= counts.hotspots
    domains = {d.name for d in counts.domains for peak in peaks if d.start <= peak <= d.end}
    assert domains == {"Helical", "Kinase"}


def test_every_cohort_is_named_and_the_cohorts_add_up():
    assert set(pik3ca.COHORTS) == set(bundled_table("pik3ca_tumours_by_residue.csv")["cohort"])
    breast = by_label(pik3ca.somatic("BRCA"))
    rest = by_label(pik3ca.somatic(set(pik3ca.COHORTS) - {"BRCA"}))
    assert breast.sum() == 338
    assert (breast + rest).equals(by_label(pik3ca.somatic()))


@pytest.mark.parametrize(("cohorts", "message"), [([], "at least one"), (["SKCM"], "SKCM")])
def test_bad_cohorts_are_refused(cohorts, message):
    with pytest.raises(DataError, match=message):
        pik3ca.somatic(cohorts)
