import base64
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from benchmarks.cohorts import simulate
from shrinklab.core import fit, flag_by_ratio
from shrinklab.core.comparison import VARIANTS
from shrinklab.data.genes import pik3ca
from shrinklab.pages.hotspots import cohort
from shrinklab.pages.hotspots.lollipops import spread
from shrinklab.pages.hotspots.tiers import FIRST_TIER, SECOND_TIER

MAF = (
    "#version 2.4\nHugo_Symbol\tVariant_Classification\tHGVSp_Short\n"
    + "TP53\tMissense_Mutation\tp.R175H\n" * 20
    + "TP53\tMissense_Mutation\tp.Arg175His\n" * 10
    + "".join(f"TP53\tMissense_Mutation\tp.A{position}T\n" for position in range(10, 390, 20))
    + "TP53\tSplice_Site\t\n" * 3
    + "TP53\tNonsense_Mutation\tp.R213*\n" * 2
    + "<b>*K*</b>\tMissense_Mutation\tp.G1D\n" * 4
)
GNOMAD = (
    "Protein Consequence,VEP Annotation,Allele Count,Allele Number\n"
    + "".join(f"p.Ala{n}Thr,missense_variant,1,{200_000 + 100 * n}\n" for n in range(5, 200, 5))
    + "p.Gly52Asp,missense_variant,60,210000\np.Gly77Asp,missense_variant,900,210000\n"
)


def words(app):
    parts = [*app.markdown, *app.caption, *app.info, *app.error, *app.warning]
    return " ".join(part.value for part in parts).replace("\\", "").replace("\u2060", "")


def chart(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)


def labels(app):
    return [note["text"] for note in chart(app)["layout"].get("annotations", [])]


def widget(widgets, label):
    return next(each for each in widgets if each.label == label)


@pytest.fixture
def with_file(run_page, tmp_path, monkeypatch):
    def run(text):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "it's mine.txt").write_text(text)
        app = run_page("hotspots", hotspots_data="Your file")
        app.file_uploader[0].upload("it's mine.txt", text.encode()).run()
        assert not app.exception
        return app

    return run


def assert_code_gives_the_table(app, run_shown_code):
    variables, table = run_shown_code(app), app.dataframe[0].value
    found = variables["hotspots"]
    rows = found.residues.index.get_indexer(table["Position"] - 1)
    for name, result in found.fits.items():
        label = VARIANTS[name].label
        assert list(table[f"{label} estimate"]) == list(result.mean[rows])
        marks = table["Tier"] == FIRST_TIER if name == "gh" else table[f"{label} flagged"] != ""
        assert list(marks) == list(found.flagged[name][rows])
    assert list(table["Tier"] == SECOND_TIER) == list(found.second_tier[rows])
    return found


def test_opens_on_the_tumours_with_every_flag_labelled(run_page, run_shown_code):
    app = run_page("hotspots")
    residues = pik3ca.somatic().table
    assert labels(app) == list(residues["label"][fit(residues["count"]).flagged])
    assert "not an independent validation" in words(app)
    assert "TCGA Research Network" in words(app)
    assert_code_gives_the_table(app, run_shown_code)


def test_a_link_sets_every_choice_and_the_code_follows(run_page, run_shown_code):
    link = {
        "hotspots_cohorts": ["Breast", "Colon"],
        "hotspots_zeros": "false",
        "hotspots_gamma": "3",
    }
    app = run_page(
        "hotspots", **link, hotspots_tau="0.1", hotspots_compare=["GH (likelihood)", "Robbins"]
    )
    found = assert_code_gives_the_table(app, run_shown_code)
    counts = pik3ca.somatic(["BRCA", "COAD"]).table["count"]
    expected = fit(counts[counts > 0], "gh", gamma=3, tau=0.1)
    assert list(found.fits["gh"].mean) == list(expected.mean)
    assert list(found.fits) == ["gh", "horseshoe", "kw", "gh_likelihood", "robbins"]


def test_zoom_narrows_chart_and_table_and_a_search_is_marked(run_page):
    app = run_page("hotspots", hotspots_zoom="Helical")
    assert sorted(app.dataframe[0].value["Position"]) == list(range(517, 695))
    assert labels(app) == ["E542", "E545", "Q546"]
    app.text_input("hotspots_search").set_value("p539").run()
    assert labels(app) == ["<b>P539</b>", "E542", "E545", "Q546"]
    empty = run_page(
        "hotspots", hotspots_zoom="Range", hotspots_range=["3", "3"], hotspots_zeros="false"
    )
    assert labels(empty) == []


