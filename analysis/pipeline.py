"""file → Description → units → fitted results. The page takes the steps singly, to keep each."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from shrinklab.core import METHODS
from shrinklab.core.rates import BY_RATIO, Assessment, assess
from shrinklab.core.rates.pairs import assess_pairs
from shrinklab.data import DataError
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.description import Description, Guess
from shrinklab.data.periods import read_periods
from shrinklab.data.reading.containers import load

from .findings import Findings
from .inputs.derived import DerivedSource
from .inputs.joining.populations import join_populations
from .inputs.pairs import PairSource, count_pairs, offer_pairs
from .inputs.source import Source, read_source
from .inputs.units import Units
from .options import FITTING, READING, SETTINGS, Options, pick
from .results.output import rate_scale
from .results.published import Published
from .results.recipe import Recipe
from .results.target import find_target

_MOST_SHEETS = 20
_FEWEST_EVENTS = 30


def read_counts_sheet(given: Any, options: Options, name: str = "") -> tuple[Source, str]:
    """The table and its file's name. Of a workbook's sheets, the first that plainly has counts."""
    file = os.fspath(given) if isinstance(given, str | os.PathLike) else name
    if isinstance(given, str | os.PathLike):
        name, given = Path(given).name, load(Path(given))
    reading = pick(options, READING)
    first = read_source(given, name, **reading)
    sheets = first.table.sheets if isinstance(given, bytes) and "sheet" not in reading else ()
    best, best_doubt = first, _doubt(first, options) if len(sheets) > 1 else 0
    for sheet in [each for each in sheets if each != first.table.sheet][:_MOST_SHEETS]:
        if not best_doubt:
            break
        try:
            source = read_source(given, name, **reading, sheet=sheet)
        except DataError:
            continue  # An empty sheet, or a chart.
        if (doubt := _doubt(source, options)) < best_doubt:
            note = f'Read the sheet "{sheet}", the first of {len(sheets)} that holds counts.'
            table = replace(source.table, notes=(note, *source.table.notes))
            best, best_doubt = replace(source, table=table), doubt
    return best, file or first.table.name


def _doubt(source: Source, options: Options) -> int:
    """0 for a table with a plain count, and up to 3 for one that cannot be used."""
    elsewhere = {"exposure": False} if "populations" in options else {}
    try:
        found = describe(source.table, options | {"guided": True} | elsewhere)
    except DataError:
        return 3
    if found.problem:
        return 3
    unsure = any(each.code in ("count", "events") for each in found.questions)
    if found.row_is == "event" and len(source.table.frame) < _FEWEST_EVENTS:
        return 2  # A table of contents.
    # A sheet of places serves better than one series in time.
    series = (
        found.label and options.get("guided") and read_periods(source.table.frame[found.label][:50])
    )
    return int(unsure or bool(series))


def prepare_source(source: Source, options: Options) -> Source:
    """The table to analyse: the user's own, its pairs, or its counts joined to populations."""
    if options.get("pairs"):
        return count_pairs(source, options)
    return join_populations(source, options) if "populations" in options else source


def describe_source(source: Source, options: Options) -> Description:
    if isinstance(source, DerivedSource):
        return source.describe(options)
    found = describe(source.table, options)
    if options.get("guided") and "by" not in options:
        found = offer_pairs(found)
    if len(sheets := source.table.sheets) > 1 and "sheet" not in options:
        others = tuple(name for name in sheets if name != found.sheet)
        guess = Guess("it is the first that holds counts", others)
        return replace(found, guesses={**found.guesses, "sheet": guess})
    return found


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
    """A `level` of None in `options` means no intervals."""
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
