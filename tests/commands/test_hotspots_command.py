import html
import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.cohorts import simulate
from shrinklab.analysis.cohort import find_hotspots
from shrinklab.cli import main

MAF = simulate(0, genes=200, tumours=50, mutations=800, hotspots=10)[0]
MAF["Hugo_Symbol"] = MAF["Hugo_Symbol"].str.replace("GENE", "=<script>")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MAF.to_csv("my cohort.maf", sep="\t", index=False)


def test_the_table_goes_to_standard_output_and_the_words_to_standard_error(capfd):
    assert main(["hotspots", "my cohort.maf"]) == 0
    out, said = capfd.readouterr()
    found = find_hotspots(MAF)
    expected = found.table.assign(gene="'" + found.table.gene)  # No formula for a spreadsheet.
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected)
    assert found.verdict in said and found.control in said


def test_the_reports_command_and_python_repeat_every_option(capfd):
    gene = find_hotspots(MAF).table.gene[0]
    Path("sizes.csv").write_text(f"gene,length\n{gene},9000\n")
    options = ["--gene", gene, "--fdr", "0.01", "--max-mutations", "30", "--lengths", "sizes.csv"]
    files = ["-o", "out.csv", "--report", "r.html"]
    assert main(["hotspots", "my cohort.maf", *options, *files, "-q"]) == 0
    assert capfd.readouterr() == ("", "")
    found = find_hotspots(MAF, gene=gene, fdr=0.01, max_mutations=30, lengths="sizes.csv")
    assert list(pd.read_csv("out.csv").local_fdr) == pytest.approx(list(found.table.local_fdr))

    body = Path("r.html").read_text().partition("<main>")[2].partition("</main>")[0]
    assert "<script>" not in body
    assert all(html.escape(said) in body for said in (found.verdict, found.control, *found.notes))
    python, command = map(html.unescape, re.findall("<pre>(.*?)</pre>", body, re.DOTALL))
    exec(python, variables := {})
    pd.testing.assert_frame_equal(variables["found"].table, found.table)
    assert main(shlex.split(command)[1:]) == 0
    assert capfd.readouterr().out == Path("out.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fdr", "10"], "false discovery rate must be between 0 and 1"),
        (["--max-mutations", "-1"], "limit for hypermutated tumours"),
        (["--gene", "TP35"], '"TP35"'),
        (["--lengths", "missing.csv"], "missing.csv"),
        (["-o", "out.parquet"], "Use .csv"),
        (["-o", "nowhere/out.csv"], "Cannot write"),
        (["--report", "./my cohort.maf"], "same file"),
    ],
)
def test_a_bad_option_gets_one_message_and_writes_nothing(options, message, capfd):
    assert main(["hotspots", "my cohort.maf", "-q", *options]) == 1
    assert message in capfd.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["my cohort.maf"]
