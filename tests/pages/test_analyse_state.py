"""Second files, targets and pairs on the page, and what a new table keeps."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis import analyse_table
from shrinklab.data import to_csv
from shrinklab.data.describing.saved import Saved
from shrinklab.data.examples import example
from shrinklab.data.geography.atlas import area_names
from shrinklab.pages.analyse import source
from shrinklab.pages.analyse.controls import MOST_CHIPS

TOWNS = pd.DataFrame({"town": [f"t{n}" for n in range(40)], "cases": [2, 5, 3, 4] * 10})
PEOPLE = pd.DataFrame({"town": [f"t{n}" for n in range(2, 43)], "people": range(900, 1310, 10)})
RATES = TOWNS.assign(population=range(900, 1300, 10))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def give(app, label, name, table):
    content = table if isinstance(table, bytes) else table.to_csv(index=False).encode()
    Path(name).write_bytes(content)
    next(each for each in app.file_uploader if each.label.startswith(label)).upload(name, content)
    assert not app.run().exception
    return app


def control(app, label):
    kinds = (app.selectbox, app.multiselect, app.text_input, app.number_input, app.button)
    return next(each for kind in kinds for each in kind if plain(each.label) == label)


def plain(text):
    return text.replace("\\", "").replace("\u2060", "")


def findings(app):
    assert not (app.exception or app.error)
    return app.session_state["_remembered_analyse_findings"][1]


def repeats(app, run_shown_code):
    """Whether the code that is shown gives the page's own results."""
    return to_csv(run_shown_code(app)["found"].output()) == to_csv(findings(app).output())


def test_populations_are_offered_for_raw_counts_and_the_code_runs_as_it_says(run_page):
    app = give(run_page("analyse"), "Your file", "rates.csv", RATES)
    assert not any(each.label.startswith("Populations") for each in app.file_uploader)
    give(give(app, "Your file", "towns.csv", TOWNS), "Populations", "people.csv", PEOPLE)
    assert findings(app).counts.exposure.tolist() == PEOPLE["people"].tolist()
    (folded,) = [each for each in app.expander if each.label.startswith("Not matched")]
    assert [side.value["Id"].tolist() for side in folded.dataframe] == [
        ["t0", "t1"],
        ["t40", "t41", "t42"],
    ]
    how = next(plain(each.value) for each in app.markdown if "Save this as" in each.value)
    assert "in the same folder as towns.csv and people.csv" in how
    script = re.search(r"`python (\S+)`", how)[1]
    Path(script).write_text(app.code[-1].value)
    root = str(Path(__file__).parents[2])
    subprocess.run([sys.executable, script], check=True, env=os.environ | {"PYTHONPATH": root})
    assert Path("towns_shrinklab.csv").read_bytes() == to_csv(findings(app).output())
    assert findings(give(app, "Your file", "again.csv", TOWNS)).counts.exposure is None


def test_populations_beside_an_example_are_not_shared_with_other_visitors(run_page):
    link = {"analyse_example": example("sids").title, "analyse_sids_units_exposure": "(none)"}
    people = pd.read_csv(io.BytesIO(example("sids").content))[["fips"]].assign(people=5000)
    app = run_page("analyse", **link)
    with mock.patch.object(source, "_for_everyone", wraps=source._for_everyone) as shared:
        assert set(findings(give(app, "Populations", "p.csv", people)).counts.exposure) == {5000}
    assert {call.args[0] for call in shared.call_args_list} <= {"table", "guess"}


def test_a_question_about_the_populations_own_column_is_answered_and_taken_back(
    run_page, run_shown_code
):
    years = pd.concat([PEOPLE.assign(year=2020), PEOPLE.assign(year=2021, people=2000)])
    app = give(run_page("analyse"), "Your file", "towns.csv", TOWNS)
    control(give(app, "Populations", "people.csv", years), "2021").click().run()
    assert set(findings(app.run()).counts.exposure) == {2000}
    assert repeats(app, run_shown_code)
    assert control(control(app, "Start again").click().run(), "2020")


def test_a_target_and_a_standard_reach_the_results_and_stay_private(run_page, run_shown_code):
    ages = pd.concat([RATES.assign(age="young"), RATES.assign(age="old", population=500, cases=9)])
    app = give(run_page("analyse"), "Your file", "ages.csv", ages)
    weights = pd.DataFrame({"age": ["young", "old"], "weight": [1, 3]})
    give(app, "Standard population", "weights.csv", weights)
    table = findings(control(app, "Target").set_value("1/10000").run()).table
    direct = (RATES["cases"] / RATES["population"] + 3 * 9 / 500) / 4
    assert table["standardised_rate"].tolist() == pytest.approx(direct.tolist())
    assert table["above_target"].all()
    assert repeats(app, run_shown_code)
    assert "target" not in str(app.query_params)


def test_pairs_are_found_and_every_tab_draws(run_page, run_shown_code):
    drawn = np.random.default_rng(0).integers(0, 12, (2, 900))
    drawn[:, :60] = 3
    reports = pd.DataFrame({"product": [f"p{n}" for n in drawn[0]]})
    reports["fault"] = [f"f{n}" for n in drawn[1]]
    app = give(run_page("analyse"), "Your file", "reports.csv", reports)
    next(button for button in app.button if "goes with" in button.label).click().run()
    assert control(app, "Pairs").value == ["product", "fault"]
    assert findings(app).table.query("flagged")[["product", "fault"]].to_numpy().tolist() == [
        ["p3", "f3"]
    ]
    assert repeats(app, run_shown_code)
    control(app, "Ratio: times the expected count").set_value(50.0).run()
    assert not findings(app).rows.flagged.any()
    for tab in sorted(tab.label for tab in app.tabs):
        app.query_params["analyse_tab"] = tab
        findings(app.run())
    assert app.dataframe[-1].value.iloc[0, :2].tolist() == ["p3", "f3"]


