import gzip
import io
import os
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from scripts import driving
from shrinklab import __version__, cli
from shrinklab.analysis.options import flag_name
from shrinklab.commands import analyse as command
from shrinklab.commands import console
from shrinklab.core import METHODS, compare, fit
from shrinklab.data.problems import limits

COMMAND = [sys.executable, str(driving.ROOT / "cli.py")]
COUNTS = [0] * 40 + [1] * 8 + [2, 2, 30, 55]
EXPOSURE = [100.0 + 7 * (row % 9) for row in range(len(COUNTS))]
TOWNS = "town,cases,population\n" + "".join(
    f"t{row},{count},{size}\n"
    for row, (count, size) in enumerate(zip(COUNTS, EXPOSURE, strict=True))
)


def table_of(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs `fit` on `content`, and gives its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run_fit(*arguments, content=TOWNS):
        (tmp_path / "in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            status = cli.main(["fit", "in.csv", *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run_fit


def test_the_default_is_gh_after_the_files_own_columns(run):
    status, out, err = run()
    table, expected = table_of(out), fit(COUNTS)
    assert status == 0
    assert out.startswith("town,cases,population,posterior_mean,weight,flagged,lower,upper\n")
    assert table["posterior_mean"].tolist() == expected.mean.tolist()
    assert table["town"][table["flagged"]].tolist() == ["t50", "t51"]
    assert "2 of 52 towns stand out, with 88% of all events: t51 and t50." in err
    assert '"population" looks like an exposure, but is not used without --exposure' in err


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_librarys_numbers(run, method):
    table = table_of(run("--method", method)[1])
    assert table["posterior_mean"].tolist() == fit(COUNTS, method).mean.tolist()
    assert ("lower" in table) == METHODS[method].has_posterior


def test_settings_reach_the_fit(run):
    flags = "--exposure population --gamma 3 --tau 0.2 --a 0.7 --b 0.4 --alpha 1 --level 0.5"
    table = table_of(run(*flags.split(), "--exceeds", "0.1", "--fdr", "0.2")[1])
    expected = fit(COUNTS, "gh", EXPOSURE, gamma=3, tau=0.2, a=0.7, b=0.4, alpha=1)
    errors = fit(COUNTS, "two_groups", EXPOSURE)
    assert table["upper"].tolist() == expected.interval(0.5)[1].tolist()
    assert table["probability_above"].tolist() == expected.exceedance(0.1).tolist()
    assert table["q_value"].tolist() == errors.q_value.tolist()
    assert table["flagged"].tolist() == errors.flagged_at(0.2).tolist()
    assert "lower" not in table_of(run("--no-intervals")[1])


def test_reading_options_override_the_guesses(run):
    content = "Ort:Fälle\nŁódź:1.234\nGdańsk:0\n".encode("cp1250")
    flags = "--encoding cp1250 --separator : --header-row 1 --decimal comma --method naive"
    table = table_of(run(*flags.split(), content=content)[1])
    assert table[["Ort", "posterior_mean"]].to_numpy().tolist() == [["Łódź", 1234], ["Gdańsk", 0]]


def test_events_and_frequencies_agree_with_one_row_per_unit(run):
    expected = fit([9, 1] + [0] * 38).mean[:3].tolist()
    events = "town,kind\n" + "Ash,fire\n" * 9 + "Elm,flood\n"
    _, out, _ = run("--group-by", "town", "--total-units", "40", content=events)
    assert table_of(out)["posterior_mean"].tolist() == expected
    assert "Towns with no event are not in" in run("--group-by", "town", content=events)[2]
    _, out, err = run(content="count,frequency\n9,1\n1,1\n0,38\n")
    assert table_of(out)["posterior_mean"].tolist() == expected
    assert "Read as a frequency table" in err


def test_unusable_rows_stay_and_are_named_even_when_quiet(run):
    _, out, err = run("-q", content="town,cases\nAsh,3\nElm,<5\nOak,0\nTotal,3\n")
    assert table_of(out)["posterior_mean"].isna().tolist() == [False, True, False, True]
    assert 'line 3 ("<5")' in err
    assert "Too few rows" in err
    assert "rows used" not in err


def test_one_common_rate_flags_nothing(run):
    counts = np.random.default_rng(1).poisson(1, 300)
    _, out, err = run(content="count\n" + "\n".join(map(str, counts)))
    assert not table_of(out)["flagged"].any()
    assert err.count("one common rate") == 1


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        ("", "town,cases,deaths\nA,1,0\nB,5,2\n", '"cases", "deaths". Choose with --count'),
        ("", "town,kind\nA,x\nA,y\n", "--group-by"),
        ("", "town,cases\nA,1\nB,-2\n", "-2"),
        ("", b"", "empty"),
        ("", b"%PDF-1.7 ...", "a PDF document"),
        ("", gzip.compress(TOWNS.encode())[:60], "cut short"),
        ("--count nope", TOWNS, 'no column "nope"'),
        ("--gamma -1", TOWNS, "gamma must be between"),
        ("--gamma nan", TOWNS, "gamma must be between"),
        ("--gamma many", TOWNS, "invalid float"),
        ("--method kw --gamma 2", TOWNS, "gamma is not a setting of kw"),
        ("--method best", TOWNS, "invalid choice"),
        ("--fdr 10", TOWNS, "fdr must be between 0 and 1"),
        ("--method naive --exceeds 1", TOWNS, "no posterior"),
        ("--method robbins --exposure population", TOWNS, "unequal exposures"),
        ("--report nowhere/report.html", TOWNS, "folder does not exist"),
        ("--report in.csv", TOWNS, "same file as the input"),
        ("-o out.parquet", TOWNS, "Cannot write .parquet"),
    ],
)
def test_bad_input_gets_one_message_and_spares_the_output(
    run, tmp_path, arguments, content, message
):
    (tmp_path / "out.csv").write_text("before")
    status, out, err = run("-o", "out.csv", *arguments.split(), content=content)
    assert status in (1, 2)
    assert out == ""
    assert err.count("\n") == 1
    assert message in err
    assert (tmp_path / "out.csv").read_text() == "before"


