"""The steps from a file to fitted results, kept separate so that the page can cache each."""

from collections.abc import Callable
from dataclasses import replace

from shrinklab.core import METHODS
from shrinklab.core.rates import BY_RATIO, Assessment, assess
from shrinklab.core.rates.pairs import assess_pairs
from shrinklab.data import DataError
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.description import Description

from .findings import Findings
from .inputs.derived import DerivedSource
from .inputs.joining.populations import join_populations
from .inputs.pairs import PairSource, count_pairs, offer_pairs
from .inputs.source import Source
from .inputs.source import read_counts_sheet as read_counts_sheet  # Kept for old imports.
from .inputs.units import Units
from .options import FITTING, SETTINGS, Options, pick
from .results.output import rate_scale
from .results.published import Published
from .results.recipe import Recipe
from .results.target import find_target


def prepare_source(source: Source, options: Options) -> Source:
    """The table to analyse: the user's own, its pairs, or its counts joined to populations."""
    if options.get("pairs"):
        return count_pairs(source, options)
    return join_populations(source, options) if "populations" in options else source


def describe_source(source: Source, options: Options) -> Description:
    if isinstance(source, DerivedSource):
        return source.describe(options)
    found = describe(source.table, options)
    return offer_pairs(found) if options.get("guided") and "by" not in options else found


def require_answers(description: Description) -> None:
    """Raise for the first open question, or for a table that cannot be analysed."""
    if description.questions:
        raise DataError(description.questions[0].text, question=description.questions[0])
    if description.problem:
        raise DataError(description.problem)


def fit_and_flag(
    units: Units,
    options: Options,
    recipe: Recipe,
    name_options: Callable[[str], str] = str,
    reuse: Assessment | None = None,
) -> Findings:
    """Fit the units and flag them. A `level` of None in `options` means no intervals."""
    description = units.description
    stated = description.rate_per if description.exposure_kind == "rate" else None
    settings = pick(options, FITTING) | {"level": options.get("level", 0.9)}
    if isinstance(units.source, PairSource):
        baseline = replace(units.baseline, unlisted=units.source.absent)
        assessment: Assessment = assess_pairs(baseline, **settings, reuse=reuse)
        return Findings(units, assessment, recipe, 1, name_options)
    named = [METHODS.get(settings.get(name, "")) for name in ("method", "flag_method")]
    if any(method and not method.takes_exposure for method in named):
        # Robbins' rules need plain Poisson counts, so nothing else is assumed for them.
        units = replace(units, options={"proportions": False, "dispersion": 1} | units.options)
    if "neighbours" in units.adjustments and settings.get("against", "similar") == "similar":
        settings["against"] = "both"
    by_ratio = settings.get("flag_method", BY_RATIO) == BY_RATIO and not pick(settings, SETTINGS)
    guided = units.options.get("guided") and not description.treated("kept apart")
    baseline = units.baseline_by_size if guided and by_ratio else units.baseline
    per = rate_scale(baseline, options.get("per", stated))
    assessment = assess(baseline, **settings, reuse=reuse)
    target = find_target(units, assessment, options.get("target"))
    published = Published.of(units, assessment, options.get("standard"))
    return Findings(units, assessment, recipe, per, name_options, target, published)