def test_germline_flags_stand_beside_the_papers(run_page):
    app = run_page("hotspots", hotspots_data="Germline", hotspots_tab="Methods")
    board, counts = app.dataframe[0].value, pik3ca.germline().table["count"]
    assert list(board["In the paper"]) == [7, 81, 56]
    ours = [fit(counts, name).flagged.sum() for name in ("gh", "horseshoe", "kw")]
    assert list(board["By the paper's rule"]) == ours
    assert "Recognised hotspots" not in board
    assert "Found and missed" not in [tab.label for tab in app.tabs]
    assert "could not be found" in words(app)
    assert "Germline peaks are not cancer hotspots" in words(app)


@pytest.mark.parametrize("zeros", [True, False])
def test_every_recognised_hotspot_is_named_as_found_or_missed(run_page, zeros):
    app = run_page("hotspots", hotspots_tab="Found and missed", hotspots_zeros=str(zeros).lower())
    table = pik3ca.somatic().table
    table = table if zeros else table[table["count"] > 0]
    first = set(table["position"][fit(table["count"]).flagged])
    second = set(table["position"][flag_by_ratio(fit(table["count"], "auto")).high]) - first
    named = app.table[0].value.map(lambda cell: set(map(int, re.findall(r"\d+", cell)[1:])))
    known = pik3ca.HOTSPOTS
    assert named.to_numpy().tolist() == [
        [first & known, first - known],
        [second & known, second - known],
        [known - first - second, set()],
    ]
    gammas, found, missed, others = (
        np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"])
        for values in (chart(app)["data"][0]["x"], *(each["y"] for each in chart(app)["data"]))
    )
    flags = set(table["position"][fit(table["count"], gamma=gammas[2]).flagged])
    expected = len(flags & known), len(known - flags), len(flags - known)
    assert (found[2], missed[2], others[2]) == expected
    assert "not an independent validation" in words(app)


def test_agreement_with_the_recognised_hotspots(run_page):
    row = (
        run_page("hotspots", hotspots_tab="Methods")
        .dataframe[0]
        .value.set_index("Method")
        .loc["KW"]
    )
    table = pik3ca.somatic().table
    flagged = set(table["position"][fit(table["count"], "kw").flagged])
    assert row["Recognised hotspots"] == len(flagged & pik3ca.HOTSPOTS)
    assert row["Recognised but missed"] == len(pik3ca.HOTSPOTS - flagged)


@pytest.mark.parametrize("tab", ["Protein", "Found and missed", "Methods", "Threshold"])
def test_a_cohort_with_one_mutation_flags_nothing_and_says_why(run_page, tab):
    app = run_page(
        "hotspots", hotspots_cohorts="Adrenal cortex", hotspots_zeros="false", hotspots_tab=tab
    )
    assert "one common rate" in words(app)
    assert app.get("plotly_chart")


def headline(app):
    return next(each.proto.body for each in app.get("html") if 'chart-line">' in each.proto.body)


def test_one_mutation_is_no_hotspot_except_by_the_papers_rule(run_page, run_shown_code):
    app = run_page("hotspots", hotspots_cohorts="Prostate")
    table = app.dataframe[0].value
    assert len(labels(app)) == 4 and list(table["Tier"] != "") == list(table["Tumours"] > 1)
    assert "4 of the 10 mutated residues (in Prostate)" in headline(app)
    assert "would flag 6 residues" in headline(app)
    app.toggle("hotspots_singles").set_value(True).run()
    assert len(labels(app)) == 10 and "(in Prostate; by the paper" in headline(app)
    assert_code_gives_the_table(app, run_shown_code)


def test_a_search_takes_a_protein_change_and_the_residue_is_explained(run_page):
    app = run_page("hotspots", hotspots_search="p.Gly118Asp")
    assert list(app.dataframe[0].value["Residue"]) == ["G118"]
    assert "G118 has 0 tumours" in words(app) and "splice site" in words(app)


def test_choosing_a_cohort_replaces_all_and_none_gets_a_message(run_page):
    app = run_page("hotspots")
    assert app.multiselect("hotspots_cohorts").select("Breast").run().multiselect[0].value == [
        "Breast"
    ]
    app.multiselect("hotspots_cohorts").set_value([]).run()
    assert "at least one cohort" in app.info[0].value


def test_a_maf_is_counted_by_gene_and_consequence(with_file, run_shown_code):
    app = with_file(MAF)
    assert labels(app) == ["R175"]
    assert app.dataframe[0].value["Mutations"].iloc[0] == 30
    assert "no protein position: 3" in words(app)
    widget(app.multiselect, "Consequence types").set_value(["stop gained"]).run()
    assert app.dataframe[0].value["Residue"].iloc[0] == "R213"
    assert_code_gives_the_table(app, run_shown_code)
    widget(app.multiselect, "Consequence types").set_value([]).run()
    assert "at least one consequence" in words(app)
    widget(app.selectbox, "Gene").select("<b>*K*</b>").run()
    assert not app.exception
    assert r"\<b\>\*K\*" in app.markdown[1].value
    assert set(app.query_params) <= {"hotspots_data"}


