"""The columns that could be one count's exposure, each with the evidence for it.

Evidence is in points. `SURE` of them are enough to use a column unasked.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shrinklab.data import vocabulary
from shrinklab.data.strings import quoted

from .description import ExposureKind
from .profiles import Profile
from .relations import (
    Floats,
    Quotient,
    is_bounded,
    is_correlated,
    is_nested,
    is_proportional,
    misfit,
    spread_rows,
)

SURE, DOUBTFUL = 2.0, 1.5
_BY_ARITHMETIC, _EXPECTED, _POPULATION, _AT_RISK, _EXTENT = 5.0, 5.5, 4.0, 3.0, 2.5
_SIZES = vocabulary.AT_RISK | vocabulary.EXTENT
_NEVER = vocabulary.QUANTITY | vocabulary.LATITUDE | vocabulary.LONGITUDE | {"stay", "lost", "age"}
_LOGS = frozenset({"log", "ln"})
_TOTAL_WORDS = frozenset({"n", "total", "tot", "all", "size", "sample", "units", "base"})
_FILLERS = frozenset(
    {"of", "number", "numbers", "no", "num", "count", "n", "in", "the", "and", "with", "de"}
)
_PLAIN_RATE = vocabulary.RATE | vocabulary.PEOPLE | vocabulary.ADJUSTED | _FILLERS
_PLAIN_RATE |= {"crude", "age", "k", "people", "persons", "capita", "annual", "mortality", "value"}
_SCALES = {"hundred": 100, "thousand": 1000, "lakh": 10**5, "million": 10**6, "capita": 1}

# A kind of exposure, the points of evidence, and why.
Weight = tuple[ExposureKind, float, str] | None
_NO: Weight = ("population", 0.0, "")


@dataclass(frozen=True)
class Exposure:
    """A column as a count's exposure. `misfit` is the counts' distance from one common rate.

    It is known `by_values` if neither a name nor arithmetic speaks for it.
    """

    column: Profile
    kind: ExposureKind
    points: float
    why: str
    misfit: float = np.inf
    by_values: bool = False


@dataclass(frozen=True)
class Evidence:
    """What is known of a table's numbers before any is chosen."""

    numeric: list[Profile]
    counts: list[Profile]
    quotients: list[Quotient]
    sums: dict[Profile, tuple[Profile, ...]]


def is_expected_count(name: str, counts: ArrayLike, exposure: ArrayLike) -> bool:
    """Whether an exposure is an expected count, so that rates are ratios around 1.

    Args:
        name: The exposure's column.
        counts: The counts.
        exposure: Their exposures.

    Returns:
        True if the name says so, or if the two add up to the same within 1% and the counts are
        not simply successes out of so many trials.

    Example:
        >>> is_expected_count("E", [1, 5], [2.5, 3.5])
        True
    """
    if not vocabulary.EXPECTED.isdisjoint(vocabulary.words(name)):
        return True
    observed, expected = np.sum(counts, dtype=float), np.sum(exposure, dtype=float)
    same = observed > 0 and abs(expected - observed) <= 0.01 * observed
    return bool(same and np.greater(counts, exposure).any())


def rate_scale(header: str) -> int:
    """The scale that a header such as "per 100,000" or "%" states, or else 1."""
    text = re.sub(r"(?<=\d)[,._ ](?=000)", "", header.casefold())
    if found := re.search(r"(?<!\d)(10*)(?: ?(k|m)(?![a-z])|(?<=00)(?!\d))", text):
        return int(found[1]) * {"k": 1000, "m": 10**6, None: 1}[found[2]]
    words = vocabulary.words(header)
    if "%" in header or {"percent", "percentage", "pct", "perc"} & set(words):
        return 100
    return next((_SCALES[word] for word in words if word in _SCALES), 1)


