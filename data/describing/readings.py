"""Rank a table's readings by the evidence, and say which of them leave the best in doubt."""

from collections import Counter

from shrinklab.data.text import vocabulary

from . import evidence
from .candidates import Reading, Survey, Unit, are_alike, is_kind_of
from .description import Reason
from .events import event_units, is_daily
from .evidence import NEVER, SURE, weigh
from .keys import Keys, Structure
from .profiles import Profile
from .relations import find_quotients

LEAD = 1.0  # the points by which the best reading must beat any unlike it
PLAUSIBLE = -1.0  # the points that a reading needs, to be offered
MOST_CHOICES = 6
_MOST_COUNTS, _MOST_UNITS = 16, 6
_FARTHEST_BEHIND = 6.0
_GIVEN = Reason("count", "given", 2 * SURE, "it was given as the count")


def rank_measures(survey: Survey, given: Profile | None) -> list[Reading]:
    """Each likely count, or the one `given`, with each of its exposures and with none."""

    def alone(columns: list[Profile]) -> list[Reading]:
        return [weigh(Reading(survey, column), "count", evidence.COUNT) for column in columns]

    counts = sorted(alone(survey.counts), key=lambda reading: -reading.points)[:_MOST_COUNTS]
    survey.counts = [reading.count for reading in counts if reading.count]
    survey.quotients = find_quotients(survey.counts, survey.numeric)
    counts = alone(survey.counts) if survey.quotients else counts
    counts = [Reading(survey, given, reasons=(_GIVEN,))] if given else counts
    readings = list(counts)
    for raw in counts:
        pairs = [raw.but(exposure=column) for column in survey.numeric if column is not raw.count]
        pairs = [weigh(each, "exposure", evidence.EXPOSURE, each.pair) for each in pairs]
        rivals = tuple(each for each in pairs if each.points > NEVER)
        readings += [
            weigh(each.but(rivals=rivals), "exposure", evidence.AMONG_EXPOSURES) for each in rivals
        ]
    return readings


def among_counts(measures: list[Reading]) -> list[Reading]:
    rivals = tuple(measures)
    return ranked([weigh(r.but(rivals=rivals), "count", evidence.AMONG_COUNTS) for r in measures])


def counting_rows(survey: Survey, keys: Keys, counts: list[Reading]) -> list[Reading]:
    """A reading for each column that the rows could be counted by."""
    rows = weigh(Reading(survey, rivals=tuple(counts)), "count", evidence.ROWS)
    units = [_grouped(keys, column) for column in event_units(keys)]
    readings = [weigh(rows.but(unit=unit), "unit", evidence.COUNTED_BY, unit) for unit in units]
    return ranked(readings)[:_MOST_UNITS]


def _grouped(keys: Keys, *columns: Profile, **more: bool) -> Unit:
    names = [column.name for column in columns]
    options = {"group_by": names if len(names) > 1 else names[0]}
    return Unit(columns, keys.levels(*names), len(keys.rows), options, **more)


def possible_units(
    keys: Keys, found: Structure, columns: dict[str, Profile], open_: bool
) -> list[Unit]:
    """The unit that was found and then, if the choice is `open_`, any other that could be meant."""
    own, rows = [columns[name] for name in found.unit], len(keys.rows)
    apart = Unit((), rows, rows, {"row_by_row": True})
    label = columns[found.label] if found.label else None
    if not open_:
        return [Unit(tuple(own), keys.levels(*found.unit), rows, found=True)]
    if found.repeats:
        return [_grouped(keys, *own), apart]
    factors = own if found.designed else []
    others = [c for c in (*found.dimensions, *factors) if not (c.is_numeric or c.is_time)]
    # A design that runs over years may really be places, split by kinds of people.
    likely = (lambda c: found.dimensions) if factors else (lambda c: c.levels >= 8)
    others = [c for c in others if c.names_places or likely(c)]
    if not (found.dimensions or factors):
        # Rows that have only a number or a date may be the reports or events of some place.
        nameless = not label or label.is_time or label.looks_coded or not own
        days = max((c.levels for c in keys.columns if is_daily(c)), default=0)
        repeated = [c for c in event_units(keys) if keys.levels(c.name) <= rows / 3]
        others = [c for c in repeated if c.levels >= 8 or (c.names_places and not c.is_numeric)] * (
            days > (1 if nameless else 30)
        )
        own = [] if others else own
    number = keys.levels(*found.unit) if own else rows
    most = max(map(keys.levels, (c.name for c in others)), default=0)
    named = (*own[:-1], label) if own and label and not factors else ()
    options = _grouped(keys, *own).options if own and found.dimensions else apart.options
    first = Unit(named, number, rows, options, True, bool(named and others) and number >= most)
    return [first] + [
        _grouped(keys, c, has_most_values=bool(named) and keys.levels(c.name) == most > number)
        for c in others[:_MOST_UNITS]
    ]


