import subprocess
import sys
from pathlib import Path

ORDINARY_ANALYSIS = """
import sys
from shrinklab.core import analyse
found = analyse([0, 1, 0, 9, 2, 30], "auto", [1, 2, 1, 3, 2, 1], flag_method="gh", fdr=0.1)
found.columns, found.rates.cautions
print(*sys.modules)
"""


def test_an_ordinary_analysis_loads_nothing_that_is_slow_to_import():
    command = [sys.executable, "-c", ORDINARY_ANALYSIS]
    loaded = set(subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split())
    assert "scipy.special" in loaded
    assert not loaded & {"scipy.optimize", "scipy.stats", "scipy.sparse", "joblib", "pandas"}
