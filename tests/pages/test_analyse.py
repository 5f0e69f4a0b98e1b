import gzip
import io
import shlex
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import shrinklab.core.analysis
from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.analysis.charts.panel import Scale, thin
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.core import analyse, fit
from shrinklab.core.rates import Baseline, assess
from shrinklab.data import to_csv
from shrinklab.data.examples import examples
from shrinklab.pages.analyse import reading
from shrinklab.pages.widgets.text import literal

COUNTS = [0] * 40 + [1] * 8 + [2, 2, 30, 55]
TOWNS = "town,cases\n" + "".join(f"t{row},{count}\n" for row, count in enumerate(COUNTS))
TABS = ("Overview", "Table", "Map", "Methods", "Which prior fits?", "Threshold", "Download")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def upload(run_page):
    def run(content, name="towns.csv", **parameters):
        app = run_page("analyse", **parameters)
        app.file_uploader[0].upload(name, content.encode() if isinstance(content, str) else content)
        return rerun(app)

    return run


def rerun(app, tab=None):
    if tab:
        app.query_params["analyse_tab"] = tab
    app.run()
    assert not app.exception
    assert tab in (None, app.session_state.get("analyse_tab"))
    return app


def control(app, label):
    return next(each for each in [*app.selectbox, *app.number_input] if each.label == label)


def press(app, label):
    next(button for button in app.button if button.label == literal(label)).click()
    return rerun(app)


def findings(app):
    return app.session_state["_remembered_analyse_findings"][1]


def said(elements):
    return " ".join(each.value for each in elements).replace("\\", "").replace("\u2060", "")


def verdict(app):
    return said([*app.subheader, *app.markdown])


def test_it_opens_on_autos_rates_and_ghs_flags(run_page, run_shown_code):
    app = run_page("analyse")
    counts = pd.read_csv(io.BytesIO(examples()[0].content))["tumour_count"]
    flagged = fit(counts).flagged
    assert f"{flagged.sum()} of 1,068 residues stand out" in said(app.subheader)
    assert "shares of the evidence" not in said(app.caption)
    assert len(app.get("plotly_chart")) == 2
    assert "GH prior fits these counts badly" not in said(app.warning)
    shown = run_shown_code(app)["found"].assessment.analysis
    assert shown.rates.method == "auto"
    assert shown.flagged.tolist() == flagged.tolist()
    assert shown.rates.mean.tolist() == findings(app).rows.estimate.tolist()


def test_every_tab_draws_with_exposures_and_places(upload):
    lines = (f"t{n},{y},{1e4 + 900 * n},{n / 9 - 40},{170 + n / 3}\n" for n, y in enumerate(COUNTS))
    app = upload("town,cases,population,lat,lon\n" + "".join(lines), analyse_exceeds="10")
    assert [tab.label for tab in app.tabs] == list(TABS)
    drawn = [len(rerun(app, tab).get("plotly_chart")) for tab in TABS]
    assert drawn == [2, 0, 1, 1, 2, 1, 0]
    table = rerun(app, "Table").dataframe[-1].value
    by_size = Baseline.of(COUNTS, 1e4 + 900 * np.arange(52)).allowing_for_size()
    expected = assess(by_size, exceeds=1e-4).columns
    assert table["town"].tolist()[:2] == ["t51", "t50"]
    assert table["Estimate per 100,000"].iloc[0] == pytest.approx(
        1e5 * expected["posterior_mean"][-1]
    )
    likely = (expected["probability_above"] >= 0.9).sum()
    assert f"For {likely} towns, the probability" in said(app.markdown)
    above = table.sort_index()["P(rate > 10)"]
    assert above.tolist() == pytest.approx(expected["probability_above"].tolist())


@pytest.mark.parametrize("content", ["count\n0\n0\n0\n", "count\n7\n", "n,population\n0,0\n0,5\n"])
def test_degenerate_counts_draw_and_flag_nothing(upload, content):
    app = upload(content, analyse_method="Global", analyse_compare="GH")
    assert not findings(app).rows.flagged.any()
    assert "Too few rows" in said(app.warning)
    for tab in ("Table", "Methods", "Which prior fits?", "Threshold", "Download"):
        assert not rerun(app, tab).error


