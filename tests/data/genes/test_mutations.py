"""The files here are invented, in the layouts of the real exports."""

import gzip
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shrinklab.data import DataError, read_table
from shrinklab.data.genes.mutations import MutationFile

EXAC = "Chrom,Protein Consequence,Filter,Annotation,Allele Count,Allele Number\n"
GNOMAD = """\
Filters - exomes,Filters - genomes,Transcript,Protein Consequence,VEP Annotation,\
Allele Count,Allele Number
PASS,NA,T1,p.Ala2Val,missense_variant,3,100000
NA,PASS,T1,p.Ala2Gly,missense_variant,1,30000
PASS,RF,T1,p.Gly6Asp,missense_variant,100,200000
PASS,PASS,T1,p.Gly6Ser,missense_variant,101,200000
RF,NA,T1,p.Gly6Cys,missense_variant,7,200000
PASS,NA,T2,p.Lys50Arg,missense_variant,1,100000
PASS,NA,T1,p.Leu8Leu,synonymous_variant,4,180000
PASS,NA,T1,p.Ter9GlnextTer3,stop_lost,1,180000
PASS,NA,T1,,intron_variant,9,100000
"""
MAF = """\
#version 2.4
#invented for a test
Hugo_Symbol\tVariant_Classification\tTumor_Sample_Barcode\tHGVSp\tHGVSp_Short
PIK3CA\tMissense_Mutation\tS1\tp.His1047Arg\tp.H1047R
PIK3CA\tMissense_Mutation\tS1\tp.His1047Leu\tp.H1047L
PIK3CA\tMissense_Mutation\tS2\tp.His1047Arg\t
PIK3CA\tMissense_Mutation\tS1\tp.Glu545Lys\tp.E545K
PIK3CA\tMissense_Mutation\tS3\t\t
PIK3CA\tSilent\tS3\tp.=\tp.T1025T
TP53\tNonsense_Mutation\tS1\tp.Arg213Ter\tp.R213*
"""


def load(text):
    return MutationFile(read_table(text.encode()))


def nonzero(counts):
    return dict(counts.table.loc[counts.table["count"] > 0, ["label", "count"]].to_numpy())


@pytest.mark.parametrize("recase", [str, str.upper, str.lower])
def test_gnomad_sums_rare_alleles_and_accounts_for_every_row(recase):
    header, body = GNOMAD.split("\n", 1)
    file = load(f"{recase(header)}\n{body}")
    counts = file.counts()
    assert (file.kind, counts.unit, counts.length) == ("gnomAD export", "alleles", 8)
    assert nonzero(counts) == {"A2": 4, "G6": 100}
    assert counts.rows == {
        "used": 3,
        "no protein position": 1,
        "other consequence": 2,
        "other transcript": 1,
        "failed a quality filter": 1,
        "above the frequency cut-off": 1,
    }


def saved(name):
    return MutationFile(read_table(Path(__file__).parent / "files" / name))


def test_an_indel_counts_at_its_first_residue_and_an_exon_nowhere():
    file = saved("indels.maf")
    counts = file.counts(consequences=file.consequences())
    assert nonzero(counts) == {"R20": 1, "S40": 2, "W88": 5}
    assert counts.rows == {"used": 8, "no protein position": 1}


def test_a_maf_is_counted_on_its_commonest_transcript():
    counts = saved("isoforms.maf").counts()
    assert nonzero(counts) == {"G12": 1, "V60": 5}
    assert "ENST00000900001" in counts.notes[0]
    assert "Left out 3 rows" in counts.notes[0]


def test_annovar_lists_are_read_on_one_transcript():
    assert nonzero(saved("transcripts.maf").counts()) == {"R50": 2, "R88": 1, "R150": 5, "R210": 2}


def test_annovar_own_table_in_any_order_of_transcripts():
    short, long = "G:NM_1:exon1:c.G14A:p.R5H", "G:NM_2:exon2:c.G44A:p.R15H"
    cells = [f"{short},{long}", f"{long};{short},", "G:NM_3:exon1:c.A2G:p.K9R"]
    text = "Gene.refGene\tExonicFunc.refGene\tAAChange.refGene\n"
    counts = load(text + "".join(f"G\tnonsynonymous SNV\t{cell}\n" for cell in cells)).counts()
    assert nonzero(counts) == {"R15": 2}
    assert counts.rows["other transcript"] == 1


@pytest.mark.parametrize(
    ("filters", "used"),
    [
        ("AC0,RF,PASS", 0),
        ("RF,NA,PASS", 0),
        ("NA,PASS,AC0", 1),
        ("NA,NA,AC0", 0),
        ("NA,NA,PASS", 1),
    ],
)
def test_the_joint_filter_only_stands_in_for_exomes_and_genomes(filters, used):
    text = GNOMAD.partition("\n")[0].replace("Transcript", "Filters - joint")
    assert load(f"{text}\n{filters},p.Ala2Val,missense,1,99999\n").counts().rows["used"] == used


def test_cut_off_consequences_and_length_can_be_chosen():
    file = load(GNOMAD)
    assert nonzero(file.counts(max_frequency=1)) == {"A2": 4, "G6": 201}
    assert nonzero(file.counts(consequences=["synonymous", "stop_lost"])) == {"L8": 4, "*9": 1}
    assert file.counts(length=20).table["position"].tolist() == list(range(1, 21))


