"""The ways to read a table's numbers: each count with its exposure, scored as a pair.

Choosing the count first is how a denominator comes to be taken for it.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from shrinklab.data import vocabulary
from shrinklab.data.periods import order_periods, read_periods
from shrinklab.data.strings import quoted

from .exposures import Evidence, Exposure, choose_exposure, rank_exposures
from .profiles import Profile
from .relations import find_quotients, find_sums, is_bounded, is_correlated

SURE = 2.5  # points of evidence, to take a count unasked
PLAUSIBLE = -1.0  # and to offer it
_NAMED = 4.0
_CLEAR_LEAD = 0.9
_NAMED_EXPOSURE = 2.3
_ALL_WHOLE = 0.98
_MOST_TRIED = 16
_MOST_NUMERIC = 200
_SYMBOLS = frozenset({"y", "r", "k", "n", "obs", "ac", "num", "number", "total", "value"})
_MEASURED = vocabulary.QUANTITY | vocabulary.LATITUDE | vocabulary.LONGITUDE
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_PERIOD = re.compile(
    r"(?<!\d)(?:\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?:(?:{_MONTH})[a-z]*[-_ ]|q\d[-_ ])?(?:19|20)\d\d(?:[-/_ .]?[qmw]?\d\d?){{0,2}})(?!\d)"
    rf"|(?<![a-z])(?:{_MONTH})(?:[a-z]{{0,3}}(?:ary|ber)|ch|il|e|y|ust)?(?:[-_ ]\d\d)?(?![a-z])",
    re.IGNORECASE,
)
_SHORT_YEAR = re.compile(r"(?<!\d)\d\d(?!\d)")


@dataclass(frozen=True)
class Reading:
    """A column as the count. `exposure` is the one to use unasked, among `exposures`.

    It is `plain` if its name or some arithmetic says so, and not its look alone.
    """

    count: Profile
    points: float
    plain: bool
    why: str
    exposure: Exposure | None
    exposures: list[Exposure]


class Readings:
    """The readings of one table, best first in `ranked`. Columns in `taken` have another part."""

    def __init__(self, columns: list[Profile], taken: set[str]) -> None:
        free = [c for c in columns if c.is_numeric and c.name not in taken]
        points = {c: _count_points(c, len(columns)) for c in free}
        for outcome in columns[-1:]:  # By custom it comes last.
            if outcome in points and 1.5 <= points[outcome] < _NAMED:
                points[outcome] = min(points[outcome] + 0.5, _NAMED - 0.5)
        counts = [c for c in free if points[c] > -np.inf]
        self.families = _period_families(counts, _PERIOD)
        self.short_families = _period_families(counts, _SHORT_YEAR)
        dated = [c for c in counts if _PERIOD.fullmatch(c.name)]
        for family in (*self.families, dated):
            points |= {c: max(points[c], SURE) for c in family if points[c] >= -1.5}
        # Columns that are headed by a bare year take their meaning from the corner, or a constant.
        if columns[0].says(vocabulary.RATE) and not columns[0].says(vocabulary.COUNT):
            counts = [c for c in counts if c not in dated]
        elif _titled_as_measures(columns):
            points |= dict.fromkeys(dated, 0.0)
        # One column can speak for all of its years.
        first = {min(family, key=columns.index) for family in self.families}
        echoes = {c for family in self.families for c in family} - first
        counts = sorted((c for c in counts if c not in echoes), key=lambda c: -points[c])
        numeric = [c for c in columns if c.is_numeric and c not in echoes and not c.is_row_number]
        numeric = sorted(numeric, key=lambda c: not c.named_exposure)[:_MOST_NUMERIC]
        tried = counts[:_MOST_TRIED]
        sums = find_sums([c for c in numeric if c.is_whole and not c.is_key])
        # Measurements do not add up across columns, as men and women do.
        points |= {
            c: min(points[c] + 1.5, _NAMED - 0.2) for c in sums if 0 <= points.get(c, -1) < _NAMED
        }
        outcomes = [c for c in tried if not c.named_exposure]
        self.evidence = Evidence(numeric, outcomes, find_quotients(tried, numeric), sums)
        readings = [self.of(c, points[c]) for c in tried]
        # What looks like a code is a count only beside a named exposure.
        readings = [
            r
            for r in readings
            if not r.count.looks_coded or (r.exposure and not r.exposure.by_values)
        ]
        self.ranked = self._rank(readings, columns)
        self._is_cross_table = _is_cross_table([r.count for r in readings], columns)

    def of(self, count: Profile, points: float = _NAMED) -> Reading:
        exposures = rank_exposures(count, self.evidence)
        exposure = choose_exposure(exposures)
        plain = points >= _NAMED
        why = "its name says so" if plain else "its values look like counts"
        quotient = next((q for q in self.evidence.quotients if q.count is count), None)
        # The share of a population that is male describes it, and is no outcome.
        describes = count.named_exposure or (not plain and count.says(vocabulary.SUBGROUP))
        if quotient and not describes and (plain or count.whole_share >= _ALL_WHOLE):
            why = f"divided by {quoted(quotient.exposure.name)}, it gives "
            points, plain, why = max(points, _NAMED) + 2.5, True, why + quoted(quotient.rate.name)
        elif exposure and not describes:
            # Beside a population, any column might be the count. The one that grows with it is.
            y, x = count.numbers, exposure.column.numbers
            known = (y >= 0) & (x >= 0)
            goes = plain or exposure.kind != "population" or is_correlated(y[known], x[known])
            goes |= (
                not exposure.column.named_exposure
                and is_bounded(y[known], x[known])
                and not exposure.by_values
                and exposure.column.is_whole
            )
            points += 2 if goes else 0.7
        return Reading(count, points, plain, why, exposure, exposures)

    def _rank(self, readings: list[Reading], columns: list[Profile]) -> list[Reading]:
        # What serves as one count's exposure is no rival to it, unless it has a population itself.
        serving = {
            one.column
            for reading in readings
            for one in reading.exposures
            if reading.points >= SURE and not reading.count.named_exposure
            if one is reading.exposure or one.column.says(vocabulary.AT_RISK | vocabulary.EXTENT)
            if not one.by_values
            or (one.kind == "trials" and one.points > _NAMED_EXPOSURE)
            or len(self.evidence.counts) < 3
            if not (one.column.named_count and _has_population(reading))
        }
        readings = [r for r in readings if r.count not in serving] or readings
        # All deaths come before deaths at night.
        for at, narrow in enumerate(readings):
            for broad in readings:
                if _is_kind_of(narrow.count, broad.count) and broad.points >= SURE:
                    readings[at] = replace(
                        narrow, points=min(readings[at].points, broad.points - 0.1)
                    )

        def order(reading: Reading) -> tuple[object, ...]:
            count = reading.count
            return (
                not (reading.plain and (reading.exposure or count.says(vocabulary.COUNT))),
                -round(reading.points, 1),
                not count.is_whole,
                count.says(vocabulary.AT_RISK | vocabulary.SUBGROUP),
                count.words[:1] not in (["count"], ["counts"]),
                len(count.words) if reading.plain else -len(self.evidence.sums.get(count, ())),
                columns.index(count),
            )

        return sorted(readings, key=order)

    @property
    def is_sure(self) -> bool:
        """Whether the best reading is strong, and its close rivals are counts of the same kind."""
        if not self.ranked:
            return False
        best, *others = self.ranked
        if self._is_cross_table and not (best.exposure and best.exposure.by_values):
            return True
        if best.points < SURE:
            alone = (
                all(r.points < PLAUSIBLE or r.count.named_exposure for r in others)
                and best.points >= 0
            )
            return alone and best.count.words in (["n"], ["y"])
        if self.outcomes_within(best):
            return False
        if best.plain:
            return True
        rivals = [r for r in self.ranked[1:] if r.points > best.points - _CLEAR_LEAD]
        if best.exposure and best.exposure.points < _NAMED_EXPOSURE:
            # Among many unnamed columns, some pair will rise together.
            rivals = [r for r in self.ranked[1:] if r.points >= SURE - 0.5]
        rivals += [r for r in others if r.plain]
        return all(self._are_siblings(best, rival) for rival in rivals)

    def outcomes_within(self, reading: Reading) -> list[Reading]:
        """Other counts that this one may be the denominator of, if it has none of its own."""
        if reading.exposure or reading.count.says(vocabulary.COUNT - {"count"}):
            return []
        return [
            other
            for other in self.ranked
            if other.points >= SURE and not other.exposure and other.exposures
            if other.exposures[0].column is reading.count
            and len(self.evidence.sums.get(reading.count, ())) < 3
        ]

    def _are_siblings(self, first: Reading, second: Reading) -> bool:
        a, b = first.count, second.count
        summed = any({a, b} <= {total, *parts} for total, parts in self.evidence.sums.items())
        named_alike = any(word.isalpha() and word in b.words for word in a.words) or _is_kind_of(
            b, a
        )
        return summed or named_alike or (_has_population(first) and first.points >= _NAMED)

    def family_of(self, count: Profile) -> list[Profile]:
        """The columns that differ from this one only by a period, in order of time."""
        return next((f for f in (*self.families, *self.short_families) if count in f), [])


def _titled_as_measures(columns: list[Profile]) -> bool:
    constants = (c.examples()[0] for c in columns if c.levels == 1 and not c.is_numeric)
    words = {*columns[0].words, *(word for text in constants for word in vocabulary.words(text))}
    return not words.isdisjoint(
        vocabulary.RATE | vocabulary.MEASURE | vocabulary.QUANTITY | vocabulary.PEOPLE
    )


def _is_cross_table(counts: list[Profile], columns: list[Profile]) -> bool:
    """Whether each named row has a count for each of many spelt-out kinds, all growing together."""
    named = any(not c.is_numeric and not c.is_time and c.variety > 0.9 for c in columns)
    if not named or len(counts) < 5 or np.median([len(c.terms) for c in counts]) < 2:
        return False
    table = np.nan_to_num([c.numbers for c in counts])
    together = [is_correlated(row, table.sum(axis=0) - row) for row in table]
    return bool(np.mean(together) >= 0.8 and together[0])


def _is_kind_of(narrow: Profile, broad: Profile) -> bool:
    named = len(broad.name) > 2 and broad.name.casefold() in narrow.name.casefold()
    return named and narrow is not broad and not (narrow.numbers > broad.numbers).any()


def _has_population(reading: Reading) -> bool:
    return bool(reading.exposure and reading.exposure.column.says(vocabulary.PEOPLE))


def _count_points(column: Profile, columns: int) -> float:
    """The evidence that a column holds counts, or −∞ if it cannot."""
    values, words = column.values, column.words
    if column.named_count:
        # A few odd values in a column called "count" deserve a message about them, not silence.
        return _NAMED if column.whole_share >= (0.5 if len(words) == 1 else 0.75) else -np.inf
    if column.whole_share < (0.5 if columns == 1 else 0.75 if set(words) & _SYMBOLS else 0.9):
        return -np.inf
    if columns == 1 and not column.is_derived:
        return SURE
    sized = column.says(vocabulary.EXTENT) or "age" in words or column.is_money
    named_otherwise = column.named_category or column.is_time or column.says(_MEASURED)
    if column.is_identifier or column.is_derived or named_otherwise or column.is_money:
        return -np.inf
    if column.says(vocabulary.EXPECTED) or (
        words and words[-1] in vocabulary.UNCERTAINTY | {"age"}
    ):
        return -np.inf
    mean, spread = values.mean(), values.std()
    points = 0.0
    if values.max() <= 1:
        points -= 2.5 if len(values) >= 30 else 0.5
    else:
        points += 1.0 * (values.min() == 0)
        points += 1.0 * (spread**2 >= 0.7 * mean and spread >= 0.45 * mean)
        points += 0.5 * (mean > np.median(values) + 0.1 * spread)
        # Heights, scores and the like keep well clear of zero, and rounded sums come in fives.
        points -= 1.5 * (values.min() > 0 and spread < 0.3 * mean)
        points -= 2.0 * (column.levels >= 6 and np.mean(values[values > 0] % 5 == 0) > 0.8)
    points -= 2.0 * (column.whole_share < _ALL_WHOLE) + 1.5 * (column.filled < 0.3)
    points -= 4.0 * column.is_design + 1.5 * column.is_code + 1.5 * sized
    points -= 3.0 * column.named_exposure + 0.5 * column.says(vocabulary.SUBGROUP)
    if words == ["y"] and points >= 1:
        return _NAMED
    if words and (words[0] in _SYMBOLS or words[-1] == "total"):
        points += 2.0 if words[0] in ("y", "number", "num", "obs") else 1.0
    elif column.says(vocabulary.AT_RISK) or any(f"{word}s" in vocabulary.COUNT for word in words):
        points += 1.0
    elif any(re.search(r"[a-z]{2}[^sui]s$|[a-z]{3}ed$", word) for word in words):
        points += 0.8  # In English, what is counted is a plural or a participle.
    return float(min(points, _NAMED - 0.5))


def _period_families(counts: list[Profile], period: re.Pattern[str]) -> list[list[Profile]]:
    """Counts whose names differ only by a period."""
    found: dict[str, dict[str, Profile]] = {}
    for column in counts:
        if len(times := period.findall(column.name)) == 1 and not column.says(vocabulary.STRATUM):
            found.setdefault(period.sub("\0", column.name), {})[times[0]] = column
    families = []
    for members in (each for each in found.values() if len(each) > 1):
        calendar = read_periods(members) if period is _PERIOD else order_periods(members)
        if calendar and len(calendar.names) == len(members):
            families.append([members[name] for name in calendar.names])
    return families


def same_period(name: str, model: str, count: str) -> str:
    """What `name` would be for the period of `count`, if it is of the period of `model`."""
    for period in (_PERIOD, _SHORT_YEAR):
        if (old := period.search(model)) and (new := period.search(count)):
            return name.replace(old[0], new[0])
    return name


def frequency_pair(columns: list[Profile]) -> tuple[str, str] | None:
    """The count and frequency columns of a table that has little else, perhaps for each group."""
    columns = [c for c in columns if c.is_whole or not c.is_numeric]
    if len(columns) > 2:
        columns = [c for c in columns if not (c.is_unnamed or c.says(vocabulary.NUMBERING))]
    whole = [c for c in columns if c.is_whole]
    if len(whole) != 2 or len(columns) > 4:
        return None
    for count, units in (whole, whole[::-1]):
        if len(count.values) < 2 or units.named_exposure or count.is_time or count.named_category:
            continue
        if count.says(vocabulary.IDENTIFIER | vocabulary.MEASURE | vocabulary.EXTENT):
            continue
        named = count.named_count or count.words in (["k"], ["x"], ["value"], ["var", "1"])
        from_zero = count.values.min() == 0 and count.levels > 2
        tallied = units.says(vocabulary.FREQUENCY) and not count.says(vocabulary.FREQUENCY)
        if len(columns) > 2 or count.variety < 1:
            # Within each group, the values then go up one by one.
            if tallied and from_zero and np.mean(np.diff(count.values) == 1) > 0.5:
                return count.name, units.name
            continue
        if tallied and (named or from_zero):
            return count.name, units.name
        if count is not whole[0] or count.words == ["x"]:
            continue
        if named and from_zero and units.words == ["count"]:
            return count.name, units.name  # as pandas' value_counts writes it
        ascending = (np.diff(count.values) > 0).all() and count.values[0] <= 1
        # Large values are rare, so the list of them has gaps, which a row's number has not.
        patchy = count.values[-1] > count.levels and units.values[-1] <= 2
        if ascending and units.values[0] > units.values[-1] and (named or from_zero or patchy):
            return count.name, units.name
    return None