def test_the_page_its_python_and_its_command_give_the_same_file(upload, run_shown_code, tmp_path):
    name, header = "-it's $(touch x) `a`.csv", '-n\' "$HOME"\\'
    content = TOWNS.replace(",", "|").replace("cases", header)
    (tmp_path / name).write_text(content)
    link = {"analyse_flag_by": "False discovery rate", "analyse_fdr": "7", "analyse_level": "50"}
    app = upload(content, name, analyse_exceeds="2.5", analyse_tab="Download", **link)
    found = findings(app)
    on_page = to_csv(found.output())
    assert found.rows.flagged.tolist() == fit(COUNTS, "two_groups").flagged_at(0.07).tolist()
    assert b"q_value,probability_above" in on_page

    output = tmp_path / found.recipe.output_name(".csv")
    run_shown_code(app)
    assert output.read_bytes() == on_page
    output.unlink()
    command = next(block.value for block in app.code if block.language == "bash")
    program = shlex.join([sys.executable, cli.__file__])
    subprocess.run(command.replace("python cli.py", program, 1), shell=True, check=True)
    assert output.read_bytes() == on_page
    assert {path.name for path in tmp_path.iterdir()} == {name, output.name}


@pytest.mark.parametrize("header", ["--", "-x", "a b", "2"])
def test_commands_name_awkward_columns(header, tmp_path):
    (tmp_path / "in.csv").write_text(f"{header},other\n4,0\n9,1\n")
    recipe = Recipe("in.csv", {"header_row": 1, "count": header, "method": "naive", "level": None})
    assert cli.main(shlex.split(recipe.command().replace("\\\n", ""))[2:]) == 0
    assert pd.read_csv("in_shrinklab.csv")["posterior_mean"].tolist() == [4, 9]


def test_moving_gamma_refits_gh_alone(upload, monkeypatch):
    app, calls = upload(TOWNS), []
    fit_sample = shrinklab.core.analysis.fit_sample
    monkeypatch.setattr(
        shrinklab.core.analysis,
        "fit_sample",
        lambda s, m, **k: calls.append(m) or fit_sample(s, m, **k),
    )
    monkeypatch.setattr(reading, "read_counts_sheet", lambda *_, **__: pytest.fail("read again"))
    lower = findings(app).columns["lower"]
    app.select_slider(key="analyse_gamma").set_value("0")
    rerun(app)
    assert calls == ["gh"]
    assert np.shares_memory(findings(app).columns["lower"], lower)
    assert findings(app).rows.flagged.tolist() == fit(COUNTS, gamma=0).flagged.tolist()


def test_an_analysis_of_other_counts_is_not_reused():
    other = COUNTS[::-1]
    again = analyse(other, reuse=analyse(COUNTS))
    assert again.columns["upper"].tolist() == fit(other).interval(0.9)[1].tolist()


def test_guesses_are_shown_and_can_be_corrected(upload):
    app = upload("Survey\n\nid;year;cases;deaths\n1;2001;4;0\n2;2002;NA;1\n3;2003;9;2\n")
    assert "semicolon-separated text, utf-8, header on line 3" in said(app.caption)
    assert "2 rows used, 1 left out" in said(app.caption)
    assert '"deaths"' in said(app.info)
    assert 'line 5 ("NA")' in said(app.info)
    control(app, "Count").select("deaths")
    assert findings(rerun(app)).counts.counts.tolist() == [0, 1, 2]


def test_a_question_holds_back_the_verdict_until_it_is_answered(upload):
    app = upload("town;cases\nAsh;1.234\nElm;2\n")
    assert said(app.subheader).endswith("Which number is that?")
    assert not (app.tabs or app.get("plotly_chart") or app.error)
    assert findings(press(app, "1234")).counts.counts.tolist() == [1234, 2]
    assert control(app, "Decimal mark").value == "comma"


def test_a_refusal_leaves_the_controls_that_settle_it(upload):
    app = upload("town,year\nAsh,2001\nElm,2004\nOak,2002\n")
    assert "No column looks like counts" in said(app.error)
    assert [each.label for each in app.expander if each.proto.expanded] == ["Columns and reading"]
    control(app, "Count").select("year")
    assert findings(rerun(app)).counts.counts.tolist() == [2001, 2004, 2002]
    assert not app.error


