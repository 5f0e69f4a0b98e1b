"""A candidate reading of a table, and the facts about it that the evidence tests."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from shrinklab.data.text import vocabulary as words

from . import relations
from .description import ExposureKind, Reason
from .exposures import is_expected_count
from .profiles import Profile
from .relations import Floats, Quotient, misfit
from .wide import PERIOD, SHORT_YEAR, period_families

_MOST_NUMERIC = 200
_MOST_FROM_EXPOSURE = 2.0
_SIZES = words.AT_RISK | words.EXTENT
_NEVER_COUNTED = words.QUANTITY | words.LATITUDE | words.LONGITUDE | words.EXPECTED
_PLAIN_RATE = words.RATE | words.PEOPLE | words.ADJUSTED | words.FILLERS
_PLAIN_RATE |= {"crude", "age", "k", "people", "persons", "capita", "annual", "mortality", "value"}


def could_count(column: Profile, alone: bool) -> bool:
    """Whether a column could hold the counts. `alone` says that it is the only column.

    A column named as a count may have a few odd values, so that those get a message of their own.
    """
    if column.named_count:
        return column.whole_share >= (0.5 if len(column.words) == 1 else 0.75)
    if alone:
        return column.whole_share >= 0.5 and not column.is_derived
    whole = column.whole_share >= (0.75 if column.says(words.SYMBOLS) else 0.9)
    keyed = column.is_identifier or column.named_category or column.is_time
    measured = column.is_derived or column.is_money or column.says(_NEVER_COUNTED)
    ending = not (words.UNCERTAINTY | {"age"}).isdisjoint(column.words[-1:])
    return whole and not (keyed or measured or ending)


class Survey:
    """What is known of a table before a reading is chosen. `taken` columns have another role.

    The ranking fills in `counts`, `quotients` and `sign` as it narrows the candidates.
    """

    def __init__(self, columns: list[Profile], taken: set[str]) -> None:
        self.columns = columns
        free = [c for c in columns if c.is_numeric and c.name not in taken]
        counts = [c for c in free if could_count(c, len(columns) == 1)]
        self.families = period_families(counts, PERIOD)
        self.short_families = period_families(counts, SHORT_YEAR)
        # Of the columns that hold one count for several years, only the first is a candidate.
        first = {min(family, key=columns.index) for family in self.families}
        echoes = {c for family in self.families for c in family} - first
        # The first column's header says what the columns headed by a bare year hold.
        rates = columns[0].says(words.RATE) and not columns[0].says(words.COUNT)
        counts = [c for c in counts if not (rates and PERIOD.fullmatch(c.name))]
        self.counts = [c for c in counts if c not in echoes]
        numeric = [c for c in columns if c.is_numeric and c not in echoes and not c.is_row_number]
        self.numeric = sorted(numeric, key=lambda c: not c.named_exposure)[:_MOST_NUMERIC]
        self.measures = [c for c in self.numeric if not c.is_key]
        self.whole = [c for c in self.measures if c.is_whole]
        self.sums = relations.find_sums(self.whole)
        self.quotients: list[Quotient] = []
        self.sign: str | None = None
        self.guided = False

    def family_of(self, count: Profile | None) -> list[Profile]:
        return next((f for f in (*self.families, *self.short_families) if count in f), [])

    @cached_property
    def outcomes(self) -> list[Profile]:
        return [c for c in self.counts if not c.named_exposure]

    @cached_property
    def is_titled_as_measures(self) -> bool:
        """Whether the first header, or a constant column, says that the cells are not counts."""
        texts = (c.examples()[0] for c in self.columns if c.levels == 1 and not c.is_numeric)
        said = {*self.columns[0].words, *(word for text in texts for word in words.words(text))}
        return not said.isdisjoint(words.RATE | words.MEASURE | words.QUANTITY | words.PEOPLE)


@dataclass(frozen=True)
class Unit:
    """A candidate for what is compared. `options` select it, if it is not the one `found`."""

    columns: tuple[Profile, ...]
    number: int
    rows: int
    options: dict[str, Any] = field(default_factory=dict)
    found: bool = False
    has_most_values: bool = False


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a table: a count, an exposure and a unit. With no count, rows are counted.

    `rivals` are the readings that it is weighed beside.
    """

    survey: Survey = field(repr=False)
    count: Profile | None = None
    exposure: Profile | None = None
    unit: Unit | None = None
    kind: ExposureKind | None = None
    reasons: tuple[Reason, ...] = ()
    rivals: tuple["Reading", ...] = field(default=(), repr=False)

    @cached_property
    def points(self) -> float:
        """The total weight of the evidence, with the exposure's part of it capped."""
        exposure = min(self.points_for("exposure"), _MOST_FROM_EXPOSURE)
        return self.points_for("count") + exposure + self.points_for("unit")

    def points_for(self, part: str) -> float:
        return sum(reason.weight for reason in self.reasons if reason.part == part)

    def why(self, part: str) -> str:
        """The sentence of the strongest evidence for the count, the exposure or the unit."""
        reasons = sorted((r for r in self.reasons if r.part == part), key=lambda r: -r.weight)
        return reasons[0].sentence if reasons else ""

    def has(self, *names: str) -> bool:
        return any(reason.name in names for reason in self.reasons)

    @property
    def is_plain(self) -> bool:
        """Whether the count was given, or shown by its name or by a rate calculated from it."""
        return self.has("gives a rate", "count word", "y", "given")

    @property
    def is_tally(self) -> bool:
        """Whether the count plainly tallies events. Casualties may be those of one event."""
        casualties = self.count and self.count.says(words.CASUALTIES)
        sized = self.points_for("exposure") >= 1 and not self.has("extent", "duration")
        return self.is_plain and (sized or not casualties)

    @property
    def is_doubted(self) -> bool:
        return any(reason.asks for reason in self.reasons)

    @cached_property
    def pair(self) -> "Pair":
        assert self.count and self.exposure
        return Pair(self.survey, self.count, self.exposure)

    def but(self, **changes: Any) -> "Reading":
        """A copy with some fields changed, which reuses the cached `pair` if it still applies."""
        copy = replace(self, **changes)
        if "pair" in vars(self) and not {"count", "exposure"} & changes.keys():
            vars(copy)["pair"] = self.pair
        return copy