def test_exposure_is_the_largest_allele_number_and_is_interpolated():
    exposure = load(GNOMAD).counts(exposure=True).table["exposure"] / 1000
    assert exposure.tolist() == [100, 100, 125, 150, 175, 200, 190, 180]


def test_maf_counts_each_sample_once_at_a_residue():
    file = MutationFile(read_table(gzip.compress(MAF.encode())))
    counts = file.counts()
    assert (file.kind, counts.gene, counts.unit) == ("MAF", "PIK3CA", "samples")
    assert file.genes() == {"PIK3CA": 6, "TP53": 1}
    assert file.consequences() == {"missense": 5, "synonymous": 1}
    assert nonzero(counts) == {"E545": 1, "H1047": 2}
    assert counts.rows == {
        "used": 3,
        "no protein position": 1,
        "other consequence": 1,
        "same sample and residue as an earlier row": 1,
        "other gene": 1,
    }
    assert 1047 in counts.hotspots


def test_a_gene_with_no_missense_counts_what_it_has():
    counts = load(MAF).counts("TP53")
    assert (nonzero(counts), counts.domains) == ({"R213": 1}, ())


def test_rows_are_counted_when_there_is_no_sample_column():
    counts = MutationFile(
        read_table(MAF.encode()).frame.drop(columns="Tumor_Sample_Barcode")
    ).counts()
    assert (counts.unit, nonzero(counts)) == ("mutations", {"E545": 1, "H1047": 3})


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from(["S1", "S2", ""]), st.integers(1, 5)), min_size=1))
def test_cbioportal_agrees_with_counting_by_sets(calls):
    lines = [f"KRAS\t{sample}\tG{position}D\tMissense_Mutation\n" for sample, position in calls]
    file = load("Gene\tSample ID\tProtein Change\tMutation Type\n" + "".join(lines))
    named = {call for call in calls if call[0]}  # With no name at all, each row is a sample.
    distinct = named or {(row, position) for row, (_, position) in enumerate(calls)}
    assert file.kind == "cBioPortal table"
    assert nonzero(file.counts()) == Counter(f"G{position}" for _, position in distinct)
    assert sum(file.counts().rows.values()) == len(calls)


def test_mixed_transcripts_are_pointed_out():
    rows = "1,p.Ala2Val,PASS,missense,1,9000\n1,p.Gly2Val,PASS,missense,1,9000\n"
    assert any("mix transcripts" in note for note in load(EXAC + rows).counts().notes)


@pytest.mark.parametrize("typed", ["1000", "1000.0", "1e3", '"1,000"', "1 000", " 1000 "])
def test_numbers_as_spreadsheets_write_them(typed):
    file = load(EXAC + f"1,p.Ala2Val,PASS,missense,{typed},9000000\n")
    assert (file.kind, nonzero(file.counts())) == ("ExAC export", {"A2": 1000})


@pytest.mark.parametrize("typed", ["-1", "2.5", "NA", "<5", "1.000", "inf", "1e30", "9001", ""])
def test_bad_numbers_are_refused_with_line_and_value(typed):
    rows = f"1,p.Ala2Val,PASS,missense,1,9000\n1,p.Ala2Gly,PASS,missense,{typed},9000\n"
    with pytest.raises(DataError, match=f"Line 3, column Allele Count: .*{typed or 'blank'}"):
        load(EXAC + rows)


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        ("city,attacks\nLeeds,3\n", {}, "does not look like a mutation table"),
        (GNOMAD.replace("Allele Number", "Depth"), {}, "no column Allele Number"),
        (GNOMAD.replace("Protein Consequence", "Effect"), {}, "no column Protein Consequence"),
        (GNOMAD + "PASS,NA,T1,p.Ala2", {}, "Line 11 cannot be read"),
        (EXAC + "1,,PASS,intron,1,9000\n", {}, "has a protein position"),
        (EXAC + "1,p.Ala999999999Val,PASS,missense,1,9000\n", {}, "Line 2 .* limit of 100,000"),
        (GNOMAD, {"length": 5}, "Line 4 is at position 6, past the protein length of 5"),
        (GNOMAD, {"length": 10**9}, "from 1 to 100,000"),
        (GNOMAD, {"max_frequency": float("nan")}, "from 0 to 1"),
        (GNOMAD, {"consequences": []}, "at least one"),
        (GNOMAD, {"consequences": ["misense"]}, "no 'misense' row"),
        (MAF, {"gene": "KRAS"}, "KRAS"),
        (MAF, {"exposure": True}, "no allele numbers"),
    ],
)
def test_unusable_files_and_settings_name_the_cause(text, choices, message):
    with pytest.raises(DataError, match=message):
        load(text).counts(**choices)


def missense(positions, last=""):
    rows = "".join(f"TP53,Missense_Mutation,p.A{position}V\n" for position in positions)
    header = "Hugo_Symbol,Variant_Classification,HGVSp_Short\n"
    return MutationFile(read_table(header + rows + last))


@pytest.mark.parametrize("last", ["Total,,3\n", ",Grand total,3\n", "TOTAL:,,\n"])
def test_a_total_row_is_accounted_for_and_is_no_gene(last):
    file = missense([2, 2, 5], last)
    assert file.genes() == {"TP53": 3}
    assert file.counts().rows == {"used": 3, "no protein position": 0, "total row": 1}


def test_a_file_that_covers_only_the_end_of_a_gene_is_pointed_out():
    assert "nothing before position 900" in " ".join(missense(range(900, 940)).counts().notes)
    assert "nothing before" not in " ".join(missense(range(9, 49)).counts().notes)
