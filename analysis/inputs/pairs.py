"""The option `pairs`: a table with a row for each pair that occurred, and its expected count."""

from dataclasses import dataclass, replace
from itertools import combinations

import pandas as pd

from shrinklab.analysis.options import ROWS, Options, flag_name, pick
from shrinklab.analysis.wording import shorten
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.rates.pairs import absent_pairs, expected_from_margins
from shrinklab.data import DataError, Table, read_table
from shrinklab.data.counting.counting import take_counts
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.screening import Screen
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.text import vocabulary
from shrinklab.data.text.strings import quoted

from .derived import DerivedSource, DerivedTable
from .joining.lookup import holds_numbers
from .source import Source

MOST_PAIRS = 200_000_000
_NOT_WITH_PAIRS = (
    *("by", "populations", "exposure", "rate", "failures", "strata", "covariates", "neighbours"),
    *("period", "first_period", "last_period", "dispersion", "target", "total_units", "frequency"),
    *("boundaries", "proportions", "running"),
)
_COUNT_WORDS = vocabulary.COUNT | vocabulary.COUNT_PREFIX | {"reports"}
_SAMPLE_ROWS, _MOST_COLUMNS, _FEWEST_VALUES = 5000, 30, 8


@dataclass(frozen=True, eq=False)
class PairSource(DerivedSource):
    """A Source of pairs. For pairs never seen, `absent` has expected counts and their numbers."""

    absent: tuple[Floats, Floats] | None = None

    def describe(self, options: Options) -> Description:
        first, second, count, expected = self.table.columns
        noun = f"{shorten(first, 20)}–{shorten(second, 20)} pair"
        return Description(
            Screen(self.table, "."),
            unit=(first, second),
            label=first,
            within=(second,),
            unit_nouns=(noun, f"{noun}s"),
            count=(count,),
            exposure=(expected,),
            exposure_kind="expected",
            is_expected=True,
            notes=self.notes,
            warnings=self.warnings,
        )


def count_pairs(source: Source, options: Options) -> PairSource:
    """Each pair's count, and what its two totals would give it if they were independent."""
    table, columns = source.table, _two_columns(source.table, options)
    given = pick(options, ROWS, ["decimal"]) | {"group_by": columns, "suppressed": "omit"}
    given |= dict.fromkeys(("exposure", "label", "latitude", "longitude"), False)
    count = options["count"] if "count" in options else _count_column(table, columns)
    counts = take_counts(describe(table, given | {"count": count}))
    occurred = counts.counts > 0
    frame = counts.frame[columns].take(counts.rows[occurred]).reset_index(drop=True)
    (first, rows), (second, across) = (pd.factorize(frame[name].str.strip()) for name in columns)
    if min(len(rows), len(across)) < 2:
        raise DataError("--pairs needs events for two or more values in each of its columns.")
    margins = first, second, counts.counts[occurred]
    frame[free_name(counts.columns["count"], frame)] = counts.counts[occurred]
    frame[free_name("expected", frame)] = expected_from_margins(*margins)
    made = DerivedTable.of(read_table(frame), table, "counted into a row for each pair")
    notes = tuple(each for each in counts.notes if each.code == "left_out")
    return PairSource(made, notes=notes, warnings=counts.warnings, absent=absent_pairs(*margins))


def _two_columns(table: Table, options: Options) -> list[str]:
    for name, value in pick(options, _NOT_WITH_PAIRS).items():
        if isinstance(value, pd.DataFrame) or value:
            raise DataError(f"--pairs cannot go with {flag_name(name)}.")
    columns = list(dict.fromkeys(table.column(str(name)) for name in as_list(options["pairs"])))
    if len(columns) != 2:
        raise DataError("--pairs takes two different columns, such as product and fault.")
    rows, across = (table.frame[name].nunique() for name in columns)
    if rows * across > MOST_PAIRS:
        raise DataError(
            f"{quoted(columns[0])} has {rows:,} values and {quoted(columns[1])} has {across:,}, "
            f"but --pairs allows {MOST_PAIRS:,} possible pairs. Use broader groups."
        )
    return columns


def _count_column(table: Table, columns: list[str]) -> str | bool:
    """The column that counts each pair's events, or False if each row is one event."""
    numeric = [n for n in table.columns if n not in columns and holds_numbers(table.frame[n])]
    named = [name for name in numeric if _COUNT_WORDS.intersection(vocabulary.words(name))]
    repeats = table.frame.duplicated(columns).any()
    if not (likely := named or ([] if repeats else numeric)):
        return False
    if len(likely) == 1 and named and not repeats:
        return likely[0]
    choices = [Choice(n, {"count": n}, tuple(table.frame[n].head(4))) for n in likely[:4]]
    choices.append(Choice("Each row is one event", {"count": False}))
    question = Question("count", "Which column counts each pair's events?", tuple(choices))
    raise DataError(f"{question.text} Name it, or none, with --count.", question=question)


def _likely_pairs(found: Description) -> tuple[str, str] | None:
    """Two columns of many repeating names that cross, in a table with no exposure."""
    if found.exposure or found.frequency or found.problem:
        return None
    frame = found.rows.table.frame
    sample = frame.iloc[:: len(frame) // _SAMPLE_ROWS + 1, :_MOST_COLUMNS]
    levels = {
        name: values
        for name, cells in sample.items()
        if _FEWEST_VALUES <= (values := cells.nunique()) <= 0.6 * len(sample)
        # Numbers, dates and age bands all begin with a digit.
        if cells.str.match(r"\s*[^\W\d]").mean() > 0.9
        if not (vocabulary.TIME | vocabulary.REMARK).intersection(vocabulary.words(name))
    }
    for pair in combinations(levels, 2):
        # A column that lies within the other, as towns do in regions, makes no new pairs.
        if len(sample.drop_duplicates(list(pair))) > 1.3 * max(map(levels.__getitem__, pair)):
            return pair
    return None


def offer_pairs(found: Description) -> Description:
    """The Description, with any likely pairs offered as a choice in a question or in a note."""
    if not (pair := _likely_pairs(found)):
        return found
    what = f"which {quoted(pair[0])} goes with which {quoted(pair[1])}"
    choice = Choice(f"Find {what}", {"pairs": list(pair)})
    if not found.questions:
        note = Message("pairs", f"The table can also tell {what}.", "Give both to --pairs.", choice)
        return replace(found, notes=(*found.notes, note))
    first, *others = found.questions
    if any(each.options.get("count") is False for each in first.choices):
        first = replace(first, choices=(*first.choices, choice))
    return replace(found, questions=(first, *others))
