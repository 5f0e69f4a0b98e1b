"""`shrinklab fit`: the analysis, adapted to the defaults and columns that scripts rely on."""

import argparse
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from shrinklab.analysis import Findings
from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.inputs.units import count_units, make_units
from shrinklab.analysis.options import Options
from shrinklab.analysis.pipeline import describe_source, fit_and_flag, require_answers
from shrinklab.analysis.results.recipe import Recipe, flags
from shrinklab.core.checks.cautions import is_sparse
from shrinklab.core.rates import Assessment
from shrinklab.data.describing.gaps import OMIT
from shrinklab.data.describing.named_only import named_only, require_one_count
from shrinklab.data.problems.messages import Message
from shrinklab.data.text.strings import quoted


class OneMethod(Findings):
    """Findings with only the columns of the method that was asked for."""

    @staticmethod
    def result_columns(
        assessment: Assessment,
        counts: Any,
        per: int,
        target: Any,
        published: Any,
        units: Any = slice(None),
    ) -> dict[str, NDArray[Any]]:
        own = {name: values[units] for name, values in assessment.columns.items()}
        return own | (target.columns(units) if target else {})


def fit_source(
    source: Source, given: Options, file: str, arguments: argparse.Namespace
) -> Findings:
    options = named_only(_defaults(given, arguments) | given)
    description = require_one_count(describe_source(source, options), options)
    require_answers(description)
    unused = description.unused_exposures[:1] if arguments.exposure is None else ()
    # Scripts get a warning of these, and the verdict stays about the rows.
    advice = tuple(map(_unused_exposure, unused))
    description = replace(description, unused_exposures=(), warnings=description.warnings + advice)
    options |= {"row_by_row": True} if description.treated("kept apart") else {}
    units = make_units(description, count_units(source, description, options), options)
    found = OneMethod(**vars(fit_and_flag(units, options, Recipe.of(file, options))))
    if arguments.method is None and not is_sparse(found.assessment.analysis.rates.sample.cells):
        fact = "GH, the default of `fit`, suits only sparse counts."
        units.warnings.append(Message("not_sparse", fact, "Use `shrinklab analyse`."))
    return found


def _defaults(options: Options, arguments: argparse.Namespace) -> Options:
    method = options.get("method", "gh")
    defaults: Options = {"method": method, "suppressed": OMIT, "proportions": False}
    defaults["target"] = False
    if "ratio" not in options:
        defaults["flag_method"] = method
    if not (arguments.report or {"latitude", "longitude", "neighbours"} & set(options)):
        defaults |= {"latitude": False, "longitude": False}
    return defaults


def _unused_exposure(name: str) -> Message:
    fact = (
        f"{quoted(name)} looks like an exposure, but is not used without "
        f"{flags({'exposure': name})}. These flags mark large counts, not high rates."
    )
    return Message("unused_exposure", fact, "`shrinklab analyse` finds it.")
