"""The options of `shrinklab fit`. Their names follow the keywords of `data` and `core`."""

import argparse
import textwrap
from pathlib import Path
from typing import NoReturn

from shrinklab.analysis.recipe import SETTINGS, flag_name
from shrinklab.core import METHODS
from shrinklab.core.estimators.gh import TUNINGS

_DESCRIPTION = """\
Estimate the rate behind each count, and flag the rows that stand out.

Writes the file's columns, then posterior_mean, weight, flagged, lower and upper.
Notes and progress go to standard error."""
_EXAMPLES = """\
examples:
  shrinklab fit cases.csv -o results.csv
  shrinklab fit cases.xlsx --count cases --exposure population --fdr 0.1
  shrinklab fit events.csv --group-by town --total-units 480 --report report.html
  shrinklab fit cases.csv --method auto --flag-method gh    (as the Analyse page starts)"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def parse(arguments: list[str]) -> argparse.Namespace:
    methods = "\n".join(
        textwrap.fill(entry.summary, 88, initial_indent=f"  {name:<18}", subsequent_indent=" " * 20)
        for name, entry in METHODS.items()
    )
    parser = _Parser(
        prog="shrinklab fit",
        usage="%(prog)s FILE [--count COL] [--exposure COL] [--method M] [-o OUT] [OPTIONS]",
        description=_DESCRIPTION,
        epilog=f"methods:\n{methods}\n\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, xlsx or Parquet, gzipped or not; - for stdin"
    )
    for add_group in (_columns, _fitting, _hyperparameters, _output, _reading):
        add_group(parser)
    options = parser.parse_args(arguments)
    # Before Python 3.13, argparse turns the value of --name=-- into an empty list.
    return argparse.Namespace(**{k: "--" if v == [] else v for k, v in vars(options).items()})


def _columns(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("columns (by name, or by position from 1)")
    for flag, help in (
        ("--count", "the counts; guessed if only one column is plausible"),
        ("--exposure", "population, time or size; rates are then per unit of it; never guessed"),
        ("--label", "names the rows in notes and the report; guessed if not given"),
        ("--latitude", "for the report's map; guessed if not given"),
        ("--longitude", "likewise"),
        ("--group-by", "one row per event: count the rows by this column, or add up --count"),
        ("--frequency", "a frequency table: the number of units with each count"),
    ):
        group.add_argument(flag, metavar="COL", help=help)
    group.add_argument(
        "--total-units", metavar="N", type=int, help="units in all; those not in FILE are zeros"
    )


def _fitting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("estimates and flags").add_argument
    add("--method", metavar="M", choices=METHODS, help="gives the rates (default gh)")
    add("--flag-method", metavar="M", choices=METHODS, help="gives weights and flags, if another")
    add(
        "--fdr",
        metavar="Q",
        type=float,
        help="flag at this false discovery rate, such as 0.1; adds local_fdr and q_value",
    )
    add("--level", metavar="P", type=float, default=0.9, help="of the intervals (default 0.9)")
    add("--no-intervals", dest="level", action="store_const", const=None, help="leave them out")
    add(
        "--exceeds",
        metavar="RATE",
        type=float,
        help="add probability_above, the probability that each rate is above RATE",
    )


def _hyperparameters(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("hyperparameters (and the methods that take them)").add_argument
    for name, (_, meaning) in SETTINGS.items():
        takers = ", ".join(method for method, entry in METHODS.items() if name in entry.settings)
        help = f"{meaning} ({takers})"
        if name == "tuning":
            add("--tuning", choices=TUNINGS, help=help)
        else:
            add(flag_name(name), dest=name, metavar="X", type=float, help=help)


def _output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help=".csv, .csv.gz or .xlsx (default: CSV on stdout)")
    add("--report", metavar="HTML", type=Path, help="also write a report that opens offline")
    add("--compare", action="store_true", help="rank all the methods, on stderr and in the report")
    add("--compare-output", metavar="OUT", type=Path, help="write that ranking as CSV")
    add("-q", "--quiet", action="store_true", help="no progress or summary; notes still show")


def _reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (guessed if not given)").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or position")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16 or windows-1252")
    add("--separator", metavar="S", help="comma, semicolon, tab, bar, space, none or a character")
    add("--header-row", metavar="N", type=int, help="the header's line; 0 if there is none")
    add("--decimal", metavar="MARK", help="point or comma, to settle cells such as 1.234")