def test_a_choice_of_count_shows_its_values_and_can_be_changed_in_the_sentence(upload):
    values = np.random.default_rng(0).negative_binomial(1, 0.3, (2, 40))
    app = upload(pd.DataFrame({"aa": values[0], "bb": values[1], "x": 0.5}).to_csv(index=False))
    question = said(app.subheader)
    assert f"{values[1][0]} · " in said(app.caption)
    next(button for button in app.button if button.label.startswith("None of")).click().run()
    assert app.expander[0].proto.expanded
    next(button for button in app.button if button.label.startswith("bb")).click()
    assert findings(rerun(app)).counts.counts.tolist() == values[1].tolist()
    control(app, "Which column counts the events?").select("aa")
    assert findings(rerun(app)).comparison == "Comparing 40 rows on aa as raw counts."
    assert said(press(app, "Start again").subheader) == question


def test_the_preview_marks_roles_and_the_rows_left_out(upload):
    preview = upload(TOWNS + "Total,97\n").dataframe[0]
    assert preview.value["Left out"].to_dict() == dict.fromkeys(range(2, 7), "") | {54: "total row"}
    assert "cases \\u00b7 count" in preview.proto.columns


def test_a_sheet_can_be_chosen(upload):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for sheet, counts in ((book.active, [1, 0]), (book.create_sheet("Later"), [0, 8])):
        for row in [["town", "cases"], *zip("AB", counts, strict=True)]:
            sheet.append(row)
    book.save(stream)
    app = upload(stream.getvalue(), "book.xlsx")
    control(app, "Sheet").select("Later")
    assert findings(rerun(app)).counts.counts.tolist() == [0, 8]


def test_pasted_events_are_counted_and_stay_private(run_page):
    app = run_page("analyse")
    app.toggle(key="analyse_pasting").set_value(True).run()
    app.text_area[0].set_value("town\tkind\n" + "*Ash*\tfire\n" * 9 + "Elm\tflood\n")
    assert "Towns with no event are not in" in said(rerun(app).info)
    control(app, "Total number of units").set_value(40)
    assert findings(rerun(app)).counts.counts.tolist() == [9, 1] + [0] * 38
    assert literal("*Ash*") in app.subheader[0].value
    assert "town" not in str(app.query_params)
    assert "Ash" not in said(run_page("analyse").subheader)
    app.toggle(key="analyse_pasting").set_value(False)
    assert "1,068 residues" in said(rerun(app).subheader)


def test_bad_links_fall_back_and_bad_pairs_get_a_message(run_page):
    link = {"analyse_method": "best", "analyse_gamma": "-1", "analyse_a": "1e9"}
    app = run_page("analyse", analyse_exceeds="nan", analyse_tab="Map", **link)
    assert findings(app).recipe.options == {"guided": True}
    app = run_page("analyse", analyse_example=examples()[1].title, analyse_method="Robbins")
    assert "unequal exposures" in said(app.error)


def test_thinning_keeps_outliers_and_accounts_for_every_point():
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    x[77] = 9
    kept, stand_in = thin(x, y, 2000)
    assert 77 in kept
    assert len(kept) <= 2000
    assert np.abs(y[kept][stand_in] - y).max() < np.ptp(y) / 40


@pytest.mark.parametrize(
    ("low", "high"), [(0, 0), (0, 3), (0, 257), (0, 1e9), (950, 1100), (40, 900)]
)
def test_axes_have_ticks_where_their_labels_say(low, high):
    axis = Scale(1.0).axis("Count", low, high)
    values = np.array([float(text.replace(",", "")) for text in axis["ticktext"]])
    assert np.log1p(values) == pytest.approx(axis["tickvals"])
    assert (
        3
        <= ((axis["tickvals"] >= axis["range"][0]) & (axis["tickvals"] <= axis["range"][1])).sum()
        <= 12
    )


def test_many_notes_fold_under_their_gist(upload):
    app = upload("Survey\n\n" + TOWNS + "x,NA\ny,\nTotal,97\n")
    (folded,) = [block for block in app.expander if "left out" in block.label]
    assert "3 rows left out · 4 notes" in folded.label
    assert 'line 56 ("NA")' in said(folded.info)


