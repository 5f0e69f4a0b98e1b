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

_HERE = Path(__file__).resolve().parent
__path__ = [str(_HERE)]


def _into(folder: str, modules: str) -> dict[str, str]:
    return {f"{folder.partition('.')[0]}.{name}": f"{folder}.{name}" for name in modules.split()}


# Released import paths, and where each module is now.
MOVED = {
    **_into("core.numerics", "arrays caching compression evidence interpolation mixing"),
    **_into("core.numerics", "optimise two_means"),
    **_into("core.inputs", "cells sample validation"),
    **_into("core.checks", "background cautions flagging rootogram"),
    **_into("core.estimators", "estimate"),
    **_into("core.priors", "gamma_groups"),
    **_into("data.columns", "counting counts fields guessing numerals screening vocabulary"),
    **_into("data.genes", "mutation_files mutations pik3ca protein_changes residues"),
    **_into("data.geography", "cities gtd outlines place_names places"),
    "core.numerics.cluster": "core.parallel.cluster",
    "core.numerics.workers": "core.parallel.workers",
    "core.stacks": "core.batched",
    **{
        f"core.stacks.{name}": f"core.batched.{name}" for name in ("climbing", "gammas", "gh", "kw")
    },
    "core.variants": "core.comparison",
    "data.cells": "data.strings",
}


class _OldPaths(MetaPathFinder, Loader):
    """Gives the one real module for a moved path, or for a path without `shrinklab.` in front."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        short = name.removeprefix("shrinklab.")
        now = f"shrinklab.{MOVED.get(short, short)}"
        if now == name or not short.startswith(("core.", "data.")):
            return None
        # A caller may have a `core` or `data` of their own.
        if not any(Path(folder).resolve().is_relative_to(_HERE) for folder in path or ()):
            return None
        return ModuleSpec(name, self, loader_state=import_module(now))

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = module.__spec__.loader_state


sys.meta_path.insert(0, _OldPaths())
