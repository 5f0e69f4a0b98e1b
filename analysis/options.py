"""The choices behind an analysis: each one's keyword, label on the page and meaning."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from shrinklab.core import METHODS

Options = dict[str, Any]


class Option(NamedTuple):
    label: str
    help: str


def _options(**described: tuple[str, str]) -> dict[str, Option]:
    return {name: Option(*words) for name, words in described.items()}


READING = _options(
    sheet=("Sheet", "A workbook's sheet. By default, the first that holds a table."),
    encoding=("Encoding", "Such as utf-8 or windows-1252. Name it if accents look wrong."),
    separator=("Separator", "comma, semicolon, tab, bar, space, none, or any one character."),
    header_row=("Header row", "The line that holds the columns' names, or 0 if there is none."),
)
COLUMNS = _options(
    count=("Count", "How many events each unit had. Several, such as years, are added up."),
    exposure=("Exposure", "Population, time, size or an expected count. Rates are per unit of it."),
    label=("Label", "Names each unit in the verdict and the charts."),
    latitude=("Latitude", "In degrees. With a longitude, it gives a map."),
    longitude=("Longitude", "In degrees. With a latitude, it gives a map."),
    group_by=("Count the rows by", "Rows with the same value here belong to one unit."),
    frequency=("Number of units", "In a frequency table, how many units had each count."),
    total_units=("Total number of units", "Units in all. Those not in the file count as zeros."),
    decimal=("Decimal mark", "point or comma. Settles cells such as 1.234 and 1,234."),
)
ROWS = _options(
    where=("Only rows where", "Picks one year, sex or cause. Other rows get a note."),
    sum_exposure=("Add up the exposure", "Over each unit's rows, as for person-years."),
    skip_bad_rows=("Skip bad rows", "Leaves out, with a note, the rows that would stop the fit."),
    blank_is_zero=("Blank means zero", "Reads a blank or a dash among the counts as 0."),
    suppressed=("Suppressed means", "The range, such as 1-9, behind Suppressed or *; or omit."),
    keep_rows=("Put back", "Lines to fit although they look like totals."),
)
ADJUSTING = _options(
    strata=("Strata", "Age, sex or the like. Each unit's rows become one, standardised for these."),
    period=("Pool the periods", "The year or date, by which each unit's rows are pooled."),
    first_period=("First period", "The first period to pool."),
    last_period=("Last period", "The last period to pool. The fit is checked on it."),
    covariates=("Covariates", "Columns that may explain the rates: x, log(x) or category(x)."),
    neighbours=("Neighbours", "borders, nearest, or a file of pairs of ids or in GAL format."),
    nearest=("Nearest few", "How many of the nearest units are neighbours. Default 5."),
    boundaries=("Boundaries", "Outlines for a map: GeoJSON, a zipped shapefile or a GeoPackage."),
    id=("Area id", "The column that identifies each area."),
    boundary_id=("Boundary id", "The boundaries' own column of ids."),
)
_HYPERPARAMETERS = _options(
    gamma=("Noise threshold γ", "Counts well below it are treated as noise."),
    tau=("Global shrinkage τ", "Smaller values pull everything harder towards zero."),
    tuning=("Tuning", "Choose γ and τ by threshold, for flags, or by likelihood, for rates."),
    a=("Tail shape a", "Smaller values shrink large counts less. Default 0.5."),
    b=("Spike shape b", "Smaller values put more of the prior near zero. Default 0.5."),
    alpha=("Gamma shape α", "The shape of each rate's gamma prior. Default 0.5."),
    h=("Smoothing h", "Larger values smooth more. By default it is cross-validated."),
)
# Every setting of every registered method.
SETTINGS = _HYPERPARAMETERS | {
    name: Option(name, f"A setting of {entry.label}.")
    for entry in METHODS.values()
    for name in entry.settings
    if name not in _HYPERPARAMETERS
}
FITTING = SETTINGS | _options(
    method=("Estimate rates by", "Gives the rates and intervals."),
    flag_method=("Flag by", "ratio for the ratio rule, or a method whose weights are split."),
    ratio=("Ratio", "How many times above or below the typical rate is flagged. Default 1.5."),
    fdr=("False discovery rate (%)", "The share of the flags that may be wrong."),
    against=("Flag against", "After adjusting: similar units, the whole table, or both."),
    level=("Interval (%)", "The probability that a unit's true rate lies inside its interval."),
    exceeds=("Probability that a rate exceeds", "Adds the probability of a rate above this one."),
)
OTHERS = _options(
    per=("Rates per", "Such as 1000 or 100000. By default it is chosen to suit."),
    by=("Analyse separately by", "Each cause, year or gene gets an analysis of its own."),
)
OPTIONS = READING | COLUMNS | ROWS | ADJUSTING | FITTING | OTHERS

# --h would be one dash away from -h, for help.
_FLAGS = {"h": "--smoothing", "covariates": "--covariate"}


def flag_name(keyword: str) -> str:
    return _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")


_KEYWORDS = {flag_name(name): name for name in OPTIONS}


def pick(options: Mapping[str, Any], *groups: Iterable[str]) -> Options:
    """Those of the options that were given, and belong to the groups."""
    names = (name for group in groups for name in group)
    return {name: options[name] for name in names if options.get(name) is not None}


def as_list(given: Any) -> list[Any]:
    """An option that takes one value or several."""
    if given is None or given is False or (isinstance(given, str) and not given):
        return []
    return [given] if isinstance(given, str | int | float) else list(given)


def _respelled(message: str, spell: Callable[[str], str]) -> str:
    """Messages name an option by its flag. What stands in quotes is the user's own text."""

    def one(found: re.Match[str]) -> str:
        return spell(_KEYWORDS[found[0]]) if found[0] in _KEYWORDS else found[0]

    return re.sub(r'"[^"]*"|(?<!\S)--[a-z-]*[a-z]', one, message)


def for_python(message: str) -> str:
    return _respelled(message, "`{}`".format)


def for_page(message: str) -> str:
    """The page shows its controls for grouping only once a row is said to be an event."""
    message = re.sub(
        r'--group-by ("[^"]*") --group-by ("[^"]*")', r"--group-by \2 and “Within” \1", message
    )
    message = message.replace("--period columns", "--period")
    message += " Set “Each row is” to “One event” to group." * ("--group-by" in message)
    return _respelled(message, lambda name: f"“{OPTIONS[name].label}”")
