"""The options of `shrinklab analyse` and `shrinklab fit`. They follow `analyse_table`'s."""

import argparse
import textwrap
from pathlib import Path
from typing import Any, NoReturn

from shrinklab.analysis import options
from shrinklab.core import METHODS
from shrinklab.core.estimators.gh import TUNINGS
from shrinklab.core.rates import AGAINST, BY_RATIO

_DESCRIPTIONS = {
    "analyse": """\
Estimate each row's rate, and flag the rows that are high or low, as the Analyse page does.

Writes the file's columns, then the estimates, flags, ratios and ranks.
The verdict and notes go to standard error.""",
    "fit": """\
Fit one method, by default GH, to sparse counts. No exposure is used unless you name it.

Writes the file's columns, then posterior_mean, weight, flagged, lower and upper.
For a table with populations, use `shrinklab analyse`.""",
}
_EXAMPLES = """\
examples:
  %(prog)s cases.csv -o results.csv
  %(prog)s cases.xlsx --count cases --exposure population --where year=2023
  %(prog)s events.csv --group-by town --total-units 480 --report report.html
  %(prog)s deaths.csv --strata age --neighbours borders -o results.gpkg"""
_GROUPS = {
    "columns (by name or position from 1; guessed if not given; '' for none)": options.COLUMNS,
    "rows": options.ROWS,
    "fair comparisons and maps": options.ADJUSTING,
    "estimates and flags": {k: v for k, v in options.FITTING.items() if k not in options.SETTINGS}
    | options.OTHERS,
    "hyperparameters (and the methods that take them)": options.SETTINGS,
    "reading (guessed if not given)": options.READING,
}
_REPEATED: dict[str, Any] = {"action": "append"}
_FORMS: dict[str, dict[str, Any]] = {
    **{
        name: {"metavar": "COL"} for name in (*options.COLUMNS, "period", "id", "boundary_id", "by")
    },
    **{name: {"metavar": "COL"} | _REPEATED for name in ("group_by", "strata", "covariates")},
    **{name: {"metavar": "X", "type": float} for name in (*options.SETTINGS, "ratio", "exceeds")},
    **{
        name: {"metavar": "N", "type": int}
        for name in ("total_units", "header_row", "nearest", "per")
    },
    **{
        name: {"action": "store_const", "const": True}
        for name in ("sum_exposure", "skip_bad_rows", "blank_is_zero")
    },
    "decimal": {"metavar": "MARK"},
    "where": {"metavar": "COL=VALUE"} | _REPEATED,
    "keep_rows": {"metavar": "LINE", "type": int} | _REPEATED,
    "method": {"metavar": "M", "choices": METHODS},
    "flag_method": {"metavar": "M", "choices": [BY_RATIO, *METHODS]},
    "fdr": {"metavar": "Q", "type": float},
    "level": {"metavar": "P", "type": float, "default": 0.9},
    "against": {"choices": AGAINST},
    "tuning": {"choices": TUNINGS},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def parse(command: str, arguments: list[str]) -> argparse.Namespace:
    methods = "\n".join(
        textwrap.fill(entry.summary, 88, initial_indent=f"  {name:<18}", subsequent_indent=" " * 20)
        for name, entry in METHODS.items()
    )
    parser = _Parser(
        prog=f"shrinklab {command}",
        usage="%(prog)s FILE [--count COL] [--exposure COL] [-o OUT] [OPTIONS]",
        description=_DESCRIPTIONS[command],
        epilog=f"methods:\n{methods}\n\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", metavar="FILE", help="text, a workbook, Parquet or outlines; - for stdin"
    )
    _add_output(parser)
    # In `fit`, a repeated --count replaces the earlier one.
    several = dict.fromkeys(("count", "exposure") * (command != "fit"), _REPEATED)
    for title, described in _GROUPS.items():
        add = parser.add_argument_group(title).add_argument
        for name, (_, help) in described.items():
            form = _FORMS.get(name, {"metavar": "X"}) | several.get(name, {})
            if name in options.SETTINGS:
                help += (
                    f" ({', '.join(m for m, entry in METHODS.items() if name in entry.settings)})"
                )
            help += " Repeatable." * (form.get("action") == "append")
            add(options.flag_name(name), dest=name, help=help, **form)
            if name == "exposure":
                add(
                    "--no-exposure",
                    dest=name,
                    action="store_const",
                    const=[""],
                    help="Compare raw counts.",
                )
            if name == "level":
                add(
                    "--no-intervals",
                    dest=name,
                    action="store_const",
                    const=None,
                    help="Leave them out.",
                )
    parsed = parser.parse_args(arguments)
    return argparse.Namespace(**{name: _mended(value) for name, value in vars(parsed).items()})


def _mended(value: Any) -> Any:
    """Before Python 3.13, argparse turns the value of --name=-- into an empty list."""
    if not isinstance(value, list):
        return value
    return False if value == [""] else list(map(_mended, value)) or "--"


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help=".csv, .csv.gz, .xlsx, .geojson or .gpkg. By default, CSV on stdout.",
    )
    add("--report", metavar="HTML", type=Path, help="Also write a report that opens offline.")
    add("--compare", action="store_true", help="Rank all the methods, on stderr and in the report.")
    add("--compare-output", metavar="OUT", type=Path, help="Write that ranking as CSV.")
    add("--history", metavar="LABEL", help="Show one unit's count in each period.")
    add("--summary-output", metavar="OUT", type=Path, help="With --by, write a row for each group.")
    add("--workers", metavar="N", type=int, help="Processes for --by. By default, one a core.")
    add("--scheduler", metavar="ADDRESS", help="Send the groups of --by to this Dask cluster.")
    add("-q", "--quiet", action="store_true", help="No progress or summary. Notes still show.")
