"""Shrinkage for sparse counts: `shrinklab.core`, `shrinklab.data` and `shrinklab.analysis`.

In a checkout this file makes its folder the package. The wheel installs it as `__init__.py`.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

__version__ = "0.2.0"

_HERE = Path(__file__).resolve().parent
__path__ = [str(_HERE)]


def _into(folder: str, modules: str, was: str = "") -> dict[str, str]:
    was = was or folder.partition(".")[0]
    return {f"{was}.{name}": f"{folder}.{name}" for name in modules.split()}


# Released import paths, and where each is now. A folder's line covers the modules in it.
MOVED = {
    **_into("core.numerics", "arrays caching compression evidence interpolation mixing"),
    **_into("core.numerics", "optimise two_means"),
    **_into("core.inputs", "cells sample validation"),
    **_into("core.checks", "background cautions flagging rootogram"),
    **_into("core.estimators", "estimate"),
    **_into("core.priors", "gamma_groups"),
    **_into("data.counting", "counts"),
    **_into("data.describing", "fields guessing screening"),
    **_into("data.text", "numerals strings vocabulary"),
    **_into("data.text", "numerals vocabulary", "data.columns"),
    **_into("data.problems", "errors limits messages"),
    **_into("data.describing", "fields guessing profiles screening", "data.columns"),
    **_into("data.describing", "selecting values", "data.columns"),
    **_into("data.describing.totals", "parents subtotals sums", "data.columns"),
    **_into("analysis.inputs", "areas covariates periods source units"),
    **_into("analysis.results", "adjustments output ranking recipe stacking"),
    "analysis.charts.shapes": "data.geography.shapes",
    "analysis.course": "course",
    "analysis.rows": "analysis.results.display",
    "analysis.words.wording": "analysis.wording",
    "data.columns": "data.counting",
    "data.columns.counting": "data.counting.extraction",
    "data.columns.suppression": "data.describing.gaps",
    "data.columns.totals": "data.describing.totals.search",
    **_into("data.genes", "mutation_files mutations pik3ca protein_changes residues"),
    **_into("data.geography", "cities gtd outlines place_names places"),
    "core.numerics.cluster": "core.parallel.cluster",
    "core.numerics.workers": "core.parallel.workers",
    "core.stacks": "core.batched",
    "core.variants": "core.comparison",
    "data.bundled": "data.tables.bundled",
    "data.cells": "data.text.strings",
    "data.table": "data.reading.table",
}


def _current(path: str) -> str:
    folder, dot, module = path.rpartition(".")
    return MOVED.get(path) or (_current(folder) + dot + module if folder else path)


class _OldPaths(MetaPathFinder, Loader):
    """Gives the one real module for a moved path, or for a path without `shrinklab.` in front."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        short = name.removeprefix("shrinklab.")
        now = f"shrinklab.{_current(short)}"
        if now == name or not short.startswith(("core.", "data.", "analysis.")):
            return None
        # A caller may have a `core` or `data` of their own.
        if not any(Path(folder).resolve().is_relative_to(_HERE) for folder in path or ()):
            return None
        return ModuleSpec(name, self, loader_state=import_module(now))

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = module.__spec__.loader_state


sys.meta_path.insert(0, _OldPaths())
