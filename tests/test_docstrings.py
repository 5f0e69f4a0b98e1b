"""Every public function has its parameters and an example, which runs and is in the reference."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from scripts import build_reference
from scripts.driving import ROOT
from shrinklab.analysis.options import OPTIONS

PUBLIC = {
    f"{module}.{name}": getattr(import_module(module), name)
    for module in build_reference.PUBLIC
    for name in build_reference.public_names(module)
}
# Other classes are what functions return, and a user makes none.
MADE_BY_USERS = {"Design", "GHModel", "GaussHypergeometric"}
CALLED = [
    name
    for name, thing in PUBLIC.items()
    if inspect.isfunction(thing) or name.rpartition(".")[2] in MADE_BY_USERS
]
WITH_EXAMPLES = [
    ".".join(("shrinklab", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")
    for folder in ("analysis", "core", "course", "data")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
# Its example builds the whole course, which tests/browser/test_course_file.py does already.
WITH_EXAMPLES.remove("shrinklab.course.file")


def section(thing, heading):
    found = re.search(rf"^{heading}:\n((?:    .*\n?)+)", inspect.getdoc(thing) or "", re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", CALLED)
def test_it_describes_exactly_its_parameters(name):
    described = re.findall(r"^    \**(\w+): \S", section(PUBLIC[name], "Args"), re.MULTILINE)
    assert sorted(described) == sorted(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", CALLED)
def test_it_has_an_example_that_calls_it(name):
    thing = PUBLIC[name]
    steps = doctest.DocTestParser().get_examples(section(thing, "Example"))
    assert any(re.search(rf"\b{thing.__name__}\(", step.source) for step in steps)
    assert not any(step.options.get(doctest.SKIP) for step in steps)
    assert thing.__module__ in WITH_EXAMPLES


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module), verbose=False)
    assert attempted and not failed


def test_the_reference_has_every_name_with_the_options_and_inherited_members(tmp_path):
    build_reference.build(tmp_path)

    def page(module):
        return (tmp_path / f"{module.replace('.', '/')}.html").read_text(encoding="utf-8")

    for module, _, name in (each.rpartition(".") for each in PUBLIC):
        assert f'id="{name}"' in page(module), name
    analysis = page("shrinklab.analysis")
    assert [name for name in OPTIONS if f"<strong>{name}:</strong>" not in analysis] == []
    assert 'id="Findings.effects"' in analysis and 'id="GroupFindings.summary"' in analysis
