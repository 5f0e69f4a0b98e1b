import pytest

from shrinklab.data.genes.protein_changes import consequence_name, first_residue


@pytest.mark.parametrize(
    "change",
    [
        "p.His1047Arg", "p.H1047R", "H1047R", "h1047r", "p.(His1047Arg)", "P.HIS1047ARG",
        "ENSP00000263967.3:p.His1047Arg", "p.His1047ArgfsTer12", "H1047Rfs*12", "p.His1047del",
        "p.H1047_G1049delinsR", "p.His1047=", "p.His1047%3D", "p.His1047Ter", "H1047*",
        "p.H1047_splice", "p.His1047Arg †",
    ],
)  # fmt: skip
def test_every_notation_gives_the_same_residue(change):
    assert first_residue(change) == (1047, "H")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("p.X33_splice", (33, "")),
        ("p.Met1?", (1, "M")),
        ("p.Ter1069TrpextTer4", (1069, "*")),
        ("*1069Wext*4", (1069, "*")),
        ("p.-1069fs", (1069, "")),
        ("p.104_105insA", (104, "")),
        ("545-546/1068", (545, "")),
        ("p.WQ288fs", (288, "W")),
        ("SG140del", (140, "S")),
        ("p.ELREA746del", (746, "E")),
        ("p.LRE747del", (747, "L")),
        ("p.GlyVal12AspIle", (12, "G")),
        ("p.LV100FI", (100, "L")),
        ("p.746_750ELREA>-", (746, "")),
        ("e545k", (545, "E")),
        ("E746-A750del", (746, "E")),
    ],
)
def test_splice_stop_and_bare_positions(change, expected):
    assert first_residue(change) == expected


@pytest.mark.parametrize(
    "change",
    ["", "NA", "p.=", "p.?", "p.0", "c.3140A>G", "c.-51C>A", "3140A>G", "rs121913279", "MUTATED",
     "NM_006218.4:c.3140A>G", "chr3:178952085A>G", "chr3:178952085", "C11orf95-RELA fusion", "-12",
     "e5+1", "e12-2", "E5+1", "e5", "p.e5-1", "exon5", "IVS5+1G>A", "CDK4", "G:NM_1:exon5:c.G449A"],
)  # fmt: skip
def test_other_notations_are_not_taken_for_a_protein_position(change):
    assert first_residue(change) is None


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("missense", ["Missense_Mutation", "missense_variant&splice_region_variant", "MISSENSE"]),
        ("stop gained", ["Nonsense_Mutation", "stop_gained", "stop gained"]),
        ("frameshift", ["Frame_Shift_Del", "Frame_Shift_Ins", "frameshift_variant"]),
        ("3' UTR", ["3'UTR", "3' UTR", "3_prime_UTR_variant"]),
    ],
)
def test_consequences_share_one_vocabulary(name, spellings):
    assert {consequence_name(spelling) for spelling in spellings} == {name}
