"""The table of evidence: everything that speaks for or against a reading, and by how much.

The rows of one topic are alternatives, so only the first that holds counts. A reading's points are
the sum over the topics. An exposure's are its lead over comparing raw counts.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shrinklab.data.text import vocabulary as words
from shrinklab.data.text.strings import quoted

from .candidates import Pair, Reading, are_alike, is_kind_of, years
from .description import ExposureKind, Reason
from .profiles import Profile
from .wide import PERIOD

NEVER = -np.inf
SURE = 3.0  # the points that a reading needs to be used without asking
FIRM = 1.0  # the points that an exposure needs to be taken as established


@dataclass(frozen=True)
class Evidence:
    """One test for or against a reading, with its weight in points.

    If it `asks`, the reading stays in doubt whatever its points. If it is `final`, later topics are
    skipped. `kind` is the kind of exposure that it implies.
    """

    name: str
    weight: float
    sentence: str
    test: Callable[[Any], object]
    asks: bool = False
    final: bool = False
    kind: ExposureKind | None = None


Topics = tuple[tuple[Evidence, ...], ...]
E = Evidence


def weigh(reading: Reading, part: str, topics: Topics, subject: object = None) -> Reading:
    """The reading, plus the evidence that holds for `subject` (by default the reading itself)."""
    found = []
    for topic in topics:
        if row := next((row for row in topic if row.test(subject or reading)), None):
            found.append(row)
            if row.final or row.weight == NEVER:
                break
    if not found:
        return reading
    unit = reading.unit.columns[-1] if reading.unit and reading.unit.columns else None
    named = {"count": reading.count, "exposure": reading.exposure, "unit": unit}
    names = {key: quoted(column.name) if column else "the row" for key, column in named.items()}
    reasons = (Reason(part, r.name, r.weight, r.sentence.format(**names), r.asks) for r in found)
    kind = next((row.kind for row in found if row.kind), reading.kind)
    return reading.but(reasons=(*reading.reasons, *reasons), kind=kind)


def _spread(column: Profile) -> bool:
    mean, spread = column.values.mean(), column.values.std()
    return bool(column.values.max() > 1 and spread**2 >= 0.7 * mean and spread >= 0.45 * mean)


def _describes(column: Profile) -> bool:
    """Whether a column is named as a population or a subgroup, such as males, not an outcome."""
    return column.named_exposure or (not column.named_count and column.says(words.SUBGROUP))


def _gives_rate(r: Any) -> bool:
    whole = r.count.named_count or r.count.whole_share >= 0.98
    return any(q.count is r.count for q in r.survey.quotients) and whole and not _describes(r.count)


def _in_fives(column: Profile) -> bool:
    return column.levels >= 6 and np.mean(column.values[column.values > 0] % 5 == 0) > 0.8


def _is_dated(r: Any) -> bool:
    return bool(PERIOD.fullmatch(r.count.name)) or any(r.count in f for f in r.survey.families)


def _adds_periods(r: Any) -> bool:
    sums = (np.nansum([c.numbers for c in f], axis=0) for f in r.survey.families)
    return any(np.mean(total == r.count.numbers) > 0.9 for total in sums)


# fmt: off
# Evidence that a column is the count, judged on its own.
COUNT: Topics = (
    (E("adds up periods", -4, "{count} is the sum of the columns for each period", _adds_periods),),
    (E("counts up", -4, "{count} goes up one by one, as the classes of a frequency table do",
       lambda r: r.count.values[:7].tolist() == [*range(7)], asks=True),),
    (
        E("gives a rate", 8, "another column is {count} divided by a third", _gives_rate,
          final=True),
        E("count word", 6.5, "{count} is named as a count", lambda r: r.count.named_count,
          final=True),
        E("y", 6.5, "{count} is the usual symbol for a count",
          lambda r: r.count.words == ["y"] and _spread(r.count) and not r.count.is_design,
          final=True),
        E("lone column", 4, "{count} is the only column", lambda r: len(r.survey.columns) == 1,
          final=True),
        E("years of measures", 0, "the table's title says that its years hold no counts",
          lambda r: PERIOD.fullmatch(r.count.name) and r.survey.is_titled_as_measures, final=True),
        E("column for each period", 3.5, "{count} is one of a column for each period",
          lambda r: _is_dated(r) and not (r.count.named_exposure or r.count.is_design), final=True),
        E("exposure word", -3, "{count} is named as an exposure", lambda r: r.count.named_exposure),
        E("number word", 2, "{count} is named as a number of things",
          lambda r: r.count.words[:1] in (["y"], ["number"], ["num"], ["obs"])),
        E("symbol", 1, "{count} is named as counts often are",
          lambda r: words.SYMBOLS & {*r.count.words[:1]} or r.count.words[-1:] == ["total"]
          or r.count.says(words.AT_RISK) or words.COUNT & {f"{w}s" for w in r.count.words}),
        E("plural", 0.75, "{count} is a plural or a participle, as what is counted is",
          lambda r: any(re.search(r"[a-z]{2}[^sui]s$|[a-z]{3}ed$", w) for w in r.count.words)),
    ),
    (
        E("yes or no", -2.5, "{count} is only ever 0 or 1",
          lambda r: r.count.values.max() <= 1 and len(r.count.values) >= 30),
        E("zeros", 1, "{count} goes down to 0",
          lambda r: r.count.values.min() == 0 and r.count.values.max() > 1),
        E("clear of zero", -1.5, "{count} keeps well clear of 0, as heights and scores do",
          lambda r: r.count.values.std() < 0.3 * r.count.values.mean()),
    ),
    (E("spread", 1, "{count} varies as much as counts do", lambda r: _spread(r.count)),),
    (E("long tail", 0.5, "{count} has a few large values", lambda r: r.count.values.max() > 1
       and r.count.values.mean() > np.median(r.count.values) + 0.1 * r.count.values.std()),),
    (E("rounded", -2, "{count} goes in fives, as rounded sums do", lambda r: _in_fives(r.count)),),
    (E("fractions", -2, "{count} is not always whole", lambda r: r.count.whole_share < 0.98),),
    (E("mostly empty", -1.5, "{count} is mostly empty", lambda r: r.count.filled < 0.3),),
    (
        E("levels", -4, "each value of {count} occurs equally often", lambda r: r.count.is_design),
        E("numbered kinds", -1.5, "{count} runs 1, 2, 3, as codes do", lambda r: r.count.is_code),
    ),
    (
        E("size word", -1.5, "{count} is named as a length, a time or an age",
          lambda r: r.count.says(words.EXTENT | {"age"})),
        E("subgroup word", -0.5, "{count} is named as a group of people",
          lambda r: r.count.says(words.SUBGROUP)),
    ),
    (
        E("only numbers", 2, "no other column holds measurements or counts",
          lambda r: r.survey.measures == [r.count]),
        E("sum of columns", 1.5, "{count} is the sum of other columns, as measurements are not",
          lambda r: r.count in r.survey.sums),
        E("last column", 0.5, "{count} comes last, as an outcome does by custom",
          lambda r: r.count is r.survey.columns[-1]),
    ),
)


def _is_other_thing(p: Pair) -> bool:
    c = p.column
    named = c.says(words.NO_SIZE) or c.is_money or c.calendar
    return bool(named or (c.is_identifier and not c.says(words.SIZE))
                or (c.levels == 1 and not p.is_bounded))


def _is_outcome(column: Profile) -> bool:
    return column.says(words.EVENTS) and not column.says(words.TRIALS)


def _holds_count(p: Pair) -> bool:
    named = p.column.says(words.AT_RISK | words.TRIALS) and p.has_room
    whole = p.is_bounded and (p.parts or p.is_named_total)
    return bool(named or whole) and not _is_outcome(p.column)


def _is_extent(p: Pair) -> bool:
    timed = p.column.words[-1:] == ["time"] and not p.column.is_design
    return (p.column.says(words.EXTENT) or timed) and not p.count.says(words.EXTENT)


def _is_unfit(p: Pair) -> bool:
    """Whether a column cannot be the exposure: it is an outcome, a key, a part or often 0."""
    summed = p.count in p.survey.sums and p.column.is_whole
    keyed = p.column.is_key and not p.is_nested
    return _is_outcome(p.column) or keyed or summed or bool(np.mean(p.x > 0) < 0.8)


# Evidence that a column is a given count's exposure. Each test takes their Pair.
EXPOSURE: Topics = (
    (
        E("negative", NEVER, "{exposure} is a logarithm, or often negative", lambda p: not len(p.x)
          or p.column.says(words.LOGS) or np.mean(p.column.values < 0) > 0.1),
        E("expected word", 5, "{exposure} is named as an expected count",
          lambda p: p.column.says(words.EXPECTED) and p.column.named_exposure
          and not (p.is_bounded and len(p.y) >= 20), kind="expected"),
        E("explained rate", NEVER, "{exposure} is one column divided by another",
          lambda p: any(q.rate is p.column for q in p.survey.quotients)),
        E("share of a count", 2.75, "another column is {count} as a share of {exposure}",
          lambda p: p.is_divisor and p.column.named_count),
        E("divisor", 4.5, "another column is {count} divided by {exposure}",
          lambda p: p.is_divisor),
        E("population word", 3.5, "{exposure} is named as an exposure",
          lambda p: p.column.named_exposure),
        E("opposite", 2.5, "{exposure} counts the opposite outcome", lambda p: p.is_opposite,
          kind="failures"),
        E("rates agree", 2.5, "{exposure} implies the same denominator as another rate",
          lambda p: p.is_rate and p.agrees_with_another_rate, kind="rate"),
        E("its rate", 2, "{exposure} is named as the rate of {count}",
          lambda p: p.is_rate and p.is_named_as_its_rate, kind="rate"),
        E("some rate", -0.5, "{exposure} is a rate, perhaps of something else",
          lambda p: (p.is_rate and not p.is_named_as_another_rate)
          or (re.fullmatch(r"[A-Z]{2,3}R\d?", p.column.name) and not p.column.is_whole),
          kind="rate"),
        E("derived", NEVER, "{exposure} is a share, a score or an average",
          lambda p: p.column.is_derived and not p.column.says(words.EXTENT - {"years", "days"})),
        E("no size", NEVER, "{exposure} is a measurement, a code or a date", _is_other_thing),
        E("same total", 3, "{exposure} adds up to the total of {count}",
          lambda p: p.adds_to_total, kind="expected"),
        E("sibling", NEVER, "{count} and {exposure} are parts of one count",
          lambda p: (p.parts and p.count.says(words.SUBGROUP))
          or any({p.count, p.column} <= {*parts} for parts in p.survey.sums.values())),
        E("all years", NEVER, "{exposure} is the total of all years", lambda p: years(p.count)
          and p.column.says(words.WHOLE) and not (years(p.column) or p.column.says(words.AT_RISK))),
        E("one of many parts", -0.5, "{count} is one of many parts of {exposure}",
          lambda p: len(p.parts) > 2 and not _is_outcome(p.column)),
        E("at risk, but idle", -0.5, "{exposure} could hold {count}, but does not explain it",
          lambda p: _holds_count(p) and p.is_denied
          and (p.column.says(words.AT_RISK) or p.column.is_code)),
        E("trials word", 2.75, "{exposure} is named as trials, and {count} keeps within it",
          lambda p: p.column.says(words.TRIALS) and p.is_bounded and not _is_outcome(p.column)),
        E("at risk", 2.5, "{exposure} is named as a whole, and {count} keeps within it",
          _holds_count),
        E("extent, but idle", -0.5,
          "{exposure} is a time or a length, but does not explain {count}",
          lambda p: _is_extent(p) and (p.is_denied or p.is_idle or p.column.is_key
                                       or not p.column.says(words.EXTENT))),
        E("area", -0.5, "{exposure} is an area, which may matter less than who lives there",
          lambda p: p.column.says(words.AREA) and not (p.column.is_key and p.column.is_whole)),
        E("consequence", -0.5, "{exposure} is named as a time that the events cause",
          lambda p: _is_extent(p) and p.column.says(words.CONSEQUENCE)),
        E("duration", 2, "{exposure} is a time, which may follow from the events",
          lambda p: _is_extent(p) and p.column.says(words.DURATION), asks=True),
        E("extent", 2, "{exposure} measures time, length or effort", _is_extent),
        E("all but bounded", -0.25, "{count} keeps within {exposure}, but for a slip or two",
          lambda p: p.column.says(words.AT_RISK | words.TRIALS) and p.column.is_whole
          and 0.95 <= np.mean(p.x >= p.y) < 0.99 and p.is_correlated),
        E("another count", NEVER, "{exposure} is an outcome, a code or often 0", _is_unfit),
        E("nested pair", 1.75, "{count} follows {exposure} and never passes it",
          lambda p: p.is_alone and p.is_nested and not (p.count.named_count or p.column.named_count)
          and not p.is_denied),
        E("proportional", 1.25, "{count} grows in proportion to {exposure}, which is no proof",
          lambda p: (not p.column.is_whole or p.times >= 10) and p.is_proportional, asks=True),
        E("bounded pair", 1, "{count} is never more than {exposure}, which may be chance",
          lambda p: p.is_alone and p.is_bounded and len(p.y) >= 8 and not p.is_denied
          and not (p.count.named_count or p.column.named_count or p.column.is_design), asks=True),
        E("grows", -0.5, "{count} grows with {exposure}",
          lambda p: p.is_nested or (p.has_room and p.is_proportional)
          or (p.is_alone and p.is_bounded and not (p.is_denied or p.column.named_count))
          or (len(p.y) >= 6 and p.misfit > 0.3 and p.misfit_ratio < 0.6 and not p.column.named_count
              and (p.has_room or not p.column.is_whole))),
        E("larger", -3, "nothing but its size speaks for {exposure}", lambda p: p.has_room),
        E("smaller", NEVER, "{count} is often more than {exposure}", lambda p: True),
    ),
    (E("events at zero", NEVER, "{count} has events where {exposure} is 0",
       lambda p: p.events_at_zero > 0.1 * (p.column.named_exposure or p.is_divisor or p.is_rate)
       and not p.is_opposite),),
    (E("patchy", -0.9, "{exposure} is missing for many rows that have a count",
       lambda p: len(p.x) < 0.7 * np.count_nonzero(p.count.numbers > 0), asks=True),),
    (E("other year", -0.5, "{exposure} is of another year",
       lambda p: years(p.count) and years(p.column) and years(p.count) != years(p.column)),),
    (E("adjusted", -2.5, "{exposure} is adjusted, so it gives only rough denominators",
       lambda p: p.column.says(words.ADJUSTED) and p.is_rate),),
    (
        E("named for another", -2.5, "{exposure} is named after another count",
          lambda p: p.suits_another_count),
        E("named alike", 0.4, "{exposure} and {count} share a word",
          lambda p: p.shared_words(p.count)),
        E("subgroup", -2.6, "{exposure} is only one group of people",
          lambda p: p.column.says(words.SUBGROUP), asks=True),
    ),
)

BY_VALUES = ("nested pair", "proportional", "bounded pair", "grows", "larger")


def _strong(r: Reading) -> list[Reading]:
    others = (o for o in r.rivals if o.exposure is not r.exposure)
    return [o for o in others if o.points_for("exposure") >= FIRM]


def _fits_worse(r: Reading) -> bool:
    sizes = [o.pair.misfit for o in _strong(r) if o.kind not in ("rate", "failures")]
    judged = r.kind in (None, "population") and FIRM <= r.points_for("exposure") < 4.5
    return judged and r.pair.misfit > 2 * max(min(sizes, default=np.inf), 1)


def _is_contested(r: Any) -> bool:
    """Whether another measure of size suits the count as well, as traffic and length may."""
    own = r.points_for("exposure")
    if not FIRM <= own < 3.2 or r.kind == "rate" or r.has("share of a count"):
        return False
    level = [o for o in _strong(r) if own - 0.3 < o.points_for("exposure") < 3.2]
    extents = [o for o in r.rivals if o.has("extent", "extent, but idle") and o.pair is not r.pair]
    fitting = (o for o in (*level, *extents) if o.pair.misfit < 2 * max(r.pair.misfit, 1))
    # "tests with repeats" is a variant of "tests", and so no different size.
    others = (o.pair.column for o in fitting if o.exposure)
    return any(not (are_alike(r.exposure, c) or {*r.exposure.words} < {*c.words}) for c in others)


# Evidence from comparing an exposure with the same count's other candidates.
AMONG_EXPOSURES: Topics = (
    (
        E("one of many", -3, "many columns grow together, as when all follow a missing size",
          lambda r: r.has(*BY_VALUES[:-1]) and (
              (r.exposure.is_whole and sum(o.has(*BY_VALUES[:-1]) for o in r.rivals) > 2)
              or (not r.is_plain and len(r.survey.outcomes) > 6))),
        E("part of a size", -3, "{exposure} is only a part of a better exposure",
          lambda r: r.points_for("exposure") < 2 and r.exposure.is_whole and any(
              o.points_for("exposure") >= 2.5 and o.kind != "rate"
              and not (r.exposure.numbers > o.pair.column.numbers).any() for o in _strong(r))),
        E("fits worse", -1.6, "another exposure explains {count} far better", _fits_worse),
        E("contested", -2.6, "a different size suits {count} as well", _is_contested, asks=True),
    ),
)


def _users(r: Reading) -> list[Reading]:
    """The plausible readings that use this reading's count as their exposure."""
    users = [o for o in r.rivals if o.exposure is r.count and o.count and not _describes(o.count)]
    return [o for o in users if o.points_for("count") + max(o.points_for("exposure"), 0) >= 2.5]