def rank_exposures(count: Profile, evidence: Evidence) -> list[Exposure]:
    """Best first. A column loses points if its name goes with another count's."""
    others = [c for c in evidence.counts if c is not count and not c.says(_SIZES)]
    own = _stems(count)
    found = []
    for column in evidence.numeric:
        known = (count.numbers >= 0) & (column.numbers >= 0)
        y, x = count.numbers[known], column.numbers[known]
        if column is count or not len(y) or column.says(_LOGS) or np.mean(column.values < 0) > 0.1:
            continue
        named = _weigh(column, count, y, x, evidence)
        if not (one := named or _weigh_values(column, count, y, x, evidence)) or not one[1]:
            continue
        kind, points, why = one
        if kind != "failures" and np.mean((x == 0) & (y > 0)) > (0.1 if points > _AT_RISK else 0):
            continue  # Events cannot happen at zero exposure.
        if _years(count) and _years(column) and _years(count) != _years(column):
            points -= 0.6
        special = _stems(column) - {
            word[:5] for word in _SIZES | _TOTAL_WORDS | vocabulary.EXPOSURE
        }
        shared = len(special & own)
        if any(len(special & _stems(c)) > shared for c in others if c is not column):
            points -= 1.2
        elif shared and named:
            points += 0.8 if points >= SURE else 0.4
        elif column.says(vocabulary.SUBGROUP):
            points = points - 1 if points > _AT_RISK else min(points, DOUBTFUL)
        fit = misfit(y, x) if kind not in ("rate", "failures") else np.inf
        found.append(Exposure(column, kind, points, why, fit, not named))
    best_fit = min((one.misfit for one in found if one.points >= SURE), default=np.inf)

    def order(one: Exposure) -> tuple[object, ...]:
        # Of two plain populations, one that explains the counts far better is the one at risk.
        poor = one.points < _BY_ARITHMETIC and np.inf > one.misfit > 2 * max(best_fit, 1)
        return -one.points + 1.6 * poor * (one.points >= SURE), len(one.column.words), one.misfit

    wholes = [one.column for one in found if one.points >= _AT_RISK and one.kind != "rate"]
    found = [one for one in found if one.points >= _EXTENT or not _is_part(one.column, wholes)]
    # Where many counts all grow with a size that the table lacks, each grows with every other.
    by_values = [one for one in found if one.by_values]
    if len(by_values) > 2:
        found = [one for one in found if one not in by_values or not one.column.is_whole]
    return sorted((one for one in found if one.points >= 1), key=order)


def choose_exposure(ranked: list[Exposure]) -> Exposure | None:
    """The one to use unasked. Two different measures of size, such as traffic and length, tie."""
    if not ranked or (best := ranked[0]).points < SURE:
        return None
    for rival in ranked[1:]:
        a, b = best.column.numbers, rival.column.numbers
        both = (a > 0) & (b > 0)
        alike = both.any() and np.std(np.log(a[both] / b[both])) < 0.25
        level = best.points <= _AT_RISK and (
            rival.points > best.points - 0.3 or rival.column.says(vocabulary.EXTENT)
        )
        if level and not alike and best.kind != "rate" and rival.misfit < 2 * max(best.misfit, 1):
            return None
    return best


def _stems(column: Profile) -> set[str]:
    return {word[:5] for word in column.words if word not in _FILLERS}


def _years(column: Profile) -> list[str]:
    return [word for word in column.words if re.fullmatch(r"(19|20)\d\d", word)]


def _is_part(column: Profile, wholes: list[Profile]) -> bool:
    return column.is_whole and any(not (column.numbers > c.numbers).any() for c in wholes)


def kind_of(column: Profile, y: Floats, x: Floats) -> ExposureKind:
    trials = column.is_whole and is_bounded(y, x) and y.sum() >= 0.2 * x.sum()
    return "trials" if trials else "population"


def _denied(y: Floats, x: Floats) -> bool:
    """A name such as "staff" or "km" is believed unless the counts do better without it."""
    return len(y) >= 20 and misfit(y, x) > 1.15 * misfit(y, x**0)


