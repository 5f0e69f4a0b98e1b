import pytest

from shrinklab.analysis.side_by_side import fit_cities, fit_residues
from shrinklab.core import fit, flags_by_gamma
from shrinklab.data.genes import pik3ca
from shrinklab.data.geography.cities import bundled_cities


@pytest.mark.parametrize("singles", [False, True])
def test_every_method_spares_single_events_unless_asked(singles):
    found = fit_cities(bundled_cities(), decades=[1990], single_events=singles)
    for name, flags in found.flagged.items():
        papers = fit(found.counts, name).flagged
        assert list(flags) == list(papers & (singles | (found.counts > 1)))
    assert (found.counts[found.flagged["horseshoe"]].min() == 1) == singles
    assert found.table()["Horseshoe flagged"].sum() == found.flagged["horseshoe"].sum()


def test_the_rule_reaches_the_second_tier_and_every_gamma():
    protein = pik3ca.somatic("KIRP")
    ours, papers = (fit_residues(protein, single_events=each, tau=0.1) for each in (False, True))
    assert papers.second_tier.sum() == 3 and not ours.second_tier.any()
    expected = flags_by_gamma(ours.counts, [0, 2], tau=0.1)
    assert list(papers.flagged_at([0, 2]).sum(axis=1)) == list(expected) != [1, 1]
    assert list(ours.flagged_at([0, 2]).sum(axis=1)) == [1, 1]


def test_each_kind_of_residue_gets_its_own_reason():
    found = fit_residues(pik3ca.somatic())
    table = found.table()
    assert set(table["Gene"]) == {"PIK3CA"}
    for count, reason in {
        14: "GH flags it",
        3: "second tier",
        2: "not flagged",
        1: "alone",
    }.items():
        row = table[table["Tumours"] == count].iloc[0]
        assert found.why(row["Position"]).startswith(f"{row['Residue']} has {count} tumour")
        assert reason in found.why(row["Position"])
    assert found.why(1047).endswith("GH's flags start at 14.")
    with pytest.raises(ValueError, match="1 to 1,068"):
        found.why(0)


def test_a_fixed_tau_holds_at_every_gamma():
    found = fit_residues(pik3ca.somatic(), tau=0.5, single_events=True)
    fixed, free = (flags_by_gamma(found.counts, [3, 8], tau=tau) for tau in (0.5, None))
    assert list(found.flagged_at([3, 8]).sum(axis=1)) == list(fixed) != list(free)


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match="'lasso'"):
        fit_residues(pik3ca.somatic(), also=["lasso"]).table()