def _is_denominator(r: Any) -> bool:
    """Whether this reading's count is really another count's exposure.

    Cases stay a count if the deaths among them have a better exposure.
    """
    sized = r.count.says(words.AT_RISK | words.EXTENT) and not r.count.named_count
    for user in _users(r):
        points = user.points_for("exposure")
        best = all(o.points_for("exposure") <= points for o in r.rivals if o.count is user.count)
        if user.has(*BY_VALUES) and best and points >= FIRM and len(r.survey.outcomes) < 3:
            return True
        if not user.has(*BY_VALUES) and (sized or (best and points >= FIRM)):
            return True
    return False


def _is_of_each_event(r: Any) -> bool:
    return r.survey.sign in ("dated", "uncounted") and not (r.is_tally
    or r.survey.family_of(r.count))


# Evidence from comparing a count and its exposure with all the other readings.
AMONG_COUNTS: Topics = (
    (E("code", NEVER, "{count} looks like a code, and has no named exposure",
       lambda r: r.count.looks_coded and (r.points_for("exposure") < FIRM or r.has(*BY_VALUES))),),
    (
        E("denominator", -7, "{count} is what another count is out of", _is_denominator),
        E("may be a denominator", -0.25, "another count keeps within {count}",
          lambda r: not r.exposure and not r.count.says(words.EVENTS)
          and len(r.survey.sums.get(r.count, ())) < 3
          and any(o.points_for("exposure") > -1 for o in _users(r)), asks=True),
    ),
    (E("unrelated", -1.25, "{count} is no outcome that grows with {exposure}",
       lambda r: r.exposure and not r.is_plain and (_describes(r.count) or (
           r.has("population word") and len(r.pair.y) >= 20 and not r.pair.is_correlated))),),
    (E("share of trials", 2, "{count} varies little, as a share of like numbers of trials does",
       lambda r: r.has("clear of zero") and r.has("trials word", "at risk")),),
    (E("earlier", -0.25, "{count} is named as the earlier of two",
       lambda r: r.survey.guided and r.count.says(frozenset({"previous", "prior"}))),),
    (E("narrower", -1.25, "{count} is one kind of another count", lambda r: any(
        is_kind_of(r.count, c) for c in r.survey.outcomes if c is not r.exposure)),),
    (E("of each event", -5, "{count} is recorded of each event", _is_of_each_event),),
)

