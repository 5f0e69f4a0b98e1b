"""The files here are invented."""

from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from shrinklab.data import DataError, read_table
from shrinklab.data.genes.cohort import count_cohort
from shrinklab.data.genes.mutation_files import is_mutation_table
from shrinklab.data.genes.mutations import MutationFile
from shrinklab.data.genes.protein_changes import first_residue, plain_changes

HEADER = "Hugo_Symbol,Tumor_Sample_Barcode,Variant_Classification,HGVSp_Short"


def count(rows, more="", limit=500, lengths=None):
    file = MutationFile(read_table("\n".join([HEADER + more, *rows]), header_row=1))
    return count_cohort(file, limit, lengths and read_table(lengths))


def tumour(name, positions):
    return [f"TP53,{name},Missense_Mutation,p.A{position}V" for position in positions]


def left_out(cohort):
    return {r.sample: (r.reason, r.same_as) for r in cohort.samples.itertuples() if r.reason}


@settings(max_examples=20)
@given(
    some.lists(
        some.tuples(
            some.sampled_from("AB"),
            some.sampled_from(["S1", "S2", "S3", ""]),
            some.sampled_from(["Missense_Mutation", "Silent", "Nonsense_Mutation"]),
            some.integers(1, 2),
        )
    )
)
def test_counts_agree_with_sets_and_every_row_is_accounted_for(calls):
    calls = [("B", "S1", "Missense_Mutation", 1), *calls]  # Too few sites to look like repeats.
    calls = [call for call in calls if call[0] == "B" or call[2] == "Nonsense_Mutation"]
    cohort = count([f"{gene},{sample},{kind},p.G{at}D" for gene, sample, kind, at in calls])
    kept = {call for call in calls if call[1] and call[2] != "Nonsense_Mutation"}
    found = {
        (cohort.genes.gene[row.gene], row.synonymous, row.position): row.tumours
        for row in cohort.residues.itertuples()
    }
    assert found == Counter((gene, kind == "Silent", at) for gene, _, kind, at in kept)
    assert (cohort.rows["used"], sum(cohort.rows.values())) == (len(kept), len(calls))


def test_a_tumour_is_hypermutated_only_past_the_limit():
    rows = tumour("at", range(1, 11)) * 2 + tumour("past", range(20, 31))
    assert left_out(count(rows, limit=10)) == {"past": ("hypermutated", "")}
    assert left_out(count(rows, limit=0)) == {}
    with pytest.raises(DataError, match="Raise the limit"):
        count(rows, limit=9)


@pytest.mark.parametrize(
    ("first", "second", "other"),
    [
        ("TCGA-ZZ-0001-01A", "TCGA-ZZ-0001-06A", "TCGA-ZZ-0002-01A"),
        ("TCGA.ZZ.0001", "TCGA.ZZ.0001.02", "TCGA.ZZ.0002"),
        ("P-9999991-T01-IM3", "P-9999991-T02-IM5", "P-9999992-T01-IM3"),
    ],
)
def test_a_barcode_names_the_patient(first, second, other):
    cohort = count(tumour(second, [5, 6]) + tumour(first, [5]) + tumour(other, [5]))
    assert left_out(cohort) == {second: ("further sample", first)}
    assert list(cohort.residues.tumours) == [2]


def test_a_column_names_the_patient_and_long_names_are_not_cut():
    people = {"long-sample-name-1": "P", "long-sample-name-2": "P", "long-sample-name-3": ""}
    rows = [f"{tumour(name, [5])[0]},{patient}" for name, patient in people.items()]
    assert list(left_out(count(rows, ",Patient ID"))) == ["long-sample-name-2"]
    assert not left_out(count(rows, ",Centre"))


def test_of_samples_that_share_most_mutations_the_largest_stays():
    rows = tumour("a", range(1, 11)) + tumour("b", range(1, 13)) + tumour("c", range(7, 17))
    rows += tumour("half", [*range(1, 6), *range(50, 55)]) + tumour("small", range(1, 5))
    assert left_out(count(rows)) == dict.fromkeys("ac", ("shared mutations", "b"))


def test_sharing_common_hotspots_makes_no_repeat():
    rows = [row for n in range(60) for row in tumour(n, [1, 2, 3, 4, 5, 6, 100 + n])]
    assert not left_out(count(rows))