def with_units(measures: list[Reading], units: list[Unit]) -> list[Reading]:
    """Pair each reading with each candidate unit, and rank them. Counted rows keep their unit."""
    whole = [reading for reading in measures if reading.unit]
    for reading in (each for each in measures if not each.unit):
        whole += [weigh(reading.but(unit=u), "unit", evidence.COMPARED, u) for u in units]
    return ranked(whole)


def ranked(readings: list[Reading]) -> list[Reading]:
    def order(reading: Reading) -> tuple[object, ...]:
        count, exposure = reading.count, reading.exposure
        if not count:
            return (-round(reading.points, 2),)
        return (
            -round(reading.points, 2),
            not (exposure or count.says(vocabulary.COUNT)),
            not count.is_whole,
            count.says(vocabulary.AT_RISK | vocabulary.SUBGROUP),
            count.words[:1] not in (["count"], ["counts"]),
            len(count.words) if reading.is_plain else -len(reading.survey.sums.get(count, ())),
            reading.survey.columns.index(count),
            -round(reading.points_for("exposure"), 2),
            (len(exposure.words), reading.pair.misfit) if exposure else (),
        )

    return sorted((reading for reading in readings if reading.points > NEVER), key=order)


def is_sure(readings: list[Reading]) -> bool:
    """Whether the best has positive evidence, and leads every reading that is unlike it."""
    best = readings[0]
    if best.is_doubted or best.points - best.points_for("unit") < SURE:
        return False
    return all(_would_do(best, r) for r in readings[1:] if r.points > best.points - LEAD)


def _would_do(best: Reading, rival: Reading) -> bool:
    """Whether a rival reading raises no doubt: it is another valid count, or a like exposure."""
    if not (best.count and rival.count):
        return bool(best.unit and best.unit.columns[-1].names_places and not rival.count)
    if rival.unit != best.unit:
        return False
    if rival.count is not best.count:
        return are_siblings(best, rival)
    if not (best.exposure and rival.exposure):
        return False
    lead = best.points_for("exposure") - rival.points_for("exposure")
    return lead >= 0.35 or best.kind == "rate" or are_alike(best.exposure, rival.exposure)


def are_siblings(best: Reading, rival: Reading) -> bool:
    a, b, survey = best.count, rival.count, best.survey
    if not (a and b):
        return False
    summed = any({a, b} <= {total, *parts} for total, parts in survey.sums.items())
    named_alike = {*a.terms} & {*b.terms} - vocabulary.WHOLE or is_kind_of(b, a)
    return bool(best.is_plain or summed or named_alike)


def best_few(readings: list[Reading]) -> list[Reading]:
    """The readings to offer: unlike each other, with raw counts and counted rows among them."""
    best = readings[0]
    raw = (r for r in readings if r.count and not r.exposure)
    rows = (r for r in readings if not r.count and r.survey.sign)
    chosen = list(dict.fromkeys([best, next(raw, best), next(rows, best)]))
    settled = best.is_plain and not best.has("may be a denominator")

    def worth(reading: Reading) -> float:
        """A reading's points, less a penalty for repeating a count or replacing a plain one."""
        repeats = Counter(each.count for each in chosen)[reading.count]
        if settled and reading.count:
            return reading.points - 4 * (reading.count is not best.count)
        return reading.points - (1.5 if reading.count else 0.5) * repeats

    while len(chosen) < MOST_CHOICES and (rest := [r for r in readings if r not in chosen]):
        following = max(rest, key=worth)
        if worth(following) < best.points - _FARTHEST_BEHIND and len(chosen) > 1:
            break
        chosen.append(following)
    return sorted(chosen, key=readings.index)