def test_a_description_sets_the_controls_or_names_the_column_that_is_missing(run_page):
    asked = {"count": "cases", "exposure": False, "drop_rows": [3], "where": {"kind": "a"}}
    table = RATES.assign(kind=["a", "a", "a", "b"] * 10)
    saved = Saved.of(analyse_table(table.to_csv(index=False).encode(), **asked).description)
    app = give(run_page("analyse"), "Your file", "next.csv", table.iloc[::-1])
    give(app, "Saved description", "saved.json", saved.to_json())
    assert (len(findings(app).counts.counts), findings(app).counts.exposure) == (29, None)
    shown = [control(app, label).value for label in ("Exposure", "Leave out", "kind is")]
    assert shown == ["(none)", [40], ["a"]]
    give(app, "Your file", "other.csv", table.rename(columns={"cases": "deaths"}))
    give(app, "Saved description", "saved.json", saved.to_json())
    assert 'no column "cases"' in plain(app.error[0].value)


def test_an_answer_gives_way_to_its_control_and_may_be_too_long_for_it(run_page):
    size = MOST_CHIPS + 1
    table = pd.DataFrame(
        {"school": [f"s{n}" for n in range(3 * size)], "passes": [9, 5, 21] * size}
    )
    app = give(run_page("analyse"), "Your file", "schools.csv", table.assign(pupils=20))
    control(app, "Count").select("passes")
    control(app, "Exposure").select("pupils")
    control(app, "Successes out of trials").select(True).run()
    control(app, "Leave them out").click().run()
    assert findings(app.run()).counts.counts.tolist() == [9, 5] * size
    give(app, "Your file", "rates.csv", RATES)
    control(app, "Exposure").select("(none)").run()
    assert findings(control(app, "Divide by population").click().run()).counts.exposure is not None
    assert findings(control(app, "Exposure").select("(none)").run()).counts.exposure is None


def test_a_links_settings_serve_the_first_file_only(run_page):
    app = run_page("analyse", analyse_method="Global", analyse_level="80")
    give(app, "Your file", "first.csv", RATES)
    assert findings(app).recipe.options == {"guided": True, "method": "global", "level": 0.8}
    assert any("“Estimate rates by”" in each.value for each in app.caption)
    give(app, "Your file", "second.csv", RATES)
    assert findings(app).recipe.options == {"guided": True, "level": 0.8}

    app = run_page("analyse", analyse_example=example("sids").title, analyse_gamma="5")
    assert findings(give(app, "Your file", "first.csv", RATES)).recipe.options == {"guided": True}


def test_every_county_without_a_match_is_listed_on_both_sides(run_page):
    codes = area_names("us_counties")["code"].drop_duplicates()
    codes = codes[codes.str.startswith("01")].tolist()
    wrong = [str(int(code) + 1) for code in codes[:9]]
    table = pd.DataFrame({"fips": wrong + codes[9:], "cases": 4, "population": 9000})
    app = give(run_page("analyse"), "Your file", "counties.csv", table)
    app.query_params["analyse_tab"] = "Map"
    (folded,) = [each for each in app.run().expander if each.label.startswith("Not matched")]
    ours, theirs = (side.value for side in folded.dataframe)
    assert (ours["Id"].tolist(), theirs["Id"].tolist()) == (wrong, codes[:9])
    assert theirs["Name"].iloc[0] == "Autauga"


def test_answers_about_one_sheet_are_not_put_to_another(run_page):
    with pd.ExcelWriter("book.xlsx") as book:
        RATES.to_excel(book, sheet_name="Rates", index=False)
        TOWNS.to_excel(book, sheet_name="Counts", index=False)
    app = give(run_page("analyse"), "Your file", "book.xlsx", Path("book.xlsx").read_bytes())
    control(app, "Exposure").select("(none)").run()
    control(app, "Divide by population").click().run()
    assert findings(control(app, "Sheet").select("Counts").run()).counts.exposure is None


def test_a_school_above_its_trials_loses_all_its_rows_and_those_left_out_stay_out(run_page):
    table = pd.DataFrame({"school": np.repeat([f"s{n}" for n in range(20)], 2)})
    table = table.assign(year=[2020, 2021] * 20, passes=[9, 5, 7, 8] * 10, pupils=[20, 22] * 20)
    table.loc[6:7, "passes"] = 30
    app = give(run_page("analyse"), "Your file", "schools.csv", table)
    control(app, "Count").select("passes")
    control(app, "Exposure").select("pupils")
    control(app, "Compare").select("school")
    control(app, "Leave out").select(2)
    control(app, "Successes out of trials").select(True).run()
    assert '"s3" (line 8)' in plain(app.subheader[0].value)
    assert findings(control(app, "Leave out s3").click().run()).recipe.options["drop_rows"] == [
        2,
        8,
        9,
    ]


def test_boundaries_that_fit_few_rows_of_a_new_table_are_let_go(run_page):
    tables = Path(__file__).parents[1] / "browser" / "tables"
    districts = pd.read_csv(tables / "districts.csv")[:40]
    app = give(run_page("analyse"), "Your file", "districts.csv", districts)
    give(app, "Boundaries", "areas.json", (tables / "districts_partly.geojson").read_bytes())
    others = districts.assign(District=TOWNS["town"], Population=districts["Population"] + 1)
    give(app, "Your file", "more.csv", pd.concat([districts, others]))
    assert "boundaries" not in findings(app).recipe.options
