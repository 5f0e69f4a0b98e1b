"""Install the wheel, the git URL and an editable clone in turn, and use each from elsewhere."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from .driving import ROOT, serve
from .tour import check_pages

_COUNTS = "cases\n" + "0\n" * 60 + "1\n" * 8 + "35\n"
_SCRIPT = """
import importlib.util
from shrinklab.analysis import analyse_table
from shrinklab.core import fit
from shrinklab.core.simulation import Design, run_study
from shrinklab.data import read_table
from shrinklab.data.examples import examples
from shrinklab.data.pik3ca import somatic  # A released path that has moved.

assert not any(importlib.util.find_spec(name) for name in ("core", "data", "pages", "dask"))
assert fit([0] * 60 + [1] * 8 + [35]).flagged.sum() == 1
assert len(read_table("cases\\n1\\n2\\n").frame) == 2
assert "area-map" in analyse_table(examples()[3].content, neighbours="borders").charts
assert run_study(Design(replicates=4), ["gh"], workers=2).scores.shape[0] == 4
"""


def _run(*command: str | Path, folder: Path, text: str | None = None) -> str:
    done = subprocess.run(command, cwd=folder, input=text, text=True, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def _use(tools: Path, folder: Path) -> None:
    _run(tools / "python", "-c", _SCRIPT, folder=folder)
    table = _run(tools / "shrinklab", "fit", "-", folder=folder, text=_COUNTS)
    if table.count("true") != 1:
        raise RuntimeError(f"shrinklab fit should have flagged one row:\n{table}")
    _run(tools / "shrinklab", "analyse", "-", folder=folder, text=_COUNTS)
    study = (tools / "shrinklab", "study", "--replicates=2", "--methods=gh")
    if len(_run(*study, folder=folder).splitlines()) != 3:
        raise RuntimeError("shrinklab study should have written two rows.")
    with serve([str(tools / "shrinklab")], folder) as server:
        check_pages(server.url)


def _check_editable(tools: Path, folder: Path) -> None:
    print("Installing an editable clone", flush=True)
    clone = folder / "any-name"
    _run("git", "clone", "--quiet", ROOT, clone, folder=folder)
    _run(tools / "pip", "install", "--constraint=requirements.txt", "--editable=.", folder=clone)
    with (clone / "core" / "__init__.py").open("a", encoding="utf-8") as file:
        file.write("\nEDITED = True\n")
    _run(tools / "python", "-c", "from shrinklab.core import EDITED", folder=folder)
    _run(tools / "shrinklab", "analyse", "-", folder=folder, text=_COUNTS)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _run(sys.executable, "-m", "venv", "environment", folder=folder)
        tools = folder / "environment" / "bin"
        pip = (tools / "python", "-m", "pip")
        _run(*pip, "wheel", "--no-deps", "--wheel-dir=.", ROOT, folder=folder)
        (wheel,) = folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            tops = {name.split("/")[0] for name in archive.namelist() if ".dist-info" not in name}
        if tops != {"shrinklab"}:
            raise RuntimeError(f"The wheel should hold one top-level name, not {tops}.")
        for source in (str(wheel), f"git+{ROOT.resolve().as_uri()}"):
            print(f"Installing {source}", flush=True)
            _run(*pip, "install", "--constraint", ROOT / "requirements.txt", source, folder=folder)
            _use(tools, folder)
            _run(*pip, "uninstall", "--yes", "shrinklab", folder=folder)
        _check_editable(tools, folder)


if __name__ == "__main__":
    main()