def _weigh(column: Profile, count: Profile, y: Floats, x: Floats, evidence: Evidence) -> Weight:
    """By arithmetic and by name. None if neither has anything to say."""
    bounded, kind = column.is_whole and is_bounded(y, x), kind_of(column, y, x)
    # Counts fall on both sides of what is expected of them.
    if (
        column.says(vocabulary.EXPECTED)
        and column.named_exposure
        and not (bounded and len(y) >= 20)
    ):
        return "expected", _EXPECTED, "its name says that it is an expected count"
    for quotient in evidence.quotients:
        # A share of all crimes is no reason to pass over the population.
        if (quotient.count, quotient.exposure) == (count, column):
            points = _BY_ARITHMETIC if not column.named_count else _POPULATION - 0.5
            return kind, points, f"the count divided by it gives {quoted(quotient.rate.name)}"
        if quotient.rate is column:
            return _NO
    if column.named_exposure:
        return kind, _POPULATION, "its name says so"
    if _is_opposite(count, column) and not any(count in p for p in evidence.sums.values()):
        return "failures", _AT_RISK, "it counts the opposite outcome"
    if column.is_derived and not column.says(vocabulary.EXTENT - {"years", "days"}):
        return _weigh_rate(column, count, evidence) or _NO
    if re.fullmatch(r"[A-Z]{2,3}R\d?", column.name) and not column.is_whole:
        return "rate", DOUBTFUL, "it is named as rates are"
    if column.says(_NEVER | vocabulary.IDENTIFIER) or column.is_money or column.calendar:
        return _NO
    if (
        not len(x)
        or (column.is_identifier and not column.says(_SIZES))
        or (column.levels == 1 and not bounded)
    ):
        return _NO
    if (
        not column.is_whole
        and is_expected_count("", y, x)
        and misfit(y, x) < misfit(y, x**0)
        and (len(y) < 20 or is_correlated(y, x))
    ):
        return "expected", _POPULATION - 0.5, "it adds up to the counts' total"
    denied = _denied(y, x)
    outcome = column.says(vocabulary.COUNT - vocabulary.AT_RISK - {"count", "anzahl", "nombre"})
    parts = evidence.sums.get(column, ())
    if count in parts and count.says(vocabulary.SUBGROUP):
        return _NO  # Men and women make up a count, and are no outcome of it.
    if (
        column.says(_TOTAL_WORDS)
        and _years(count)
        and not _years(column)
        and not column.says(_SIZES)
    ):
        return _NO  # The total of all years.
    if any({count, column} <= set(each) for each in evidence.sums.values()):
        return _NO  # Two parts of one total.
    if len(parts) > 2 and count in parts:
        return _NO if outcome else (kind, DOUBTFUL, "the count is one of its parts")
    # Among several totals, the word alone does not say whose this is.
    totals = [c for c in evidence.numeric if c.says(_TOTAL_WORDS)]
    whole = column in totals and (
        len(totals) == 1 or set(column.terms) <= _TOTAL_WORDS | set(count.terms)
    )
    if not outcome and (column.says(vocabulary.AT_RISK) or whole or count in parts):
        roomy = column.says(vocabulary.AT_RISK) and np.mean(x >= y) >= 0.9 and x.sum() > 2 * y.sum()
        if bounded or roomy:
            weak = denied and (column.says(vocabulary.AT_RISK) or column.is_code)
            return kind, DOUBTFUL if weak else _AT_RISK, "the count is never more than it"
    timed = column.named_time and column.words[-1] == "time" and not column.is_design
    if (column.says(vocabulary.EXTENT) or timed) and not count.says(vocabulary.EXTENT):
        idle = len(y) >= 20 and misfit(y, x) > misfit(y, x**0) and not is_correlated(y, x)
        weak = denied or idle or column.is_design or column.is_code or timed
        return "population", DOUBTFUL if weak else _EXTENT, "it measures time, length or effort"
    return _NO if outcome else None


