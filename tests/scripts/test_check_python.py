import shutil
import subprocess
import sys

import pytest

from scripts.check_python import check
from scripts.driving import ROOT


@pytest.mark.parametrize("minor", [10, 15])
def test_a_python_without_wheels_is_refused(minor):
    with pytest.raises(SystemExit, match=f"3.11 to 3.13. This is 3.{minor}, .* no wheels"):
        check(3, minor)


@pytest.mark.parametrize(("minor", "untested"), [(11, False), (13, False), (14, True)])
def test_the_others_are_told_what_is_tested(capsys, minor, untested):
    check(3, minor)
    assert ("untested" in capsys.readouterr().out) == untested


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_run_checks_before_it_installs(tmp_path):
    for name in ("Makefile", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    command = ["make", "--dry-run", "--no-print-directory", "run", f"PYTHON={sys.executable}"]
    steps = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert steps[0] == f"{sys.executable} scripts/check_python.py"
    assert any("pip install" in step for step in steps[1:])
