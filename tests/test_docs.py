"""The manual's examples run, and its links lead somewhere."""

import gzip
import os
import re
import subprocess
import sys

import pytest

from scripts.driving import ROOT

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FILES = {
    "cohort.maf.gz": "Hugo_Symbol\tVariant_Classification\tHGVSp_Short\n"
    "TP53\tMissense_Mutation\tp.R175H\n",
}


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in MANUAL if examples(p)], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(
            gzip.compress(content.encode()) if name.endswith(".gz") else content.encode()
        )
    source = "\n".join(examples(page))
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", source],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_between_pages_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
