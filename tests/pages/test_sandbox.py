import json
from dataclasses import replace

import pytest

from shrinklab.core.simulation import CONTESTANTS, Design, run_study
from shrinklab.core.simulation.contest import beats
from shrinklab.pages.sandbox import paper, tables

QUICK = {"sandbox_replicates": "4", "sandbox_methods": ["GH", "KW", "Robbins"]}


def test_the_ranking_matches_the_code_shown(run_page, run_shown_code):
    app = run_page(
        "sandbox",
        **QUICK,
        sandbox_seed="7",
        sandbox_study="Flagging",
        sandbox_scenario="Two gammas",
    )
    study = run_shown_code(app)["study"]
    assert study.design == Design("two_gammas", replicates=4, seed=7)
    table = app.dataframe[0].value.set_index("Method")
    shown = table["Misclassified"].str.split(" ").str[0].astype(float)
    assert shown.is_monotonic_increasing
    assert shown["KW"] == pytest.approx(study.summary("kw", "misclassified")[0], abs=0.06)


@pytest.mark.parametrize("view", ["Sparsity", "Close-up"])
def test_the_other_views_draw_and_their_code_runs(run_page, run_shown_code, view):
    app = run_page("sandbox", **QUICK, sandbox_tab=view, sandbox_scenario="Unequal exposures")
    assert len(app.get("plotly_chart")) == 1
    assert "Robbins cannot use unequal exposures" in app.markdown[0].value
    assert run_shown_code(app)["design"].scenario == "exposures"


@pytest.mark.parametrize(("table", "first"), [("Table 1", "8.2 (6.1)"), ("Table 2", "5.9")])
def test_the_papers_figures_stand_beside_ours(run_page, run_shown_code, monkeypatch, table, first):
    monkeypatch.setattr(paper, "FULL_SIZE", 3)
    app = run_page("sandbox", sandbox_tab="Paper", sandbox_table=table)
    shown = app.dataframe[0].value
    assert shown.iloc[1, 1:3].tolist() == ["paper", first]
    code = run_shown_code(app)
    last = code["table"].ours([code["study"]], code["table"].contestants[0])[0]
    assert shown.iloc[0, -1].startswith(f"{last:.1f} ±")


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"sandbox_n": "50000000"}, "limit is 100,000"),
        ({"sandbox_replicates": "1000000"}, "limit is 10,000"),
        ({"sandbox_n": "90000", "sandbox_replicates": "9000"}, "the limit is"),
    ],
)
def test_too_much_work_is_refused_with_the_limit(run_page, settings, limit):
    app = run_page("sandbox", **settings)
    assert limit in app.error[0].value.replace("\\", "")
    assert not app.get("plotly_chart")


def test_the_paper_tab_opens_on_the_published_figures_and_runs_nothing(run_page, monkeypatch):
    monkeypatch.delattr(paper, "run_studies")
    charts = run_page("sandbox", sandbox_tab="Paper").get("plotly_chart")
    assert len(charts) == 2
    first = json.loads(charts[0].proto.spec)["data"][0]
    assert (first["name"], first["y"][0]) == ("GH, paper", 5.9)


def headline(app):
    return next(each.proto.body for each in app.get("html") if 'chart-line">' in each.proto.body)


@pytest.mark.parametrize(
    ("method", "tab", "said"),
    [
        ("GH", "Ranking", "No method here does as well as the raw count."),
        ("KW", "Ranking", "KW comes closest"),
        ("GH", "Sparsity", "signals Raw count has the lowest error"),
    ],
)
def test_a_winner_must_beat_the_raw_count(run_page, method, tab, said):
    link = {"sandbox_replicates": "4", "sandbox_methods": method, "sandbox_tab": tab}
    assert said in headline(run_page("sandbox", **link, sandbox_scenario="Not sparse"))


