"""Programs written against release 02effc5 keep working, with or without `shrinklab.` in front.

code.txt has its manual's examples and the code that its pages showed. names.txt has each of its
modules under core and data, with the public names in it.
The files for later releases are alike, but list only the modules that a manual or its code named.
"""

import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from scripts.driving import ROOT
from shrinklab.course.explorer.state import State

HERE = Path(__file__).parent
IMPORT_ALL = """
import sys
from importlib import import_module

missing = []
for module, *names in map(str.split, sys.stdin):
    first, second = (import_module(prefix + module) for prefix in sys.argv[1:])
    missing += [f"{module}.{name}" for name in names if not hasattr(first, name)]
    assert all(getattr(first, n, 0) is getattr(second, n, 0) for n in names), module
assert not missing, missing
"""
RUN_EACH = """
import sys

for block in sys.stdin.read().split("#### ")[1:]:
    where, _, source = block.partition("\\n")
    exec(compile(source, where, "exec"), {})
"""


def python(script, text, folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script, *arguments],
        input=text,
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("prefixes", [("", "shrinklab."), ("shrinklab.", "")])
def test_every_name_is_there_and_is_one_object_in_both_spellings(prefixes, tmp_path):
    python(IMPORT_ALL, (HERE / "names.txt").read_text(), tmp_path, *prefixes)


@pytest.mark.parametrize("prefix", ["", "shrinklab."])
def test_its_examples_and_shown_code_run(prefix, tmp_path):
    maf = b"Hugo_Symbol\tVariant_Classification\tHGVSp_Short\nTP53\tMissense_Mutation\tp.R175H\n"
    (tmp_path / "cohort.maf.gz").write_bytes(gzip.compress(maf))
    code = (HERE / "code.txt").read_text(encoding="utf-8")
    python(
        RUN_EACH, re.sub(r"from (shrinklab\.)?(core|data)\b", rf"from {prefix}\2", code), tmp_path
    )


def test_a_callers_own_core_package_is_left_alone(tmp_path):
    (tmp_path / "core").mkdir()
    (tmp_path / "core" / "__init__.py").touch()
    (tmp_path / "core" / "cells.py").write_text("MINE = True\n")
    python("import shrinklab.core.cells, core.cells; core.cells.MINE", "", tmp_path)


def test_the_examples_of_8fa8fd2_run(tmp_path):
    maf = b"Hugo_Symbol\tVariant_Classification\tHGVSp_Short\nTP53\tMissense_Mutation\tp.R175H\n"
    (tmp_path / "cohort.maf.gz").write_bytes(gzip.compress(maf))
    python(RUN_EACH, (HERE / "code_8fa8fd2.txt").read_text(encoding="utf-8"), tmp_path)


@pytest.mark.parametrize("release", ["8fa8fd2", "51dc4d3"])
def test_the_modules_that_a_later_release_named_keep_their_names(release, tmp_path):
    names = (HERE / f"names_{release}.txt").read_text()
    python(IMPORT_ALL, names, tmp_path, "shrinklab.", "shrinklab.")


def test_a_released_link_keeps_its_pinned_curves():
    state = State.from_link({"pin": ["1_2_3_4_0.5_6", "0.5_0.5_0.5_3.6_0.1_2"]})
    first = {"a": 1, "b": 2, "alpha": 3, "gamma": 4, "tau": 0.5, "y": 6}
    assert len(state.pins) == 2 and vars(state.pins[0]) == first
