import doctest

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from benchmarks.cohorts import COHORTS, among, f1_scores, recognised, simulate
from benchmarks.measuring import peak_bytes
from shrinklab.analysis.cohort import find_hotspots, findings
from shrinklab.analysis.cohort.display import genes_chart
from shrinklab.core import hotspots
from shrinklab.data import DataError

SMALL = {"genes": 2000, "tumours": 200, "mutations": 5000}
MAF, PLANTED = simulate(0, **SMALL, hotspots=30)
SAMPLE, KIND = "Tumor_Sample_Barcode", "Variant_Classification"


@pytest.fixture(scope="module")
def found():
    return find_hotspots(MAF)


def test_planted_hotspots_are_found_and_come_first(found):
    table = found.table
    assert " ".join(table) == "gene position amino_acid tumours expected local_fdr flagged"
    true = among(table[table.flagged], PLANTED)
    assert true.sum() >= 27 and true.mean() >= 0.9
    assert table.flagged.is_monotonic_decreasing
    assert table.local_fdr[table.flagged].is_monotonic_increasing
    assert found.verdict.startswith(f"{len(true)} hotspots in 6 genes")
    assert found.verdict.endswith(f"in {table.tumours.max()} of 200 tumours.")
    assert not found.warnings and not found.synonymous.flagged.any()


def test_an_exome_with_no_hotspot_has_no_call():
    results = [find_hotspots(simulate(seed, **SMALL, fast_sites=10)[0]) for seed in range(4)]
    assert sum(each.table.flagged.sum() for each in results) <= 2
    assert results[0].verdict.startswith("No hotspot")
    assert go.Figure(genes_chart(results[0].table).figure.to_dict()).data[1].x


def test_the_order_of_rows_does_not_matter(found):
    pd.testing.assert_frame_equal(find_hotspots(MAF[::-1]).table, found.table)


def test_repeated_patients_are_left_out_and_change_nothing(found):
    repeats = MAF[MAF[SAMPLE].isin([f"TUMOUR-{n}" for n in range(10)])]
    again = find_hotspots(pd.concat([MAF, repeats.assign(**{SAMPLE: repeats[SAMPLE] + "b"})]))
    assert list(again.left_out["sample"]) == list(again.left_out.same_as + "b")
    pd.testing.assert_frame_equal(again.table, found.table)
    assert "Left out 10 samples for sharing" in again.notes[0]


def test_artefacts_in_both_classes_bring_a_warning_before_the_verdict():
    silent = simulate(1, **SMALL | {"mutations": 1}, hotspots=30)[0].assign(**{KIND: "Silent"})
    result = find_hotspots(pd.concat([MAF, silent]))
    assert repr(result).startswith("Warning: These calls cannot be trusted")
    assert f"flags {result.synonymous.flagged.sum()} synonymous" in result.control


def test_a_file_without_samples_or_synonymous_rows_gets_a_result_and_its_cost():
    result = find_hotspots(MAF[MAF[KIND] != "Silent"].drop(columns=SAMPLE))
    assert among(result.table[result.table.flagged], PLANTED).sum() >= 27
    assert result.control.startswith("No control")
    assert "each row counts as a tumour" in result.notes[0]


def test_one_gene_keeps_the_cohorts_fit_and_a_lower_rate_flags_fewer(found):
    gene = found.table.gene[0]
    one = find_hotspots(MAF, gene=gene.lower())
    pd.testing.assert_frame_equal(one.table, found.table[found.table.gene == gene])
    assert 0 < find_hotspots(MAF, fdr=1e-6).table.flagged.sum() < found.table.flagged.sum()


def test_a_length_that_is_too_short_is_named():
    lengths = pd.DataFrame({"gene": [MAF.Hugo_Symbol[0]], "length": [1]})
    assert f"lengths of {MAF.Hugo_Symbol[0]}:" in find_hotspots(MAF, lengths=lengths).notes[0]


def test_no_array_is_as_long_as_the_exome():
    residues = 90_000 * MAF.Hugo_Symbol.nunique()
    long = MAF.assign(Protein_Length=90_000)
    assert peak_bytes(lambda: find_hotspots(long)) < residues / 10


def test_the_chart_adds_up_to_each_genes_mutations(found):
    bars = genes_chart(found.table).figure.data
    drawn = pd.concat(pd.Series(np.asarray(b.x), np.asarray(b.customdata)) for b in bars)
    totals = drawn.groupby(level=0).sum()
    assert totals.to_dict() == found.table.groupby("gene").tumours.sum()[totals.index].to_dict()
    assert len(bars[0].x) == found.table.flagged.sum()


@pytest.mark.parametrize(("start", "name"), [("", "gnomAD"), ("Chrom,", "ExAC")])
def test_germline_exports_are_refused_by_name(start, name):
    text = f"{start}Protein Consequence,Annotation,Allele Count,Allele Number\n"
    with pytest.raises(DataError, match=f"{name} export holds inherited"):
        find_hotspots(f"{text}{start and '1,'}p.Ala2Val,missense,1,9000\n".encode())


@pytest.mark.parametrize("module", [findings, hotspots])
def test_examples_run(module):
    assert doctest.testmod(module) == (0, 3 if module is findings else 1)


@pytest.mark.skipif(not COHORTS.is_dir(), reason="The sample cohorts are not beside the checkout.")
def test_real_cohorts_agree_with_recognised_hotspots_unless_warned():
    results = {path.name: find_hotspots(path) for path in COHORTS.glob("*.csv.gz")}
    assert "cannot be trusted" in results.pop("Firehose_COAD.csv.gz").warnings[0]
    assert not any(each.warnings for each in results.values())
    ours, *rules = np.mean([f1_scores(r.table, recognised()) for r in results.values()], axis=0)
    assert ours >= 0.85 and ours > max(rules)
