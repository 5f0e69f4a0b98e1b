"""`shrinklab analyse`, `describe` and `fit`: a file in, and its reading or its estimates out."""

import argparse
import json
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path

from shrinklab.analysis import Findings, GroupFindings
from shrinklab.analysis.inputs.source import Source, read_as_described
from shrinklab.analysis.options import OPTIONS, Options, pick
from shrinklab.analysis.pipeline import require_answers
from shrinklab.analysis.results import output
from shrinklab.analysis.results.ranking import (
    compare_methods,
    ranking_table,
    ranking_text,
    ranking_verdict,
)
from shrinklab.analysis.tables import analyse_source, describe_fully
from shrinklab.analysis.words import changes, holdout, meaning, notes, reading, verdict
from shrinklab.analysis.words.groups import group_lines
from shrinklab.analysis.words.questions import command_question
from shrinklab.core import Comparison, ConvergenceWarning
from shrinklab.data import DataError, to_csv
from shrinklab.data.describing.saved import Saved
from shrinklab.data.export import replacing
from shrinklab.data.genes.mutation_files import is_mutation_table
from shrinklab.data.problems import limits

from .console import Progress, exit_status, say, step
from .files import NOT_WRITTEN, check_destinations, write_to_stdout
from .fit import fit_source
from .options import parse

_MOST_GROUPS_SHOWN = 20


def run(command: str, given: list[str]) -> int:
    arguments = parse(command, given)
    # A result's notes already say when KW missed its optimum.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return exit_status(command, lambda: _run(command, arguments))


def _run(command: str, arguments: argparse.Namespace) -> None:
    options = pick(vars(arguments), OPTIONS) | {"level": arguments.level}
    try:
        if command == "describe":
            _describe(arguments, options)
        else:
            _analyse(command, arguments, options)
    except DataError as problem:
        asks = arguments.guided or arguments.description or command == "describe"
        if problem.question and asks:
            raise DataError(command_question(problem.question)) from None
        raise


def _read(arguments: argparse.Namespace, options: Options) -> tuple[Source, Options]:
    piped = arguments.file == "-"
    with step("Reading the file", arguments.quiet):
        given = sys.stdin.buffer.read(limits.MAX_BYTES + 1) if piped else arguments.file
        source, _, options = read_as_described(given, options)
        return source, options


def _describe(arguments: argparse.Namespace, options: Options) -> None:
    target = None if arguments.output in (None, "-") else Path(arguments.output)
    check_destinations({"the input": arguments.file}, {"--output": target})
    found = describe_fully(*_read(arguments, options | {"guided": True}))
    if target:
        require_answers(found)
        with replacing(target) as file:
            file.write(Saved.of(found).to_json())
        say(f"Saved. To read a table the same way, give {target} to --description.")
        return
    print(json.dumps(reading.as_json(found), indent=2))
    if found.problem and not found.questions:
        raise DataError(found.problem)


def _analyse(command: str, arguments: argparse.Namespace, options: Options) -> None:
    target = None if arguments.output in (None, "-") else Path(arguments.output)
    quiet = arguments.quiet
    _check_choices(command, arguments)
    _check_destinations(arguments, target)
    source, options = _read(arguments, options)
    file = source.table.name or "input.csv"
    with step(f"Fitting {len(source.table.frame):,} rows", quiet):
        found: Findings | GroupFindings
        if command == "fit":
            found = fit_source(source, options, file, arguments)
        else:
            running = {"workers": arguments.workers, "scheduler": arguments.scheduler}
            found = analyse_source(source, options, file, str, progress=Progress(quiet), **running)
        results = found.output()
    comparison = None
    if isinstance(found, GroupFindings):
        said = _about_groups(found, quiet)
    else:
        said = _about(found, command, arguments)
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
        write_to_stdout(results, quiet)


def _check_choices(command: str, arguments: argparse.Namespace) -> None:
    alone = arguments.compare or arguments.compare_output or arguments.history
    if command == "fit" and (arguments.by or arguments.guided):
        raise ValueError(f"{'--by' if arguments.by else '--guided'} needs `shrinklab analyse`.")
    if command == "fit" and arguments.description:
        raise ValueError("--description needs `shrinklab analyse`.")
    if arguments.by and alone:
        raise ValueError("--compare and --history take one group. Pick it with --where, not --by.")
    if arguments.by and (arguments.changes_output or arguments.episodes_output):
        flag = "--changes-output" if arguments.changes_output else "--episodes-output"
        raise ValueError(f"{flag} takes one group. Pick it with --where, not --by.")
    for_groups = arguments.summary_output or arguments.scorecard_output or arguments.scheduler
    if for_groups and not arguments.by:
        raise ValueError("--summary-output, --scorecard-output and --scheduler need --by.")
    if command == "fit" and (arguments.pairs or arguments.populations or arguments.standard):
        raise ValueError("--pairs, --populations and --standard need `shrinklab analyse`.")
    if arguments.pairs and (arguments.compare or arguments.compare_output):
        raise ValueError("--compare cannot go with --pairs, whose zeros are not rows.")