class Pair:
    """A count `y` and a would-be exposure `x`, in the rows that have both."""

    def __init__(self, survey: Survey, count: Profile, column: Profile) -> None:
        self.survey, self.count, self.column = survey, count, column
        known = (count.numbers >= 0) & (column.numbers >= 0)
        self.y, self.x = count.numbers[known], column.numbers[known]

    @cached_property
    def is_bounded(self) -> bool:
        return self.column.is_whole and relations.is_bounded(self.y, self.x)

    @cached_property
    def is_nested(self) -> bool:
        return self.is_bounded and relations.is_nested(self.y, self.x)

    @cached_property
    def is_correlated(self) -> bool:
        return relations.is_correlated(self.y, self.x)

    @cached_property
    def is_proportional(self) -> bool:
        return self.is_correlated and relations.is_proportional(self.y, self.x)

    @cached_property
    def misfit(self) -> float:
        return misfit(self.y, self.x)

    @cached_property
    def misfit_ratio(self) -> float:
        """The misfit of a common rate over that of a common count: under 1 if exposure helps."""
        return self.misfit / max(misfit(self.y, self.x**0), 1e-9)

    @property
    def is_denied(self) -> bool:
        return len(self.y) >= 20 and self.misfit_ratio > 1.15

    @property
    def is_idle(self) -> bool:
        return len(self.y) >= 20 and self.misfit_ratio > 1 and not self.is_correlated

    @property
    def has_room(self) -> bool:
        """Whether the counts never exceed the exposure, or are far below it in most rows."""
        return self.is_bounded or bool(np.mean(self.x >= self.y) >= 0.9 and self.times > 2)

    @property
    def times(self) -> float:
        return float(self.x.sum() / max(self.y.sum(), 1e-9))

    @property
    def events_at_zero(self) -> float:
        return float(np.mean((self.x == 0) & (self.y > 0)))

    @property
    def is_alone(self) -> bool:
        """Whether the count and the exposure are the only two columns of whole numbers."""
        return len(self.survey.whole) == 2 and self.column.is_whole

    @property
    def adds_to_total(self) -> bool:
        close = not self.column.is_whole and is_expected_count("", self.y, self.x)
        return close and self.misfit_ratio < 1 and (len(self.y) < 20 or self.is_correlated)

    @property
    def is_divisor(self) -> bool:
        pair = self.count, self.column
        return any((each.count, each.exposure) == pair for each in self.survey.quotients)

    @property
    def parts(self) -> tuple[Profile, ...]:
        """The columns that add up to the exposure, if the count is one of them."""
        parts = self.survey.sums.get(self.column, ())
        return parts if self.count in parts else ()

    @property
    def is_named_total(self) -> bool:
        """Whether the exposure is the only column named as a total, or is this count's total."""
        totals = [c for c in self.survey.numeric if c.says(words.WHOLE)]
        own = set(self.column.terms) <= words.WHOLE | set(self.count.terms)
        return self.column in totals and (len(totals) == 1 or own)

    @property
    def is_opposite(self) -> bool:
        ours, theirs = set(self.count.words), set(self.column.words)
        own, other = ours - theirs, theirs - ours
        negated = not own and other <= {"no", "not", "non"}
        negated |= len(own) == 1 and other <= {f"{no}{w}" for w in own for no in ("un", "non")}
        paired = len(own) == 1 and any(own <= a and other <= b for a, b in words.OPPOSITES)
        summed = any(self.count in parts for parts in self.survey.sums.values())
        return self.column.is_whole and len(other) == 1 and (negated or paired) and not summed

    def shared_words(self, count: Profile) -> int:
        return len(_stems(self.column.words, words.SIZE) & _stems(count.words))

    @property
    def suits_another_count(self) -> bool:
        others = (c for c in self.survey.outcomes if c is not self.column and not c.says(_SIZES))
        return any(self.shared_words(other) > self.shared_words(self.count) for other in others)

    @cached_property
    def is_rate(self) -> bool:
        """Whether the column could be this count's rate, and so give its denominator."""
        rate, y, x = self.column, self.y, self.x
        named = (rate.says(words.RATE) or rate.is_percent) and not rate.says(words.UNCERTAINTY)
        # "km per week" is a distance.
        named = named and not rate.says(words.EXTENT - {"years", "days"})
        if not named or "share" in rate.words or np.mean((y > 0) == (x > 0)) < 0.9:
            return False
        implied = self._implied(self.count, rate)
        implied = implied[~np.isnan(implied)]
        # A share of the column's own total implies the same denominator in every row.
        return len(implied) >= 3 and np.median(np.abs(implied - np.median(implied))) >= 0.03

    @property
    def agrees_with_another_rate(self) -> bool:
        rates = [c for c in self.survey.numeric if c.is_derived and c is not self.column][:12]
        own = self._implied(self.count, self.column)
        others = (c for c in self.survey.outcomes[:12] if c is not self.count)
        gaps = (np.abs(own - self._implied(count, rate)) for count in others for rate in rates)
        return any(np.sum(gap < 0.02) >= max(5, 0.8 * np.sum(gap >= 0)) for gap in gaps)

    @property
    def is_named_as_its_rate(self) -> bool:
        special, own = _stems(self.column.terms, _PLAIN_RATE), _stems(self.count.terms)
        if special:
            return bool(special & own) or not own
        return bool(years(self.column)) or sum(c.named_count for c in self.survey.outcomes) < 2

    @property
    def is_named_as_another_rate(self) -> bool:
        return "per" not in self.column.words and bool(_stems(self.column.terms, _PLAIN_RATE))

    def _implied(self, count: Profile, rate: Profile) -> Floats:
        rows = relations.spread_rows(self.count)
        y, r = count.numbers[rows], rate.numbers[rows]
        return np.log(np.where((y > 0) & (r > 0), y, np.nan) / np.where(r > 0, r, 1))


def _stems(said: list[str], but: frozenset[str] = frozenset()) -> set[str]:
    return {word[:4] for word in said if word not in words.FILLERS and word not in but}


def years(column: Profile) -> list[str]:
    return [word for word in column.words if re.fullmatch(r"(19|20)\d\d", word)]


def is_kind_of(narrow: Profile, broad: Profile) -> bool:
    """Whether `narrow` counts a subset of `broad`, as "deaths at night" does of "deaths"."""
    named = len(broad.name) > 2 and broad.name.casefold() in narrow.name.casefold()
    return named and narrow is not broad and not (narrow.numbers > broad.numbers).any()


def are_alike(first: Profile, second: Profile) -> bool:
    """Whether two sizes are all but proportional, so that either would do."""
    both = (first.numbers > 0) & (second.numbers > 0)
    return bool(both.any() and np.std(np.log(first.numbers[both] / second.numbers[both])) < 0.25)
