"""Whatever a message tells its reader to use is on the page."""

import ast
import re
from pathlib import Path

import pytest

from scripts.driving import ROOT
from shrinklab.analysis.options import for_page
from shrinklab.data.examples import example

TABLES = Path(__file__).parents[1] / "browser" / "tables"
FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
# The page is always guided, and the others occur only where commands are written.
NOT_FOR_THE_PAGE = re.compile(r"--(guided|no|no-intervals|smoothing|.*-output)")
AGES = "town,year,age,deaths,people,poverty\n" + "".join(
    f"t{n},{year},{age},{3 + n * year % 5},{900 + 7 * n + year % 9 + 40 * len(age)},{n % 7}.5\n"
    for n in range(30)
    for year in (2019, 2020, 2021)
    for age in ("young", "old")
)


def flags_in_messages():
    """Each flag in any text that the library can show, with a place where it is written."""
    found = {}
    for path in (
        p for folder in ("data", "core", "analysis") for p in (ROOT / folder).rglob("*.py")
    ):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                for flag in FLAG.findall(str(node.value)):
                    found[flag] = f"{path.relative_to(ROOT)}:{node.lineno}"
    return {flag: place for flag, place in found.items() if not NOT_FOR_THE_PAGE.fullmatch(flag)}


def plain(text):
    return text.replace("\\", "").replace("\u2060", "")


def labels(app):
    """What the controls, tabs and sections are called, up to any colon."""
    assert not app.exception
    named = (getattr(getattr(node, "proto", None), "label", "") for node in app._tree)
    return {plain(label).partition(":")[0] for label in named}


def give(app, label, name, content):
    picker = next(each for each in app.file_uploader if each.label.startswith(label))
    picker.upload(name, content.encode() if isinstance(content, str) else content).run()
    while first := [button for button in app.button if button.key == "_analyse_choice_0"]:
        first[0].click().run()
    return app


def test_every_flag_that_any_message_names_has_a_control(run_page):
    app = give(run_page("analyse"), "Your file", "ages.csv", AGES)
    offered = labels(app)
    give(app, "Your file", "districts.csv", (TABLES / "districts.csv").read_bytes())
    give(app, "Boundaries", "areas.json", (TABLES / "districts_partly.geojson").read_bytes())
    offered |= labels(app)
    give(app, "Your file", "towns.csv", "town,cases\nAsh,1\nElm,40\nOak,3\n")
    offered |= labels(give(app, "Populations", "people.csv", "town,people\nAsh,90\nElm,80\nOak,70"))
    flags = flags_in_messages()
    assert {"--drop-rows", "--last-period", "--strata", "--populations"} < flags.keys()
    named = {flag: re.findall("“(.+?)”", for_page(flag)) for flag in flags}
    missing = {f: flags[f] for f, name in named.items() if not name or name[0] not in offered}
    assert missing == {}


TROUBLED = {
    "over its trials": (TABLES / "more_passes_than_entries.csv").read_text(encoding="utf-8"),
    "a total": (TABLES / "districts.csv").read_text(encoding="utf-8"),
    "suppressed": "town,cases,people\n"
    + "".join(f"t{n},{n % 9 or 'Suppressed'},{900 + n * n}\n" for n in range(40)),
    "blanks": "town,cases\n" + "".join(f"t{n},{n % 4 or ''}\n" for n in range(40)),
    "events": "town,day\n" + "".join(f"t{n % 7},2021-{1 + n % 11:02}-03\n" for n in range(90)),
    "periods": example("simulated_months").content,
    "strata": AGES,
}


@pytest.mark.parametrize("content", TROUBLED.values(), ids=TROUBLED)
def test_a_messages_controls_are_on_its_own_page_and_its_buttons_work(run_page, content):
    app = give(run_page("analyse"), "Your file", "table.csv", content)
    found = app.session_state["_remembered_analyse_findings"][1]
    messages = [each for each in (*found.warnings, *found.notes) if hasattr(each, "remedy")]
    said = " ".join([found.verdict, found.meaning, *(each.remedy for each in messages)])
    assert set(re.findall("“(.+?)”", said)) - {"not known"} <= labels(app)
    choices = [choice for each in messages for choice in each.choices]
    assert {choice.label for choice in choices} <= {plain(button.label) for button in app.button}
    for choice in choices[:1]:
        next(button for button in app.button if plain(button.label) == choice.label).click().run()
        assert not (app.exception or app.error)
        asked = [name for name, value in choice.options.items() if value is not None]
        assert all(f"{name}=" in app.code[-1].value for name in asked)
