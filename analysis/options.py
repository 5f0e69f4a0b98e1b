"""The options of an analysis, each declared once: its keyword, type, label and meaning.

The command line's flags, the page's labels and the signature of `analyse_table` follow from these.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypedDict, get_type_hints

from shrinklab.core import METHODS
from shrinklab.core.estimators.gh import TUNINGS
from shrinklab.core.rates import AGAINST, BY_RATIO
from shrinklab.data.describing.layouts import LAYOUTS
from shrinklab.data.periods import CALENDARS, LENGTHS

Options = dict[str, Any]
Names = str | Sequence[str] | None
Guessed = Names | Literal[False]
OneGuessed = str | Literal[False] | None


@dataclass(frozen=True)
class Option:
    """One option. `value` names its flag's argument, and `undo` is the help of any --no- form."""

    label: str
    help: str
    value: str = "COL"
    choices: Iterable[str] | None = None
    default: Any = None
    undo: str = ""
    type: Any = float | None


# fmt: off
class ReadingOptions(TypedDict, total=False):
    sheet: Annotated[str | int | None, Option(
        "Sheet", "A workbook's sheet. By default, the first that holds counts.", "NAME")]
    encoding: Annotated[str | None, Option(
        "Encoding", "Such as utf-8 or windows-1252. Name it if accents look wrong.", "NAME")]
    separator: Annotated[str | None, Option(
        "Separator", "comma, semicolon, tab, bar, space, none, or any one character.", "X")]
    header_row: Annotated[int | None, Option(
        "Header row", "The line that holds the columns' names, or 0 if there is none.", "N")]
    layout: Annotated[str | None, Option(
        "Layout", "as-is, places-in-columns or measures-in-rows. When guided, it is guessed.",
        "HOW", LAYOUTS)]


class ColumnOptions(TypedDict, total=False):
    guided: Annotated[bool | None, Option(
        "Guided", "Combine each place's rows as a statistician would, and stop to ask in doubt.")]
    description: Annotated[Any, Option(
        "Saved description", "Read the table as an earlier one was read. Other options come first.",
        "FILE")]
    count: Annotated[Guessed, Option(
        "Count", "How many events each unit had. Several, such as years, are added up.")]
    exposure: Annotated[Guessed, Option(
        "Exposure", "Population, time, size or an expected count. Rates are per unit of it.")]
    rate: Annotated[Names, Option(
        "Rate", "In place of an exposure: the count's rate, from which the exposure follows.")]
    failures: Annotated[Names, Option(
        "Failures", "In place of an exposure: the trials that did not end in an event.")]
    label: Annotated[OneGuessed, Option("Label", "Names each unit in the verdict and the charts.")]
    latitude: Annotated[OneGuessed, Option(
        "Latitude", "In degrees. With a longitude, it gives a map.")]
    longitude: Annotated[OneGuessed, Option(
        "Longitude", "In degrees. With a latitude, it gives a map.")]
    group_by: Annotated[Guessed, Option(
        "Compare", "Rows with the same value here belong to one unit.")]
    frequency: Annotated[OneGuessed, Option(
        "Number of units", "In a frequency table, how many units had each count.")]
    total_units: Annotated[int | None, Option(
        "Total number of units", "Units in all. Those not in the file count as zeros.", "N")]
    decimal: Annotated[str | None, Option(
        "Decimal mark", "point or comma. Settles cells such as 1.234 and 1,234.", "MARK")]


class RowOptions(TypedDict, total=False):
    where: Annotated[Mapping[str, Any] | Sequence[str] | None, Option(
        "Only rows where", "Picks one year, sex or cause. Other rows get a note.", "COL=VALUE")]
    row_by_row: Annotated[bool | None, Option(
        "Row by row", "When guided, compare the rows as they are, and combine none.")]
    running: Annotated[bool | None, Option(
        "Running totals", "Each period's count includes those before it.",
        undo="Each period's count is new, although the counts never fall.")]
    sum_exposure: Annotated[bool | None, Option(
        "Add up the exposure", "Over each unit's rows, as for person-years.")]
    skip_bad_rows: Annotated[bool | None, Option(
        "Skip bad rows", "Leaves out, with a note, the rows that would stop the fit.")]
    blank_is_zero: Annotated[bool | None, Option(
        "Blank means zero", "Reads a blank or a dash among the counts as 0.")]
    suppressed: Annotated[str | None, Option(
        "Suppressed means", "The range, such as 1-9, behind a mark such as *; or omit.", "RANGE")]
    keep_rows: Annotated[Sequence[int] | None, Option(
        "Put back", "Lines to fit although they look like totals.", "LINE")]
    drop_rows: Annotated[Sequence[int] | None, Option(
        "Leave out", "Lines to leave out, such as totals or copies of other rows.", "LINE")]