def test_rows_on_other_transcripts_or_inherited_or_nameless_are_left_out():
    rows = [
        "GNAS,S1,Missense_Mutation,p.R201C,T2.1,Somatic",
        "GNAS,S2,Missense_Mutation,p.R201H,T2.3,",
        "GNAS,S3,Missense_Mutation,p.R201H,,",
        "GNAS,S4,Missense_Mutation,p.R844H,T1,",
        "KRAS,S4,Missense_Mutation,p.G12D,T1,",
        "KRAS,S5,Missense_Mutation,p.G12D,T1,GERMLINE",
        "Unknown,S5,Missense_Mutation,p.G12D,,",
        "KRAS,S6,Missense_Mutation,,T1,",
    ]
    cohort = count(rows, ",Transcript_ID,Mutation_Status")
    assert cohort.residues[["position", "tumours"]].to_numpy().tolist() == [[201, 3], [12, 1]]
    others = ["other transcript", "marked as germline", "no gene", "no protein position"]
    assert cohort.rows == {"used": 4} | dict.fromkeys(others, 1)


def test_a_length_comes_from_the_table_then_the_file_then_the_last_position():
    places = {"A": "10/700", "B": "10/700", "C": "300", "D": "10", "E": "300/200"}
    rows = [f"{g},S,Missense_Mutation,p.G{at.split('/')[0]}D,{at}" for g, at in places.items()]
    rows.append("C,S,Nonsense_Mutation,p.G400*,")
    cohort = count(rows, ",Protein_position", lengths="gene,length\na,900\na,850\nZ,50\n")
    assert list(cohort.genes.length) == [900, 700, 600, 100, 600]


@pytest.mark.parametrize(
    ("lengths", "message"),
    [
        ("gene,size\nTP53,393\n", "columns gene and length"),
        ("gene,length\nTP53,393\nKRAS,0\n", 'Line 3, column length: "0"'),
        ("gene,length\nENSG1,393\n", "none of the file's genes"),
    ],
)
def test_a_bad_table_of_lengths_names_the_cause(lengths, message):
    with pytest.raises(DataError, match=message):
        count(tumour("S", [5]), lengths=lengths)


def test_an_impossible_position_is_refused_by_line():
    with pytest.raises(DataError, match=r"Line 3.*100,000"):
        count(tumour("S", [5, 7_000_000]))


def test_a_mutation_table_is_known_by_its_headers():
    assert is_mutation_table(read_table(f"{HEADER}\nTP53,S,Silent,p.A1A\n"))
    assert is_mutation_table(read_table("mutation type,protein change\nSilent,A1A\n"))
    assert not is_mutation_table(read_table("Annotation,cases\nlate,3\n"))


PARTS = (
    ["p.", "", "c.", "P."],
    ["H", "His", "*", "X", "e", "E", "B", "WQ", "Ter", ""],
    ["1", "1047", "0", "012", "1" * 13],
    [
        "R",
        "Arg",
        "=",
        "*",
        "",
        "fs",
        "Kfs*53",
        "fsTer3",
        "del",
        "_splice",
        "+1",
        " Fusion",
        "R,G2D",
    ],
)


def test_the_quick_reading_of_usual_changes_never_differs_from_the_full_one():
    cells = pd.MultiIndex.from_product(PARTS).map("".join).to_series(index=None).astype("str")
    read = plain_changes(cells.reset_index(drop=True)).set_axis(cells).query("position > 0")
    assert {"p.H1047R", "p.His1047Arg", "H1047R", "p.H1Kfs*53"} <= set(read.index)
    for cell, _, position, residue in read.itertuples():
        assert (position, residue) == first_residue(cell), cell


def read(rows, more=""):
    return MutationFile(read_table("\n".join([HEADER + more, *rows]), header_row=1))