def test_only_bundled_fits_are_shared_between_visitors(with_file, run_page, shared_names):
    assert labels(with_file(MAF))
    assert not shared_names
    run_page("hotspots")
    assert "hotspots_fit_gh" in shared_names


def test_a_gnomad_export_takes_a_cut_off_and_an_exposure(with_file, run_shown_code):
    app = with_file(GNOMAD)
    assert labels(app) == ["G52"]
    widget(app.number_input, "Frequency cut-off (%)").set_value(1.0)
    app.multiselect("hotspots_compare").select("robbins")
    widget(app.toggle, "Use allele number as exposure").set_value(True).run()
    top = app.dataframe[0].value.iloc[0]
    assert top["Residue"] == "G77"
    assert top["GH estimate"] == pytest.approx(900 / 2.1, rel=0.01)
    assert "Robbins is left out" in words(app)
    assert_code_gives_the_table(app, run_shown_code)
    widget(app.number_input, "Frequency cut-off (%)").set_value(0.0).run()
    assert "No mutation is left" in words(app)


def cohort_text():
    maf, _ = simulate(0, genes=40, tumours=30, mutations=300, hotspots=5)
    crowded = "".join(f"<i>*K*,busy,Missense_Mutation,p.G{n}D\n" for n in range(1, 502))
    shared = "".join(f"<i>*K*,TUMOUR-{n},Missense_Mutation,p.G12D\n" for n in range(29))
    return maf.to_csv(index=False) + crowded + shared


def test_a_cohort_opens_on_every_gene_and_a_gene_counts_the_same_tumours(
    with_file, run_shown_code, shared_names
):
    app = with_file(cohort_text())
    assert "led by <i>*K* G12 in 29 of 30 tumours" in words(app)
    assert "Left out 1 sample as hypermutated" in words(app)
    assert "&lt;i&gt;*K*" in chart(app)["layout"]["yaxis"]["ticktext"]
    table = run_shown_code(app)["found"].table
    assert list(app.dataframe[0].value["Chance it is noise"]) == list(table.local_fdr)

    widget(app.selectbox, "Gene").select("<i>*K*").run()
    assert "whole cohort: G12." in words(app)
    assert app.dataframe[0].value["Samples"].iloc[0] == 29
    assert_code_gives_the_table(app, run_shown_code)
    app.number_input("_hotspots_most").set_value(0).run()
    assert app.dataframe[0].value["Samples"].iloc[0] == 30
    assert_code_gives_the_table(app, run_shown_code)
    widget(app.button, "← All genes").click().run()
    assert "in 30 of 31 tumours" in words(app)
    assert not shared_names


def test_the_cohorts_search_reaches_rows_that_are_not_shown(with_file, monkeypatch):
    monkeypatch.setattr(cohort, "_MOST_ROWS", 5)
    app = with_file(cohort_text() + "LAST,TUMOUR-1,Missense_Mutation,p.H1047R\n")
    assert "LAST" not in set(app.dataframe[0].value["Gene"]) and len(app.dataframe[0].value) == 5
    for query in ("H1047R", "last p.His1047Arg"):
        app.text_input[0].set_value(query).run()
        assert list(app.dataframe[0].value["Gene"]) == ["LAST"]


def test_a_gene_keeps_its_cohorts_warning(with_file):
    silent = simulate(1, genes=40, tumours=30, mutations=1, hotspots=10)[0]
    silent = silent.assign(Variant_Classification="Silent").to_csv(index=False, header=False)
    app = with_file(cohort_text() + silent)
    widget(app.selectbox, "Gene").select("<i>*K*").run()
    assert "cannot be trusted" in words(app)


def test_a_file_of_few_genes_says_why_it_opens_on_one_and_offers_the_search(with_file):
    app = with_file(MAF)
    assert "only 2 genes" in words(app) and not app.warning
    widget(app.button, "← All genes").click().run()
    assert "led by TP53 R175" in words(app) and "under 10 genes" in words(app)


def test_a_gene_opens_though_its_cohort_has_nothing_to_count(with_file):
    app = with_file(cohort_text().replace("Missense", "Nonsense"))
    assert "No missense mutation" in words(app)
    widget(app.selectbox, "Gene").select("<i>*K*").run()
    assert not app.error and app.dataframe[0].value["Samples"].iloc[0] == 30


def test_another_kind_of_file_gets_a_message(with_file):
    app = with_file("ward,cases\nA,1\nB,2\n")
    assert "MAF" in app.error[0].value


@settings(derandomize=True, deadline=None)
@given(some.lists(some.integers(0, 100), min_size=1, max_size=21))
def test_spread_labels_keep_their_distance_and_bounds(positions):
    positions = np.sort(positions).astype(float)
    places = spread(positions, 5, 0, 100)
    assert (np.diff(places) > 5 - 1e-9).all()
    assert places[0] >= -1e-9 and places[-1] <= 100 + 1e-9
    if (np.diff(positions) >= 5).all():
        assert places == pytest.approx(positions)