class AdjustingOptions(TypedDict, total=False):
    strata: Annotated[Guessed, Option(
        "Strata", "Age, sex or the like. Each unit's rows become one, standardised for these.")]
    period: Annotated[OneGuessed, Option(
        "Pool the periods", "The year or date by which a unit's rows are pooled, or: columns.")]
    first_period: Annotated[str | int | None, Option(
        "First period", "The first period to pool.", "PERIOD")]
    last_period: Annotated[str | int | None, Option(
        "Last period", "The last period to pool. The fit is checked on it.", "PERIOD")]
    period_length: Annotated[str | None, Option(
        "Count events by", "For a list of dated events. By default, the shortest that gives at "
        "most 60 periods.", "LENGTH", LENGTHS)]
    calendar: Annotated[str | None, Option(
        "Periods are written as", "Settles labels that fit two calendars, such as 01/02/2020.",
        "KIND", CALENDARS)]
    year_start: Annotated[int | None, Option(
        "Year begins with", "The first month or week of a year such as 2023/24.", "N")]
    least_cases: Annotated[int | None, Option(
        "Fewest cases for an alarm", "An alarm rests on at least this many cases. Default 3.", "N")]
    covariates: Annotated[Names, Option(
        "Covariates", "Columns that may explain the rates: x, log(x) or category(x).")]
    proportions: Annotated[bool | None, Option(
        "Successes out of trials", "The exposure is a number of trials. By default it is, if no "
        "count is above it and its name or the shares say so.", undo="Take the counts as Poisson.")]
    dispersion: Annotated[float | None, Option(
        "Dispersion", "The variance of a count over that for independent events: about 3 if they "
        "come in threes. When guided, it is measured between periods.", "X")]
    neighbours: Annotated[Any, Option(
        "Neighbours", "borders, nearest, or a file: pairs of ids, GAL or GWT.", "X")]
    nearest: Annotated[int | None, Option(
        "Nearest few", "How many of the nearest units are neighbours. Default 5.", "N")]
    boundaries: Annotated[Any, Option(
        "Boundaries", "Outlines for a map: GeoJSON, a zipped shapefile or a GeoPackage.", "FILE")]
    id: Annotated[str | None, Option("Area id", "The column that identifies each area.")]
    boundary_id: Annotated[str | None, Option("Boundary id", "The boundaries' own column of ids.")]


class QuestionOptions(TypedDict, total=False):
    target: Annotated[str | float | Literal[False] | None, Option(
        "Target", "A rate (40/100000), a share (95%) or a column, to flag units above and below. "
        "With expected counts it is 1.", "X")]
    populations: Annotated[Any, Option(
        "Populations", "A second table, joined by place, and by period and stratum if it has them.",
        "FILE")]
    population_id: Annotated[str | None, Option(
        "Population id", "The populations' own column of codes or names.")]
    pairs: Annotated[Sequence[str] | None, Option(
        "Pairs", "Two columns, such as product and fault. Finds the values that occur together "
        "more than their totals explain.")]
    standard: Annotated[Any, Option(
        "Standard population", "A weight for each stratum, for directly standardised rates. "
        "By default, the table's own population.", "FILE")]


class PriorOptions(TypedDict, total=False):
    gamma: Annotated[float | None, Option(
        "Noise threshold γ", "Counts well below it are treated as noise.", "X")]
    tau: Annotated[float | None, Option(
        "Global shrinkage τ", "Smaller values pull everything harder towards zero.", "X")]
    tuning: Annotated[str | None, Option(
        "Tuning", "Choose γ and τ by threshold, for flags, or by likelihood, for rates.",
        "HOW", TUNINGS)]
    a: Annotated[float | None, Option(
        "Tail shape a", "Smaller values shrink large counts less. Default 0.5.", "X")]
    b: Annotated[float | None, Option(
        "Spike shape b", "Smaller values put more of the prior near zero. Default 0.5.", "X")]
    alpha: Annotated[float | None, Option(
        "Gamma shape α", "The shape of each rate's gamma prior. Default 0.5.", "X")]
    h: Annotated[float | None, Option(
        "Smoothing h", "Larger values smooth more. By default it is cross-validated.", "X")]


