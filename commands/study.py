"""`shrinklab study`: a simulation study, or one of the paper's tables, and every score from it."""

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd

from shrinklab.core.parallel.workers import usable_cores
from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design, Study, study_steps
from shrinklab.core.simulation.paper import FULL_SIZE, TABLE_1, TABLE_2, PaperTable
from shrinklab.core.simulation.study import can_enter
from shrinklab.data import save, write_csv

from .console import exit_status, say

_TABLES = {1: TABLE_1, 2: TABLE_2}
_METHODS = ("gh", "gh_likelihood", "auto", "horseshoe", "kw", "naive", "oracle")
_FOR_TABLES = {"replicates", "seed", "redraw"}
_SECONDS_BETWEEN_NEWS = 5
_EXAMPLES = """\
examples:
  shrinklab study --scenario two_gammas --methods gh kw oracle -o scores.csv
  shrinklab study --table 1 --replicates 2 -o table1.csv.gz"""


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    return exit_status("study", lambda: _study(options))


def _parser() -> argparse.ArgumentParser:
    plain = Design()
    parser = argparse.ArgumentParser(
        prog="shrinklab study",
        usage="%(prog)s [--scenario NAME | --table {1,2}] [-o OUT] [OPTIONS]",
        description="Score methods on simulated counts. Writes one row for each data set and "
        "method.\nProgress and the mean errors go to standard error.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument_group("the study").add_argument
    add("--table", type=int, choices=_TABLES, help="the designs and methods of the paper's table")
    add("--scenario", metavar="NAME", help=f"{', '.join(SCENARIOS)} (default {plain.scenario})")
    add(
        "--methods",
        nargs="+",
        metavar="NAME",
        help=f"{', '.join(CONTESTANTS)} (default {' '.join(_METHODS)})",
    )
    add("--n", type=int, help=f"counts in each data set (default {plain.n})")
    add("--sparsity", type=float, help=f"the share of signals (default {plain.sparsity})")
    add("--signal", type=float, help="multiplies the signals' rates (default 1)")
    add("--contamination", type=float, help="the share of zeros recorded as ones")
    add(
        "--expected", type=float, help=f"with populations, the median expected ({plain.expected:g})"
    )
    add("--fdr", type=float, help=f"the level for two_groups_fdr (default {plain.fdr})")
    add("--replicates", type=int, help=f"data sets ({plain.replicates}; {FULL_SIZE} in a table)")
    add("--seed", type=int, help=f"default {plain.seed}")
    add(
        "--rates-once",
        dest="redraw",
        action="store_const",
        const=False,
        help="draw the rates once, and only the counts anew",
    )
    add("--no-intervals", action="store_true", help="faster, with no coverage, as in a table")
    add = parser.add_argument_group("running it").add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("-o", "--output", metavar="OUT", help=".csv, .csv.gz or .xlsx (default: standard output)")
    add("-q", "--quiet", action="store_true", help="no progress and no summary")
    return parser


def _study(options: argparse.Namespace) -> None:
    output = None if options.output in (None, "-") else Path(options.output)
    _check(options, output)
    table = _TABLES.get(options.table)
    designs = _designs(options, table)
    names = options.methods or (table.contestants if table else _METHODS)
    for name in names:
        if not can_enter(name, designs[0]):
            say(f"Note: {name} cannot use unequal exposures, so its scores are blank.")
    intervals = not (table or options.no_intervals)
    workers = options.workers or usable_cores()
    told = time.monotonic()
    for step in study_steps(designs, names, intervals, workers, options.scheduler):
        if not options.quiet and time.monotonic() > told + _SECONDS_BETWEEN_NEWS:
            say(f"Simulating: {step.share:.0%}")
            told = time.monotonic()
    parts = (study.columns(name) for study in step.studies for name in study.contestants)
    scores = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    if output:
        save(scores, output)
    if not options.quiet:
        say(_means(step.studies, table))
    if not output:
        write_csv(scores, sys.stdout.buffer)


def _check(options: argparse.Namespace, output: Path | None) -> None:
    """Before the work, so that a slip of the keyboard costs no time."""
    if options.workers is not None and options.scheduler is not None:
        raise ValueError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    if options.workers is not None and options.workers < 1:
        raise ValueError(f"--workers must be at least 1, not {options.workers}.")
    if output and not output.name.lower().endswith((".csv", ".csv.gz", ".xlsx")):
        raise ValueError(f"Cannot write {output}. Use .csv, .csv.gz or .xlsx.")
    if output and (output.is_dir() or not output.parent.is_dir()):
        cause = "it is a folder" if output.is_dir() else "its folder does not exist"
        raise ValueError(f"Cannot write {output}: {cause}.")


def _designs(options: argparse.Namespace, table: PaperTable | None) -> list[Design]:
    asked = {field.name: getattr(options, field.name) for field in fields(Design)}
    given = {name: value for name, value in asked.items() if value is not None}
    design = replace(Design(), **given)
    if table is None:
        return [design]
    if fixed := sorted(given.keys() - _FOR_TABLES):
        raise ValueError(f"The paper's table sets --{fixed[0]} itself. Leave out one of the two.")
    return table.designs(**given)


def _means(studies: Sequence[Study], table: PaperTable | None) -> str:
    if table:
        title = f"{table.metric}{f' x {table.scale:g}' if table.scale != 1 else ''}"
        cells = [
            (f"n {each.design.n}, {each.design.sparsity:.2f}", each, table.metric)
            for each in studies
        ]
    else:
        title = "scores"
        cells = [(metric, studies[0], metric) for metric in ("squared_error", "misclassified")]
    scale = table.scale if table else 1

    def cell(study: Study, name: str, metric: str) -> str:
        mean, error = study.summary(name, metric)
        return "" if pd.isna(mean) else f"{scale * mean:.3g} ({scale * error:.2g})"

    means = {
        heading: {name: cell(study, name, metric) for name in study.contestants}
        for heading, study, metric in cells
    }
    return f"Mean {title} (Monte Carlo standard error)\n{pd.DataFrame(means).to_string()}"