@pytest.mark.parametrize(("last", "top"), [("", [55, 30]), ("<5", ["55", "30"])])
def test_counts_sort_as_numbers_unless_a_cell_would_be_lost(upload, last, top):
    table = rerun(upload(f"{TOWNS}x,{last}\n"), "Table").dataframe[-1].value
    assert table["cases"].tolist()[:2] == top


@pytest.mark.parametrize(
    ("separator", "typed", "read"),
    [
        (",", ['"113,608"', '"9,511"', "950"], [113608, 9511, 950]),
        (";", ["1.113.608", "9.511", "950"], [1113608, 9511, 950]),
        (";", ["113,5", "9,511", "950"], [113.5, 9.511, 950]),
        (",", ["007", "10", "9"], ["007", "10", "9"]),
    ],
)
def test_numbers_sort_as_numbers_however_they_are_written(upload, separator, typed, read):
    rows = [("town", "cases", "population", "other"), *zip("ABC", "123", typed, typed, strict=True)]
    app = upload("\n".join(map(separator.join, rows)), analyse_tab="Table")
    table = app.dataframe[-1].value.sort_index()
    assert table["population"].tolist() == table["other"].tolist() == read


def test_the_table_marks_outliers_and_puts_them_first(upload):
    lines = (f"t{n},{ {7: 900, 9: 3}.get(n, 200 + n % 9) },10000\n" for n in range(40))
    app = upload("town,cases,population\n" + "".join(lines), analyse_tab="Table")
    app.number_input(key="analyse_ratio").set_value(99.0)
    app.segmented_control(key="analyse_rows").set_value("Flagged only")
    table = rerun(app).dataframe[-1].value
    assert table[["town", "Outlier"]].to_numpy().tolist() == [["t7", "▲ High"], ["t9", "▼ Low"]]


def test_counted_events_are_not_credited_to_a_column(upload):
    assert 'Columns: rows counted by "town".' in said(upload("town\nAsh\nAsh\nElm\n").caption)


@pytest.mark.parametrize(
    "content",
    [
        TOWNS,
        TOWNS.replace("town,", "note,") + "".join(f"gap{n},\n" for n in range(9)) + "=last,3\n",
        "town,cases,births\n" + "".join(f"t{n},{n % 9 or '<5'},{90 + n}\n" for n in range(40)),
        "count,frequency\n0,50\n1,9\n2,0\n3,2\n4,1\n30,1\n",
    ],
    ids=["plain", "left out", "suppressed", "frequencies"],
)
def test_a_download_made_in_pieces_is_the_whole_output(content, monkeypatch):
    monkeypatch.setattr("shrinklab.data.counting.counts._PART_ROWS", 4)
    found = analyse_table(content.encode())
    pieces = list(found.gzipped_csv())
    assert len(pieces) > 2
    assert gzip.decompress(b"".join(pieces)) == to_csv(found.output(), bom=True)


def people(seed=0, n=60):
    """Counts with births, two years, two ages and a covariate; one town has thrice the rate."""
    generator = np.random.default_rng(seed)
    table = pd.MultiIndex.from_product(
        [[f"t{row}" for row in range(n)], [2020, 2021], ["young", "old"]],
        names=["town", "year", "age"],
    ).to_frame(index=False)
    table["births"] = generator.integers(4000, 9000, n).repeat(4) + generator.integers(
        0, 400, 4 * n
    )
    table["poverty"] = generator.uniform(5, 30, n).round(1).repeat(4)
    rate = np.where(table["age"] == "old", 0.006, 0.002) * np.where(table["town"] == "t7", 3, 1)
    return table.assign(deaths=generator.poisson(rate * table["births"]))


def command_output(capsys, *arguments):
    assert cli.main(["analyse", *arguments, "--guided"]) == 0
    return capsys.readouterr().out.encode()


@pytest.mark.parametrize(
    "content",
    [
        *(example.content for example in examples()),
        b"town,kind\n" + b"Ash,fire\n" * 9 + b"Elm,flood\n",
        b"town,cases,deaths,population\nA,1,0,90\nB,<5,2,80\nC,19,2,70\nD,0,0,50\n",
    ],
)
def test_the_page_the_command_and_the_function_agree_with_no_options(
    upload, tmp_path, capsys, content
):
    (tmp_path / "in.csv").write_bytes(content)
    on_page, in_python = findings(upload(content, "in.csv")), analyse_table("in.csv", guided=True)
    assert (
        to_csv(on_page.output()) == command_output(capsys, "in.csv") == to_csv(in_python.output())
    )
    assert on_page.verdict == in_python.verdict
    assert len(on_page.warnings) == len(in_python.warnings)


