"""The Analyse page's Changes tab."""

from shrinklab.data.examples import example


def test_the_tab_appears_only_with_periods(run_page):
    assert "Changes" not in [tab.label for tab in run_page("analyse").tabs]


def test_the_tab_shows_the_flagged_and_finds_any_other(run_page):
    title = example("simulated_months").title
    app = run_page("analyse", analyse_example=title, analyse_tab="Changes")
    assert any("rose above its usual" in each.value for each in app.subheader)
    assert app.dataframe[-1].value["Name"][:3].tolist() == ["Larch", "Hazel", "Rowan"]
    app.text_input(key="analyse_changes_search").set_value("yew").run()
    assert any("Yew (" in each.proto.body for each in app.get("html"))


def test_the_fewest_cases_for_an_alarm_can_be_set(run_page):
    title = example("simulated_months").title
    app = run_page("analyse", analyse_example=title, analyse_tab="Changes")
    fewest = next(each for each in app.number_input if "alarm" in each.label)
    fewest.set_value(100_000).run()
    assert any("Nothing is above its usual level" in each.value for each in app.markdown)