class FittingOptions(TypedDict, total=False):
    method: Annotated[str, Option(
        "Estimate rates by", "Gives the rates and intervals.", "M", METHODS, "auto")]
    flag_method: Annotated[str | None, Option(
        "Flag by", "ratio for the ratio rule, or a method whose weights are split.",
        "M", [BY_RATIO, *METHODS])]
    ratio: Annotated[float | None, Option(
        "Ratio", "How many times above or below the typical rate is flagged. Default 1.5.", "X")]
    fdr: Annotated[float | None, Option(
        "False discovery rate (%)", "The share of the flags that may be wrong.", "Q")]
    against: Annotated[str | None, Option(
        "Flag against", "After adjusting: similar units, the whole table, or both.",
        "WHAT", AGAINST, AGAINST[0])]
    level: Annotated[float | None, Option(
        "Interval (%)", "The probability that a unit's true rate lies inside its interval.",
        "P", default=0.9)]
    exceeds: Annotated[float | None, Option(
        "Probability that a rate exceeds", "Adds the probability of a rate above this one.", "X")]


class DisplayOptions(TypedDict, total=False):
    per: Annotated[int | None, Option(
        "Rates per", "Such as 1000 or 100000. By default it is chosen to suit.", "N")]


class ByOption(TypedDict):
    by: Annotated[str, Option(
        "Analyse separately by", "Each cause, year or gene gets an analysis of its own.")]
# fmt: on


class TableOptions(
    ColumnOptions,
    RowOptions,
    AdjustingOptions,
    QuestionOptions,
    FittingOptions,
    PriorOptions,
    DisplayOptions,
    ReadingOptions,
):
    """Every option of one analysis."""


class GroupOptions(TableOptions, ByOption):
    """Every option of an analysis for each group."""


def _declared(group: type) -> dict[str, Option]:
    hints = get_type_hints(group, include_extras=True)
    return {name: replace(h.__metadata__[0], type=h.__origin__) for name, h in hints.items()}


READING, COLUMNS, ROWS = map(_declared, (ReadingOptions, ColumnOptions, RowOptions))
ADJUSTING = _declared(AdjustingOptions)
QUESTIONS = _declared(QuestionOptions)
SETTINGS = _declared(PriorOptions)
# Registered methods may have settings of their own, which become options too.
SETTINGS |= {
    name: Option(name, f"A setting of {entry.label}.", "X")
    for entry in METHODS.values()
    for name in entry.settings
    if name not in SETTINGS
}
FITTING = _declared(FittingOptions) | SETTINGS
OTHERS = _declared(DisplayOptions) | _declared(ByOption)
OPTIONS = COLUMNS | ROWS | ADJUSTING | QUESTIONS | FITTING | OTHERS | READING

# --h would be one dash away from -h, for help.
_FLAGS = {"h": "--smoothing", "covariates": "--covariate"}


def flag_name(keyword: str) -> str:
    return _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")


_KEYWORDS = {flag_name(name): name for name in OPTIONS}


def pick(options: Mapping[str, Any], *groups: Iterable[str]) -> Options:
    """Those of the options that were given, and belong to the groups."""
    names = (name for group in groups for name in group)
    return {name: options[name] for name in names if options.get(name) is not None}


def _rename_flags(remedy: str, name: Callable[[str], str]) -> str:
    """A message with each option's flag replaced by `name`'s wording. Quoted text is untouched."""

    def one(found: re.Match[str]) -> str:
        if found[0] == "--no-proportions":
            return f"{name('proportions')} turned off"
        return name(_KEYWORDS[found[0]]) if found[0] in _KEYWORDS else found[0]

    return re.sub(r'"[^"]*"|(?<!\S)--[a-z-]*[a-z]', one, remedy)


def for_python(remedy: str) -> str:
    return _rename_flags(remedy, "`{}`".format)


def for_page(remedy: str) -> str:
    return _rename_flags(remedy, lambda name: f"“{OPTIONS[name].label}”")