# Evidence that each row is an event, so that rows should be counted.
ROWS: Topics = (
    (
        E("dated rows", 4.5, "each row has a date of its own", lambda r: r.survey.sign == "dated"),
        E("nothing counted", 4.5, "rows repeat, and no column counts anything",
          lambda r: r.survey.sign == "uncounted"),
        E("repeated rows", -1, "rows repeat, but need not be events",
          lambda r: r.survey.sign, asks=True),
        E("no events", -4, "nothing shows that rows are events", lambda r: True, asks=True),
    ),
    (E("a column may count", 0, "a column also looks like counts", lambda r: any(
        not o.is_plain and o.points + 5 * o.has("of each event") >= SURE for o in r.rivals),
       asks=True),),
)

# Evidence for the column by which events are counted. Each test takes the Unit.
COUNTED_BY: Topics = (
    (E("nearly unique", -2.5, "{unit} seldom repeats", lambda u: u.number > 0.6 * u.rows),),
    (
        E("place word", 1.25, "{unit} is named as a place", lambda u: u.columns[-1].names_places),
    ),
    (E("many, with many rows", 0.5, "{unit} has many values, each in several rows",
       lambda u: 8 <= u.number <= u.rows / 4),),
)

# Evidence for the unit between which a count is compared. Each test takes the Unit.
COMPARED: Topics = (
    (
        E("tells rows apart", 0.5, "{unit} tells the rows apart best", lambda u: u.found),
        E("rows left over", 0, "nothing explains the rows of each {unit}", lambda u: True,
          asks=True),
    ),
    (
        E("places", 1, "{unit} is named as a place",
          lambda u: u.columns and u.columns[-1].names_places),
        E("kinds", -1.5, "{unit} is named as a kind or a band",
          lambda u: len(u.columns) == 1 and u.columns[0].says(words.KIND)),
    ),
    (E("most values", 1, "{unit} has the most values", lambda u: u.has_most_values),),
)
# fmt: on
