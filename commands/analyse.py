"""`shrinklab analyse`: a file in, and the same rows out with their estimates."""

import argparse
import os
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from shrinklab.analysis import Findings, GroupFindings
from shrinklab.analysis.inputs.source import read_source
from shrinklab.analysis.options import OPTIONS, READING, pick
from shrinklab.analysis.results import adjustments, output
from shrinklab.analysis.results.ranking import (
    compare_methods,
    ranking_table,
    ranking_text,
    ranking_verdict,
)
from shrinklab.analysis.tables import analyse_source
from shrinklab.analysis.words import verdict as sentences
from shrinklab.core import Comparison, ConvergenceWarning
from shrinklab.data import limits, to_csv, write_csv
from shrinklab.data.export import replacing

from . import fit
from .console import Progress, exit_status, say, step
from .options import parse

_NOT_WRITTEN = {".xls", ".xlsm", ".ods", ".parquet", ".json", ".tsv", ".html", ".zip"}
_MOST_GROUPS_SHOWN = 20


def run(command: str, given: list[str]) -> int:
    arguments = parse(command, given)
    # A result's notes already say when KW missed its optimum.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return exit_status(command, lambda: _analyse(arguments, brief=command == "fit"))


def _analyse(arguments: argparse.Namespace, brief: bool) -> None:
    target, quiet = (
        None if arguments.output in (None, "-") else Path(arguments.output),
        arguments.quiet,
    )
    _check_choices(arguments, brief)
    _check_destinations(arguments, target)
    options = pick(vars(arguments), OPTIONS) | {"level": arguments.level}
    options = fit.with_defaults(options, arguments) if brief else options
    piped = arguments.file == "-"
    with step("Reading the file", quiet):
        given = sys.stdin.buffer.read(limits.MAX_BYTES + 1) if piped else arguments.file
        source = read_source(given, **pick(options, READING))
    running = {
        "workers": arguments.workers,
        "scheduler": arguments.scheduler,
        "progress": Progress(quiet),
    }
    with step(f"Fitting {len(source.table.frame):,} rows", quiet):
        found = analyse_source(
            source, options, source.table.name or "input.csv", brief=brief, **running
        )
        results = found.output()
    comparison = None
    if isinstance(found, GroupFindings):
        said = _about_groups(found, quiet)
    else:
        said = _about(found, arguments)
        if arguments.compare or arguments.compare_output:
            with step("Comparing the methods", quiet):
                comparison = compare_methods(found, Progress(quiet))
        if comparison and arguments.compare:
            said.append(f"\n{ranking_verdict(comparison)}\n{ranking_text(comparison)}")

    # The other files take their places only once the results have been saved.
    with step("Writing", quiet), ExitStack() as drafts:
        for path, content in _other_files(found, comparison, arguments):
            drafts.enter_context(replacing(path)).write(content)
        if target:
            output.save(results, target, found.units.areas if isinstance(found, Findings) else None)
    for line in said:
        say(line)
    if not target:
        _write_to_stdout(results, quiet)


def _check_choices(arguments: argparse.Namespace, brief: bool) -> None:
    alone = arguments.compare or arguments.compare_output or arguments.history
    if arguments.by and brief:
        raise ValueError("--by needs `shrinklab analyse`.")
    if arguments.by and alone:
        raise ValueError("--compare and --history take one group. Pick it with --where, not --by.")
    if not arguments.by and (arguments.summary_output or arguments.scheduler):
        raise ValueError("--summary-output and --scheduler need --by.")


def _check_destinations(arguments: argparse.Namespace, target: Path | None) -> None:
    """Before the work, so that a slip of the keyboard costs no time and no file."""
    if target and target.suffix.lower() in _NOT_WRITTEN:
        raise ValueError(
            f"Cannot write {target.suffix} files. Use .csv, .csv.gz, .xlsx, .geojson or .gpkg."
        )
    tables = {
        "--compare-output": arguments.compare_output,
        "--summary-output": arguments.summary_output,
    }
    for option, path in tables.items():
        if path and path.suffix.lower() in {*_NOT_WRITTEN, *output.WITH_OUTLINES, ".xlsx", ".gz"}:
            raise ValueError(f"{option} writes CSV, not {path.suffix}.")
    inputs = {
        "the input": arguments.file,
        "--boundaries": arguments.boundaries,
        "--neighbours": arguments.neighbours,
    }
    taken = {
        os.path.realpath(path): name for name, path in inputs.items() if path not in (None, "-")
    }
    for option, path in ({"--output": target, "--report": arguments.report} | tables).items():
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise ValueError(f"Cannot write {path}: {cause}.")
        if (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise ValueError(f"{option} names the same file as {other}: {path}.")


def _other_files(
    found: Findings | GroupFindings, comparison: Comparison | None, arguments: argparse.Namespace
) -> list[tuple[Path, bytes]]:
    files = []
    if arguments.report:
        from shrinklab.analysis.report import document as report  # Plotly is slow to import.

        page = (
            report.html_report(found, comparison)
            if isinstance(found, Findings)
            else report.groups_report(found)
        )
        files.append((arguments.report, page.encode()))
    if comparison and arguments.compare_output:
        files.append((arguments.compare_output, to_csv(ranking_table(comparison))))
    if isinstance(found, GroupFindings) and arguments.summary_output:
        files.append((arguments.summary_output, to_csv(found.summary)))
    return files


def _about(found: Findings, arguments: argparse.Namespace) -> list[str]:
    said, notes = [], [*found.notes, *sentences.renamed(found)]
    if not arguments.quiet:
        said += [
            sentences.reading(found.units.source.table, found.counts),
            *sentences.methods(found),
        ]
        said += [found.verdict, *[found.meaning] * (not found.brief)]
        said += [*sentences.answers(found), *found.effects["sentence"]]
    elif found.assessment.analysis.flags.common_rate or (found.verdict.startswith("This compares")):
        notes.append(found.verdict)
    warned = [*found.warnings, *(fit.advice(found, arguments) if found.brief else ())]
    said += [*(f"Note: {note}" for note in notes), *(f"Warning: {each}" for each in warned)]
    if not arguments.quiet and (found.units.allows_for or found.units.periods):
        with step("Checking on held-out events", quiet=False):
            verdict, table, how = adjustments.did_it_help_in_words(found)
        said += [
            f"\nDid it help? {verdict}",
            *[table.to_string(index=False), how] * len(table.head(1)),
        ]
    if arguments.history:
        said.append(f"\n{found.history(arguments.history).round(2).to_string(index=False)}")
    return said


def _about_groups(found: GroupFindings, quiet: bool) -> list[str]:
    said = []
    if not quiet:
        shown = found.leading(_MOST_GROUPS_SHOWN)
        said += [found.verdict, *(f"  {row[0]}: {row.verdict}" for row in shown.itertuples(False))]
        said += ["  ... --summary-output has every group."] * (len(shown) < len(found.summary))
    return [*said, *(f"Note: {n}" for n in found.notes), *(f"Warning: {w}" for w in found.warnings)]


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