def test_sids_opens_on_a_funnel_and_flags_anson(run_page):
    app = run_page("analyse", analyse_example=examples()[3].title)
    assert findings(app).table.query("flagged")["county"].tolist() == ["Anson", "Halifax"]
    assert "Anson" in verdict(app)
    assert app.get("plotly_chart")[0].key == "chart_funnel"
    app.number_input(key="analyse_ratio").set_value(1.2)
    assert findings(rerun(app)).rows.flagged.sum() > 2
    app.selectbox(key="analyse_per").select(100_000)
    assert " per 100,000 births" in verdict(rerun(app))


def test_a_link_that_tunes_gh_still_gets_ghs_flags(run_page):
    app = run_page("analyse", analyse_example=examples()[1].title, analyse_gamma="10")
    table = pd.read_csv(io.BytesIO(examples()[1].content))
    expected = fit(table["attack_count"], "gh", table["population"], gamma=10).flagged
    assert findings(app).rows.flagged.tolist() == expected.tolist()
    assert findings(app).per == 1_000_000


def test_one_click_mends_a_comparison_of_raw_counts(upload):
    app = upload(examples()[3].content)
    control(app, "Exposure").select("(none)")
    assert "compares raw counts" in said(rerun(app).markdown)
    assert "Mecklenburg" in verdict(app)
    next(button for button in app.button if button.label == "Divide by births").click()
    assert "Anson" in verdict(rerun(app))
    assert "compares raw counts" not in said(app.markdown)


def test_strata_and_periods_are_combined_and_the_command_repeats_it(upload, tmp_path):
    people().to_csv("in.csv", index=False)
    app = upload((tmp_path / "in.csv").read_bytes(), "in.csv")
    assert findings(app).comparison == (
        "Comparing 60 towns on deaths per births, standardised for age, pooled over 2020 to 2021."
    )
    assert len(findings(press(app, "Row by row")).counts.counts) == 240
    assert findings(press(app, "Combine the rows")).table.query("flagged")["town"].tolist() == [
        "t7"
    ]
    next(each for each in app.multiselect if each.label == "Covariates").select("poverty")
    assert "more poverty goes with" in said(rerun(app, "Did it help?").markdown)
    assert "the last period, 2021" in said(app.caption)
    assert app.get("plotly_chart")[0].key == "chart_history"
    for tab in ("Table", "Methods", "Threshold"):
        assert not rerun(app, tab).error
    found = findings(app)
    assert cli.main(shlex.split(found.recipe.command().replace("\\\n", ""))[2:]) == 0
    assert (tmp_path / "in_shrinklab.csv").read_bytes() == to_csv(found.output())


def test_rows_can_be_picked_skipped_put_back_and_given_a_range(upload):
    rows = "".join(f"t{n},{y},{100 + n}\n" for n, y in enumerate(COUNTS))
    app = upload(f"town,cases,population\n{rows}bad,-1,50\nhid,Suppressed,90\n")
    assert "cannot be negative" in said(app.subheader)
    assert "“Suppressed means”" in said(press(app, "Leave them out").warning)
    next(box for box in app.text_input if box.label == "Suppressed means").set_value("1-9")
    assert findings(rerun(app)).counts.at_most[-1] == 9

    app = upload(TOWNS + "Total,97\n")
    next(each for each in app.multiselect if each.label == "Put back").select(54)
    assert findings(rerun(app)).counts.counts[-1] == 97
    next(each for each in app.multiselect if each.label == "Only rows where").select("cases")
    next(each for each in rerun(app).multiselect if each.label == "cases is").select("1")
    assert findings(rerun(app)).counts.counts.tolist() == [1] * 8


def test_groups_are_analysed_separately(upload):
    app = upload(people().query("age == 'old'").drop(columns="age").to_csv(index=False))
    control(app, "Analyse separately by").select("year")
    assert "t7" in said(rerun(app).subheader)