def _weigh_values(
    column: Profile, count: Profile, y: Floats, x: Floats, evidence: Evidence
) -> Weight:
    """A column whose name says nothing, by how the counts keep within it and grow with it."""
    bounded, kind = column.is_whole and is_bounded(y, x), kind_of(column, y, x)
    nested = bounded and is_nested(y, x)
    if (
        (column.is_key and not nested)
        or np.mean(x > 0) < 0.8
        or (count in evidence.sums and column.is_whole)
    ):
        return None
    # Two columns of whole numbers and nothing else, one never above the other.
    alone = sum(c.is_whole and not c.is_key for c in evidence.numeric) == 2
    if is_proportional(y, x):
        # Whole numbers not far above the counts may be another outcome.
        far = not column.is_whole or x.sum() >= 10 * y.sum()
        if far or bounded or x.sum() >= 2 * y.sum():
            sure = far or (bounded and alone and not (column.named_count or count.named_count))
            points = _EXTENT + 0.4 if sure and not far else SURE + 0.2 if sure else DOUBTFUL
            return kind, points, "the counts grow in proportion to it"
    if bounded and alone and len(y) >= 8 and not _denied(y, x) and not column.named_count:
        sure = not count.named_count and (nested or not column.is_design)
        return kind, SURE if sure else DOUBTFUL, "the count is never more than it"
    explains = len(y) >= 6 and 0.3 < misfit(y, x) < 0.6 * misfit(y, x**0)
    if nested or (explains and not column.named_count):
        return kind, DOUBTFUL, "the counts grow with it"
    return None


def _is_opposite(count: Profile, column: Profile) -> bool:
    own, other = set(count.words) - set(column.words), set(column.words) - set(count.words)
    negated = not own and len(other) == 1 and other <= {"no", "not", "non"}
    negated |= len(own) == 1 and other in ({f"un{w}" for w in own}, {f"non{w}" for w in own})
    paired = len(own) == len(other) == 1 and any(
        own <= a and other <= b for a, b in vocabulary.OPPOSITES
    )
    return column.is_whole and (negated or paired)


def _weigh_rate(rate: Profile, count: Profile, evidence: Evidence) -> Weight:
    """A rate with no denominator beside it gives one, if it is this count's rate."""
    if not (rate.says(vocabulary.RATE) or rate.is_percent) or rate.says(vocabulary.UNCERTAINTY):
        return None
    y, known = count.numbers, (count.numbers >= 0) & ~np.isnan(rate.numbers)
    if not known.any() or np.mean((y[known] > 0) == (rate.numbers[known] > 0)) < 0.9:
        return None
    rows = spread_rows(count)
    implied = _log_implied(count, rate, rows)
    if np.count_nonzero(~np.isnan(implied)) < 3 or (rate.values < 0).any():
        return None
    # A share of the column's own total implies the same denominator in every row.
    if np.nanmedian(np.abs(implied - np.nanmedian(implied))) < 0.03 or "share" in rate.words:
        return None
    approximate = 1.2 * rate.says(vocabulary.ADJUSTED)  # Too rough to use unasked.
    rates = [c for c in evidence.numeric if c.is_derived and c is not rate][:12]
    for other in (c for c in evidence.counts[:12] if c is not count):
        for its_rate in rates:
            gap = np.abs(implied - _log_implied(other, its_rate, rows))
            if np.count_nonzero(gap < 0.02) >= max(5, 0.8 * np.count_nonzero(~np.isnan(gap))):
                why = f"it implies the same denominator as {quoted(its_rate.name)}"
                return "rate", _AT_RISK + 0.1 - approximate, why
    special = {w[:5] for w in rate.words if w not in _PLAIN_RATE and not w.isdigit()}
    named = {word[:5] for word in count.terms if word not in _FILLERS}
    if special and named and not special & named:
        return ("rate", DOUBTFUL, "it is a rate") if "per" in rate.words else None
    several = not special and not _years(rate) and sum(c.named_count for c in evidence.counts) > 1
    return "rate", DOUBTFUL if several else _EXTENT - approximate, "it is the count's rate"


def _log_implied(count: Profile, rate: Profile, rows: NDArray[np.intp]) -> Floats:
    y, r = count.numbers[rows], rate.numbers[rows]
    return np.log(np.where((y > 0) & (r > 0), y, np.nan) / np.where(r > 0, r, 1))
