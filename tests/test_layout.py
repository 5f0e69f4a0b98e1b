"""Imports run one way: data and core, then analysis, then the course, then pages and commands."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name

import pytest

from scripts.driving import ROOT
from shrinklab import MOVED

MAY_USE = {
    "core": set(),
    "data": set(),
    "analysis": {"core", "data", "plotly"},
    "course": {"core", "data", "analysis", "plotly"},
    "commands": {"core", "data", "analysis", "course"},
    "pages": {"core", "data", "analysis", "course", "plotly", "streamlit"},
}
GUARDED = {*MAY_USE, "cli", "app", "plotly", "streamlit"}
SHARED_BY_PAGES = {"widgets", "server"}


def imports(folder):
    """Each file's path and the full name of each thing that it imports."""
    for path in (ROOT / folder).rglob("*.py"):
        parts = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                package = ".".join(("shrinklab", *parts[:-1]))
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((parts, f"{module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", MAY_USE)
def test_nothing_imports_upwards_and_there_is_one_spelling(folder):
    found = list(imports(folder))
    assert found
    for parts, name in found:
        assert name.split(".")[0] not in MAY_USE, (parts, name)
        top = name.removeprefix("shrinklab.").split(".")[0]
        assert top not in GUARDED - MAY_USE[folder] - {folder}, (parts, name)


def test_no_page_imports_another():
    for parts, name in imports("pages"):
        if name.startswith("shrinklab.pages."):
            assert name.split(".")[2] in {parts[1], *SHARED_BY_PAGES}, (parts, name)


@pytest.mark.parametrize("folder", MAY_USE)
def test_no_two_subfolders_import_each_other_even_by_way_of_a_third(folder):
    needs = {}
    for parts, name in imports(folder):
        other = name.split(".")[2:3] if name.startswith(f"shrinklab.{folder}.") else []
        if len(parts) > 2 and other not in ([], [parts[1]]) and (ROOT / folder / other[0]).is_dir():
            needs.setdefault(parts[1], set()).update(other)
    TopologicalSorter(needs).prepare()  # Its error lists the circle.


def test_no_imports_form_a_circle_even_for_types():
    def module_of(name):
        path = ROOT.joinpath(*name.split(".")[1:])
        if path.with_suffix(".py").is_file() or (path / "__init__.py").is_file():
            return name
        return module_of(name.rpartition(".")[0]) if name.count(".") > 1 else "shrinklab"

    needs = {}
    for parts, name in (found for folder in MAY_USE for found in imports(folder)):
        if name.startswith("shrinklab."):
            module = ".".join(("shrinklab", *parts)).removesuffix(".py").removesuffix(".__init__")
            needs.setdefault(module, set()).add(module_of(name))
    assert len(needs) > 100
    TopologicalSorter(needs).prepare()  # Its error lists the circle.


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *MOVED.items(),
        ("analysis.course.explorer.state", "course.explorer.state"),
        ("core.stacks.kw", "core.batched.kw"),
        ("data.columns.grouping", "data.counting.grouping"),
    ],
)
def test_a_moved_path_gives_the_module_itself(old, new):
    assert import_module(f"shrinklab.{old}").__name__ == f"shrinklab.{new}"
