"""Imports run one way: data and core, then analysis, then pages and commands."""

import ast
from importlib.util import resolve_name

import pytest

from scripts.driving import ROOT

MAY_USE = {
    "core": set(),
    "data": set(),
    "analysis": {"core", "data", "plotly"},
    "commands": {"core", "data", "analysis"},
    "pages": {"core", "data", "analysis", "plotly", "streamlit"},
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