def test_the_description_follows_the_strength_and_the_stray_ones():
    assert Design("contaminated").description.endswith(
        "as ones. This is the paper's flagging study."
    )
    changed = Design("contaminated", signal=2.5, contamination=0).description
    assert changed.endswith("signals are 4. Then the signals' rates are multiplied by 2.5.")
    assert "every rate is" in Design("dense", signal=2).description


def test_the_ranking_downloads_as_numbers_in_order():
    study = run_study(Design("dense", replicates=3), ["gh", "kw"])
    table = tables.ranking(study, "squared_error")
    errors = study.values("kw", "squared_error")
    assert list(table["Method"]) == ["KW", "GH"]
    assert table["Squared error"][0] == pytest.approx(errors.mean())
    assert table["Squared error, standard error"][0] == pytest.approx(errors.std(ddof=1) / 3**0.5)


def test_the_papers_tables_have_its_headings_and_our_spreads():
    shares = "0.30 0.27 0.25 0.23 0.21 0.18 0.16 0.14 0.12 0.10"
    assert paper.TABLE_2.headings == [f"ω {share}" for share in shares.split()]
    table = replace(paper.TABLE_1, published={}, also=("naive",))
    studies = [run_study(design, ["naive"]) for design in table.designs(5)]
    spread = 100 * studies[0].values("naive", "squared_error").std(ddof=1)
    assert tables.beside_the_paper(table, studies).iloc[0, 2].endswith(f"({spread:.1f})")


def test_the_flagging_study_puts_its_own_columns_first(run_page):
    table = run_page("sandbox", **QUICK, sandbox_study="Flagging").dataframe[0].value
    assert list(table.columns[:3]) == ["Method", "Misclassified", "False flags"]


def test_the_first_chart_says_who_beats_whom(run_page, run_shown_code):
    app = run_page("sandbox", **QUICK | {"sandbox_replicates": "30"}, sandbox_scenario="Two rates")
    study, (chart,) = run_shown_code(app)["study"], app.get("plotly_chart")
    order = [name for name in study.ranked("squared_error") if name not in ("naive", "oracle")]
    wins = [beats(study, own, other, "squared_error") for own in order for other in order]
    marks = json.loads(chart.proto.spec)["data"][2]["text"]
    assert [mark == "✓" for mark in marks] == wins
    assert marks.count("✓") == marks.count("✗") > 0


def test_each_tile_names_the_leaders_that_the_code_finds(run_page, run_shown_code):
    link = {"sandbox_replicates": "12", "sandbox_methods": ["GH", "Horseshoe"]}
    app = run_page("sandbox", **link, sandbox_tab="Who wins where")
    best = run_shown_code(app)["best"]
    assert {len(names) for names in best.values()} >= {1, 2}
    charts = app.get("plotly_chart")
    for metric, chart in zip(("misclassified", "squared_error"), charts, strict=True):
        assert set(json.loads(chart.proto.spec)["data"][0]["hovertext"]) == {
            f"{share:.0%} signals, strength {signal:g}×:<br>"
            + " = ".join(CONTESTANTS[name] for name in names)
            for (own, share, signal), names in best.items()
            if own == metric
        }


def test_populations_bring_in_the_ratio_rule_and_leave_robbins_out(run_page, run_shown_code):
    link = {"sandbox_replicates": "2", "sandbox_methods": "Robbins", "sandbox_expected": "2"}
    app = run_page("sandbox", **link, sandbox_scenario="Populations: low units")
    assert "Robbins cannot use unequal exposures" in app.markdown[0].value
    study = run_shown_code(app)["study"]
    assert (study.contestants, study.design.expected) == (("ratio", "naive", "oracle"), 2)


@pytest.mark.parametrize("tab", ["Ranking", "Who wins where", "Sparsity", "Close-up"])
def test_a_study_that_no_chosen_method_can_enter_still_draws(run_page, tab):
    link = {"sandbox_replicates": "2", "sandbox_methods": "Robbins", "sandbox_n": "10"}
    app = run_page("sandbox", **link, sandbox_scenario="Unequal exposures", sandbox_tab=tab)
    assert app.get("plotly_chart")