def _check_destinations(arguments: argparse.Namespace, target: Path | None) -> None:
    if target and target.suffix.lower() in NOT_WRITTEN:
        raise ValueError(
            f"Cannot write {target.suffix} files. Use .csv, .csv.gz, .xlsx, .geojson or .gpkg."
        )
    tables = {
        "--compare-output": arguments.compare_output,
        "--changes-output": arguments.changes_output,
        "--episodes-output": arguments.episodes_output,
        "--summary-output": arguments.summary_output,
        "--scorecard-output": arguments.scorecard_output,
    }
    for option, path in tables.items():
        if path and path.suffix.lower() in {*NOT_WRITTEN, *output.WITH_OUTLINES, ".xlsx", ".gz"}:
            raise ValueError(f"{option} writes CSV, not {path.suffix}.")
    inputs = {
        "the input": arguments.file,
        "--description": arguments.description,
        "--boundaries": arguments.boundaries,
        "--neighbours": arguments.neighbours,
        "--populations": arguments.populations,
        "--standard": arguments.standard,
    }
    check_destinations(inputs, {"--output": target, "--report": arguments.report} | tables)


def _other_files(
    found: Findings | GroupFindings, comparison: Comparison | None, arguments: argparse.Namespace
) -> list[tuple[Path, bytes]]:
    files = []
    if arguments.report:
        from shrinklab.analysis.report import document as report  # Plotly is slow to import.
        from shrinklab.analysis.report.groups import groups_report

        page = (
            report.html_report(found, comparison)
            if isinstance(found, Findings)
            else groups_report(found)
        )
        files.append((arguments.report, page.encode()))
    if isinstance(found, Findings) and arguments.changes_output:
        files.append((arguments.changes_output, to_csv(found.period_changes.output())))
    if isinstance(found, Findings) and arguments.episodes_output:
        files.append((arguments.episodes_output, to_csv(found.period_changes.episodes())))
    if comparison and arguments.compare_output:
        files.append((arguments.compare_output, to_csv(ranking_table(comparison))))
    if isinstance(found, GroupFindings) and arguments.summary_output:
        files.append((arguments.summary_output, to_csv(found.summary)))
    if isinstance(found, GroupFindings) and arguments.scorecard_output:
        files.append((arguments.scorecard_output, to_csv(found.scorecard)))
    return files


def _about(found: Findings, command: str, arguments: argparse.Namespace) -> list[str]:
    said, noted = [], [*found.notes, *notes.renamed(found)]
    if is_mutation_table(found.units.source.table):
        noted.append("This is a file of mutations. `shrinklab hotspots` finds its hotspots.")
    misleading = verdict.raw_counts(found.description) or verdict.mixed_rows(found)
    if not arguments.quiet:
        read = reading.reading if command == "fit" else reading.in_brief
        said.append(read(found.units.source.table, found.counts))
        said += [meaning.methods(found)] if command == "fit" else [found.comparison]
        said += [found.verdict, *verdict.answers(found), *found.effects["sentence"]]
        said += [] if command == "fit" else filter(None, [meaning.in_brief(found)])
    elif found.assessment.analysis.flags.common_rate or misleading:
        noted.append(found.verdict)
    said += [*(f"Note: {n}" for n in noted), *(f"Warning: {each}" for each in found.warnings)]
    if arguments.changes_output or arguments.episodes_output:
        in_verdict = found.units.periods or changes.one_series(found)
        line = [] if in_verdict else [changes.summary(found.period_changes)]
        said += [f"Note: {each}" for each in (*line, *changes.caveats(found.period_changes))]
    checked = found.units.allows_for or (found.units.periods and not found.rows.are_raw)
    if arguments.did_it_help or (checked and not arguments.quiet):
        with step("Checking on held-out events", quiet=arguments.quiet):
            helped, table, how = holdout.did_it_help_in_words(found)
        said.append(helped)
        said += [table.to_string(index=False), how] if arguments.did_it_help and len(table) else []
    if arguments.history:
        said.append(f"\n{found.history(arguments.history).round(2).to_string(index=False)}")
    return said


def _about_groups(found: GroupFindings, quiet: bool) -> list[str]:
    lines = (f"  {line}" for line in group_lines(found, _MOST_GROUPS_SHOWN))
    said = [] if quiet else [found.verdict, *lines]
    return [*said, *(f"Note: {n}" for n in found.notes), *(f"Warning: {w}" for w in found.warnings)]