def test_a_failure_while_writing_spares_every_file(run, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXCEL_EXPORT_CELLS", 10)
    for name in ("out.xlsx", "report.html"):
        (tmp_path / name).write_text("before")
    assert run("-o", "out.xlsx", "--report", "report.html")[0] == 1
    left = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert left == {"in.csv": TOWNS, "out.xlsx": "before", "report.html": "before"}


def test_ctrl_c_gets_one_line(run, monkeypatch):
    monkeypatch.setattr(command, "fit_source", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run() == (130, "", "shrinklab: interrupted.\n")
    finally:
        signal.signal(signal.SIGINT, before)


def test_excel_by_extension_keeps_formulas_as_text(run, tmp_path):
    run("-o", "out.xlsx", content=TOWNS.replace("t51", "=1+1"))
    last = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows)[-1]
    assert (last[0].value, last[0].data_type) == ("=1+1", "s")
    assert last[3].value == fit(COUNTS).mean[-1]


def test_comparison_and_report(run, tmp_path):
    label = "</script><img src=x onerror=alert(1)>"
    flags = "--compare --compare-output ranking.csv --report report.html"
    _, _, err = run(*flags.split(), content=TOWNS.replace("t51", label))
    ranking = table_of((tmp_path / "ranking.csv").read_text()).set_index("method")
    (expected,) = compare(COUNTS, methods=["kw"]).scores
    assert ranking.loc["kw", "held_out_error"] == expected.held_out_error
    assert f"{ranking['label'].iloc[0]} predicts held-out events best" in err

    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.handle_data = texts.append
    parser.feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert label in texts
    assert (tags.count("img"), tags.count("script"), tags.count("figure")) == (0, 2, 3)


def test_only_slow_steps_are_announced(capsys, monkeypatch):
    monkeypatch.setattr(console, "PATIENCE_SECONDS", 1000)
    with console.step("Quick", quiet=False):
        pass
    monkeypatch.setattr(console, "PATIENCE_SECONDS", 0)
    heard = ""
    with console.step("Slow", quiet=False):
        for _ in range(3000):
            if heard := heard or capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert heard.startswith("Slow...")


def test_help_version_and_unknown_commands(run, capsys):
    status, out, _ = run("--help-all")
    assert status == 0
    assert all(f"{flag_name(name)} " in out for each in METHODS.values() for name in each.settings)
    assert [cli.main([word]) for word in ("--version", "--help", "cases.csv")] == [0, 0, 2]
    out, err = capsys.readouterr()
    assert out.startswith(f"shrinklab {__version__}\nusage: shrinklab")
    assert "shrinklab analyse FILE" in err


def test_a_pipeline_needs_no_streamlit_and_may_stop_reading(tmp_path):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "fit", "-"]
    command += ["--report", "report.html"]
    with (
        (tmp_path / "err").open("wb") as err,
        subprocess.Popen(
            command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=err
        ) as process,
    ):
        process.stdin.write(gzip.compress(b"count\n" + b"0\n0\n9\n" * 30_000))
        process.stdin.close()
        assert process.stdout.readline().startswith(b"count,posterior_mean")
        process.stdout.close()
    said = (tmp_path / "err").read_text()
    assert process.returncode == 141
    assert " shrinklab.core.analysis" in said
    assert not any(word in said for word in (" streamlit", "Traceback", "BrokenPipe"))


def test_the_server_starts_from_anywhere_and_stops_cleanly(tmp_path):
    port = driving.free_port()
    flags = [f"--server.port={port}", "--server.headless=true", "--server.address=127.0.0.1"]
    with subprocess.Popen([*COMMAND, *flags], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        try:
            driving.wait_until_healthy(f"http://127.0.0.1:{port}", process)
        finally:
            process.terminate()
    assert process.returncode == 0


def test_an_unused_exposure_is_pointed_out_for_events_even_when_quiet(run):
    content = "town,population\nAsh,90\nAsh,90\nElm,40\n"
    status, _, err = run("--group-by", "town", "-q", content=content)
    assert status == 0
    assert 'Warning: "population" looks like an exposure' in err


def test_smoothing_sets_h(run):
    table = table_of(run("--method", "smoothed_robbins", "--smoothing", "2")[1])
    assert table["posterior_mean"].tolist() == fit(COUNTS, "smoothed_robbins", h=2).mean.tolist()


def test_counts_that_are_not_sparse_get_a_warning_unless_a_method_is_named(run):
    content = "count\n" + "".join(f"{n}\n" for n in (9, 4, 12, 30, 7))
    assert "suits only sparse counts. Use `shrinklab analyse`" in run("-q", content=content)[2]
    assert "shrinklab analyse" not in run("--method", "gh", content=content)[2]


@pytest.mark.parametrize("name", ["fit", "analyse"])
def test_help_prints_in_a_legacy_code_page(name):
    legacy = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert b"Choose gamma and tau" in subprocess.check_output(
        [*COMMAND, name, "--help-all"], env=legacy
    )
