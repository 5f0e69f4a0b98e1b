"""`shrinklab fit`: `analyse` with the defaults and columns that scripts rely on."""

import argparse

from shrinklab.analysis import Findings
from shrinklab.analysis.counting import OMIT
from shrinklab.analysis.options import Options
from shrinklab.analysis.results.recipe import flags
from shrinklab.core.checks.cautions import is_sparse
from shrinklab.data.strings import quoted


def with_defaults(options: Options, arguments: argparse.Namespace) -> Options:
    method = options.get("method", "gh")
    defaults: Options = {"method": method, "suppressed": OMIT}
    if "ratio" not in options:
        defaults["flag_method"] = method
    if not (arguments.report or {"latitude", "longitude", "neighbours"} & set(options)):
        defaults |= {"latitude": False, "longitude": False}
    return defaults | options


def advice(found: Findings, arguments: argparse.Namespace) -> list[str]:
    """Warnings for where those defaults mislead."""
    said = [
        f"{quoted(name)} looks like an exposure, but is not used without "
        f"{next(flags('exposure', name))}. These flags mark large counts, not high rates. "
        "`shrinklab analyse` finds it."
        for name in found.units.choice.unused[: arguments.exposure is None]
    ]
    if arguments.method is None and not is_sparse(found.assessment.analysis.rates.sample.cells):
        said.append("GH, the default of `fit`, suits only sparse counts. Use `shrinklab analyse`.")
    return said
