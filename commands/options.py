"""The options of `shrinklab analyse` and `shrinklab fit`. They follow `analyse_table`'s."""

import argparse
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, get_args, get_origin

from shrinklab.analysis import options
from shrinklab.core import METHODS

from .help import HELP

_GROUPS = {
    "columns (by name or position from 1; guessed if not given; '' for none)": options.COLUMNS,
    "rows": options.ROWS,
    "fair comparisons and maps": options.ADJUSTING,
    "targets, populations and pairs": options.QUESTIONS,
    "estimates and flags": {k: v for k, v in options.FITTING.items() if k not in options.SETTINGS}
    | options.OTHERS,
    "hyperparameters (and the methods that take them)": options.SETTINGS,
    "reading (guessed if not given)": options.READING,
}
_NOT_IN_FIT = ("guided", "by", "pairs", "populations", "population_id", "standard")
_WITHOUT = {
    "exposure": ("--no-exposure", [""], "Compare raw counts."),
    "level": ("--no-intervals", None, "Leave them out."),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")

    def format_help(self) -> str:
        return HELP[self.prog.split()[-1]]


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> NoReturn:
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


def parse(command: str, arguments: list[str]) -> argparse.Namespace:
    methods = "\n".join(
        textwrap.fill(entry.summary, 88, initial_indent=f"  {name:<18}", subsequent_indent=" " * 20)
        for name, entry in METHODS.items()
    )
    parser = _Parser(
        prog=f"shrinklab {command}",
        usage="%(prog)s FILE [--count COL] [--exposure COL] [-o OUT] [OPTIONS]",
        description="The verdict and notes go to standard error. --help has examples.",
        epilog=f"methods:\n{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", metavar="FILE", help="text, a workbook, JSON, Parquet or outlines; - for stdin"
    )
    parser.add_argument("--help-all", action=_HelpAll, nargs=0, help="show every option, as here")
    _add_output(parser)
    for title, described in _GROUPS.items():
        add = parser.add_argument_group(title).add_argument
        for name, option in described.items():
            form, help, flag = _form(option), option.help, options.flag_name(name)
            if command == "fit" and name in ("count", "exposure"):
                del form["action"]  # There, a repeated --count replaces the earlier one.
            if name == "pairs":
                form = {"nargs": 2, "metavar": ("A", "B")}
            if name in options.SETTINGS:
                takers = (method for method, entry in METHODS.items() if name in entry.settings)
                help += f" ({', '.join(takers)})"
            help += " Repeatable." if form.get("action") == "append" else ""
            help += " Not in `fit`." if command == "fit" and name in _NOT_IN_FIT else ""
            add(flag, dest=name, help=help.replace("%", "%%"), **form)
            if option.undo:
                add(
                    f"--no-{flag[2:]}",
                    dest=name,
                    action="store_const",
                    const=False,
                    help=option.undo,
                )
            if name in _WITHOUT:
                flag, value, help = _WITHOUT[name]
                add(flag, dest=name, action="store_const", const=value, help=help)
    parser.set_defaults(level=options.OPTIONS["level"].default)
    parsed = parser.parse_args(arguments)
    return argparse.Namespace(**{name: _mended(value) for name, value in vars(parsed).items()})


def _form(option: options.Option) -> dict[str, Any]:
    """How argparse reads an option of this type."""
    kinds = get_args(option.type) or (option.type,)
    if bool in kinds:
        return {"action": "store_const", "const": True}
    form: dict[str, Any] = {"metavar": option.value, "choices": option.choices}
    if several := next((kind for kind in kinds if get_origin(kind) is Sequence), None):
        return form | {"action": "append", "type": get_args(several)[0]}
    return form | {"type": next((kind for kind in (str, int, float) if kind in kinds), str)}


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
    add("--did-it-help", action="store_true", help="Show the held-out check as a table.")
    add("--changes-output", metavar="OUT", type=Path, help="Write alarms, changes and forecasts.")
    add("--episodes-output", metavar="OUT", type=Path, help="Write every past and present alarm.")
    add("--history", metavar="LABEL", help="Show one unit's count in each period.")
    add("--summary-output", metavar="OUT", type=Path, help="With --by, write a row for each group.")
    add("--scorecard-output", metavar="OUT", type=Path, help="With --by, write units by groups.")
    add("--workers", metavar="N", type=int, help="Processes for --by. By default, one a core.")
    add("--scheduler", metavar="ADDRESS", help="Send the groups of --by to this Dask cluster.")
    add("-q", "--quiet", action="store_true", help="No progress or summary. Notes still show.")
