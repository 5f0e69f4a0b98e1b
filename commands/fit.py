"""`shrinklab fit`: a file in, and the same rows out with their estimates."""

import argparse
import os
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from shrinklab.analysis.findings import Findings
from shrinklab.analysis.ranking import ranking_table, ranking_text, ranking_verdict
from shrinklab.analysis.recipe import SETTINGS, Recipe
from shrinklab.core import Comparison, ConvergenceWarning, analyse, compare
from shrinklab.data import Counts, extract_counts, limits, read_table, save, write_csv
from shrinklab.data.export import replacing

from .columns import against_the_page, choose_columns
from .console import say, step
from .options import parse

_READING = ("sheet", "encoding", "separator", "header_row")
_COLUMNS = (
    *("count", "exposure", "label", "latitude", "longitude"),
    *("group_by", "frequency", "total_units", "decimal"),
)
_FITTING = ("method", "flag_method", "fdr", "exceeds", *SETTINGS)
_NOT_WRITTEN = {".xls", ".xlsm", ".ods", ".parquet", ".json", ".tsv", ".html", ".zip"}


def run(arguments: list[str]) -> int:
    options = parse(arguments)
    try:
        # A result's notes already say when KW missed its optimum.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            _fit(options)
    except BrokenPipeError:
        raise
    except (ValueError, OSError, MemoryError) as problem:
        reason = "There is not enough memory." if isinstance(problem, MemoryError) else problem
        say(f"shrinklab fit: {reason}")
        return 1
    return 0


def _fit(options: argparse.Namespace) -> None:
    output = None if options.output in (None, "-") else Path(options.output)
    _check_destinations(options, output)
    reading, settings = _given(options, _READING), _given(options, _FITTING)
    settings.setdefault("method", "gh")
    settings["level"] = options.level
    with step("Reading the file", options.quiet):
        table = read_table(_source(options.file), **reading)
        asked = _given(options, _COLUMNS)
        columns, hints, passed_over = choose_columns(table, asked, bool(options.report))
        counts = extract_counts(table, **columns)
    with step(f"Fitting {len(counts.counts):,} units", options.quiet):
        analysis = analyse(counts.counts, exposure=counts.exposure, **settings)
        results = counts.with_results(analysis.columns)
    comparison = _compare(counts, options) if options.compare or options.compare_output else None
    recipe = Recipe(table.name or "input.csv", reading, columns, settings)
    findings = Findings(table, counts, analysis, recipe)

    # The other files take their places only once the results have been saved.
    with step("Writing", options.quiet), ExitStack() as drafts:
        if options.report:
            from shrinklab.analysis.report import html_report  # Plotly is slow to import.

            report = html_report(findings, comparison)
            drafts.enter_context(replacing(options.report)).write(report.encode())
        if comparison and options.compare_output:
            stream = drafts.enter_context(replacing(options.compare_output))
            write_csv(ranking_table(comparison), stream)
        if output:
            save(results, output)
    _tell(findings, hints, passed_over, comparison, options)
    if not output:
        _write_to_stdout(results, options.quiet)


def _given(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _source(file: str) -> bytes | Path:
    return sys.stdin.buffer.read(limits.MAX_BYTES + 1) if file == "-" else Path(file)


def _check_destinations(options: argparse.Namespace, output: Path | None) -> None:
    """Before the work, so that a slip of the keyboard costs no time and no file."""
    if output and output.suffix.lower() in _NOT_WRITTEN:
        raise ValueError(f"Cannot write {output.suffix} files. Use .csv, .csv.gz or .xlsx.")
    ranking = options.compare_output
    if ranking and ranking.suffix.lower() in {*_NOT_WRITTEN, ".xlsx", ".gz"}:
        raise ValueError(f"--compare-output writes CSV, not {ranking.suffix}.")
    taken = {} if options.file == "-" else {os.path.realpath(options.file): "the input"}
    named = {"--output": output, "--report": options.report, "--compare-output": ranking}
    for option, path in named.items():
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise ValueError(f"Cannot write {path}: {cause}.")
        if (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise ValueError(f"{option} names the same file as {other}: {path}.")


def _compare(counts: Counts, options: argparse.Namespace) -> Comparison:
    def progress(share: float) -> None:
        if not options.quiet and sys.stderr.isatty():
            print(f"{share:4.0%}", end="\r", file=sys.stderr, flush=True)

    with step("Comparing the methods", options.quiet):
        return compare(counts.counts, counts.exposure, progress=progress)


def _tell(
    findings: Findings,
    hints: list[str],
    passed_over: dict[str, str],
    comparison: Comparison | None,
    options: argparse.Namespace,
) -> None:
    if not options.quiet:
        say("\n".join([findings.reading, *findings.methods, findings.verdict, *findings.answers]))
    notes = [*findings.file_notes, *hints, *findings.renamed, *findings.fit_notes]
    if options.quiet and findings.analysis.flags.common_rate:
        notes.append(findings.verdict)
    for note in notes:
        say(f"Note: {note}")
    for caution in findings.cautions:
        say(f"Warning: {caution}")
    for line in against_the_page(passed_over, options):
        say(line)
    if comparison and options.compare:
        say(f"\n{ranking_verdict(comparison)}\n{ranking_text(comparison)}")


def _write_to_stdout(results: pd.DataFrame, quiet: bool) -> None:
    try:
        with step("Writing", quiet or sys.stdout.isatty()):
            write_csv(results, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        # Python would try the rest of the buffer again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise ValueError(f"Cannot write the results: {error.strerror}.") from None