def test_a_gene_and_its_cohort_count_the_same_rows_over_the_same_length():
    statuses = ["Somatic,Valid", "Unknown,", "Germline,", "LOH,", "None,", "Somatic,Invalid"]
    rows = [f"TP53,S{n},Missense_Mutation,p.P72R,72/393,{s}" for n, s in enumerate(statuses)]
    rows.append("TP53,,Missense_Mutation,p.P72R,72/393,Somatic,")
    file = read(rows, ",Protein_position,Mutation_Status,Validation_Status")
    cohort, gene = count_cohort(file, 500), file.counts("TP53")
    assert list(cohort.residues.tumours) == [gene.table["count"].sum()] == [2]
    assert list(cohort.genes.length) == [gene.length] == [393]
    reasons = {"marked as germline": 1, "marked as not somatic": 3, "no sample": 1}
    assert cohort.rows == {"used": 2} | reasons and reasons.items() <= gene.rows.items()
    assert "3 rows (marked as not somatic)" in gene.remarks[72]


@pytest.mark.parametrize(("place", "length"), [("72/71", 72), ("72/70", 72), ("72/73", 73)])
def test_a_stated_length_that_a_mutation_lies_past_gives_way(place, length):
    file = read([f"TP53,S,Missense_Mutation,p.P72R,{place}"], ",Protein_position")
    assert file.counts().length == length
    assert any("last position" in note for note in file.counts().notes) == (place == "72/70")


@pytest.mark.parametrize("status", ["None", "Germline"])
def test_a_status_that_every_row_has_leaves_the_gene_its_rows(status):
    rows = [f"{row},{status}" for row in tumour("S", [5, 6])]
    assert read(rows, ",Mutation_Status").counts().rows["used"] == 2


def test_a_status_of_none_in_every_row_is_no_verdict():
    assert count([f"{row},None" for row in tumour("S", [5])], ",Mutation_Status").rows["used"] == 1


def test_other_spellings_of_the_two_classes_are_counted_and_other_kinds_named():
    missense = ["NON_SYNONYMOUS_CODING", "nonsynonymous SNV", "Substitution - Missense", "MISSENSE"]
    silent = ["SYNONYMOUS_CODING", "Substitution - coding silent", "synonymous_variant"]
    kinds = [*missense, *silent, "NON_SYNONYMOUS_START", "Nonsilent"]
    cohort = count([f"IDH1,S{n},{kind},p.[Arg132His]" for n, kind in enumerate(kinds)])
    assert cohort.residues[["position", "tumours"]].to_numpy().tolist() == [[132, 4], [132, 3]]
    assert cohort.other_kinds == ["non synonymous start", "nonsilent"]


@pytest.mark.parametrize("change", ["p.[Arg132His]", "p.[(R132H)]", "p.[Arg132His;Ala200Val]"])
def test_square_brackets_are_read(change):
    assert read([f"IDH1,S,Missense_Mutation,{change}"]).rows.position.item() == 132


def test_a_row_in_two_genes_counts_in_the_first_that_has_a_change():
    a, b = "A:NM_1:exon4:c.G396A:p.M132S", "AB:NM_2:exon4:c.G1326A:p.M442S"
    cells = [("A;AB", f"{b},{a}"), ("A", a), ("LINC1;AB", b), (r"A\x3bAB", f"{a},{b}")]
    text = "".join(f"{genes}\tnonsynonymous SNV\t{changes}\n" for genes, changes in cells)
    file = MutationFile(read_table(f"Gene.refGene\tExonicFunc.refGene\tAAChange.refGene\n{text}"))
    found = list(zip(file.rows.gene, file.rows.position, strict=True))
    assert found == [("A", 132), ("A", 132), ("AB", 442), ("A", 132)]


def test_an_id_stands_in_for_an_unknown_symbol():
    names = [("UNKNOWN", "ENSG1"), ("KRAS", "ENSG2"), ("Unknown", "")]
    file = read([f"{name},S,Missense_Mutation,p.G12D,{id}" for name, id in names], ",Gene")
    assert list(file.rows.gene) == ["ENSG1", "KRAS", ""]


def test_a_converters_sample_name_is_ignored_but_a_real_one_is_not():
    assert list(count(tumour("TUMOR", [5] * 3)).residues.tumours) == [3]
    assert "TUMOR" in read(tumour("TUMOR", [5])).notes[-1]
    assert list(count(tumour("P1", [5] * 3)).residues.tumours) == [1]
    with pytest.raises(DataError, match="same sample name"):
        count(tumour("P1", range(1, 9)), limit=5)
