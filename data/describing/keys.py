"""The columns that identify a row: those of the unit, and those by which its rows differ."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.text import strings, vocabulary

from .profiles import Profile, label_rank
from .screening import Screen

Codes = NDArray[np.int64]
_LONGEST_NOUN_PHRASE = 6  # In a longer header, a word such as "community" is incidental.
_MOST_ROWS = 200_000
_MOST_KEYS = 40
_IDENTIFIED = 0.95  # the share of rows that a key must tell apart: real files have a few repeats
_FEWEST_NAMES, _FEWEST_NUMBERED = 8, 12  # Fewer levels suggest a treatment or a band, not units.


class Keys:
    """The key columns as integer codes, for the rows in use or, if many, for a sample of units."""

    def __init__(self, screen: Screen, columns: list[Profile]) -> None:
        self.screen = screen
        self.columns = sorted(columns, key=label_rank)[:_MOST_KEYS]
        self.rows = np.flatnonzero(screen.in_use)
        if len(self.rows) > _MOST_ROWS and self.columns:
            first = self.columns[0]
            some = first.cells.unique()[: max(2, first.levels // 4)]
            chosen = pc.is_in(screen.cells(first.name), some).to_numpy(zero_copy_only=False)
            self.rows = self.rows[chosen[self.rows]] if chosen[self.rows].any() else self.rows
        self.rows = self.rows[: 5 * _MOST_ROWS]
        self._codes: dict[str, Codes] = {}

    def codes(self, *names: str) -> Codes:
        """A number for each combination of these columns' values."""
        for name in set(names).difference(self._codes):
            cells = pc.utf8_trim_whitespace(self.screen.cells(name).take(self.rows))
            self._codes[name] = strings.distinct(cells)[1].astype(np.int64)
        return strings.combined([np.zeros(len(self.rows), np.int8), *map(self._codes.get, names)])  # type: ignore[list-item]

    def levels(self, *names: str) -> int:
        return int(self.codes(*names).max(initial=-1)) + 1

    def identify(self, *names: str) -> bool:
        return self.levels(*names) >= _IDENTIFIED * len(self.rows)

    def varying(self, column: str, *within: str) -> NDArray[np.bool_]:
        """For each combination of `within`, whether its rows differ in the column."""
        first = strings.first_places(self.codes(*within, column))
        return np.bincount(self.codes(*within)[first]) > 1

    def fill(self, unit: list[str], others: list[str]) -> float:
        """The share of the full grid of units by the others' combinations that has a row."""
        return self.levels(*unit, *others) / (self.levels(*unit) * self.levels(*others))

    def wider_place(self, name: str) -> str | None:
        """The column, such as the state, that tells places of one name apart."""
        for column in self.columns:
            finer = self.levels(name) > self.levels(column.name) and column.filled > 0.9
            if (
                finer
                and column.says(vocabulary.WIDE_PLACE)
                and self.varying(column.name, name).any()
            ):
                return column.name
        return None

    def values(self, name: str, rows: NDArray[np.bool_] | slice = slice(None)) -> list[str]:
        cells = pc.utf8_trim_whitespace(self.screen.cells(name).take(self.rows[rows]))
        return list(cells.unique().to_pylist())


@dataclass(frozen=True)
class Structure:
    """The unit's columns, widest first, and the others that identify a row, periods first.

    `within` tells apart units of one name. `repeats` says that each unit has several rows, and
    nothing explains why. In a `designed` table each combination of some factors is a unit.
    """

    unit: list[str] = field(default_factory=list)
    dimensions: list[Profile] = field(default_factory=list)
    label: str | None = None
    id: str | None = None
    repeats: bool = False
    within: tuple[str, ...] = ()
    designed: bool = False


def find_structure(keys: Keys, not_unit: set[str], label: str | None = None) -> Structure:
    """Find the unit's columns and the dimensions that cross it.

    `not_unit` are the columns that the user gave as strata, periods or groups.
    """
    names = [c for c in keys.columns if c.filled >= 0.5 and not c.says(vocabulary.REMARK)]
    names = [c for c in names if c.name not in not_unit]
    entities = [c for c in names if not c.is_time and not _is_serial(c)]
    if any(c.calendar and keys.levels(c.name) == len(keys.rows) for c in names):
        # In a series, numbers that happen to repeat are no units.
        entities = [c for c in entities if not c.is_numeric or c.is_identifier or c.name == label]
        names.sort(key=lambda c: not c.calendar)
    entities.sort(key=lambda c: (c.name != label, not _is_entity(keys, c)))
    if not entities or not len(keys.rows):
        label = label or (names[0].name if names else None)
        times = [c.name for c in names if c.is_time][:2]
        if label in times and not keys.identify(label) and keys.identify(*times):
            # The table is one time series, labelled by a year and its months.
            times.sort(key=lambda name: vocabulary.YEAR.isdisjoint(vocabulary.words(name)))
            return Structure(times, label=times[1], within=(times[0],))
        return Structure([label] if label else [], label=label)
    entity = entities[0]
    while True:
        unit, dimensions = _identifying(keys, [entity.name], namesakes=True)
        crossed = [c.name for c in dimensions]
        finer = next((c for c in entities if _lies_within(keys, c, unit)), None)
        explained = crossed and keys.identify(*unit, *crossed)
        serial = finer and finer.looks_coded and keys.identify(finer.name)
        if not finer or (explained and (serial or keys.fill(unit, crossed) >= 0.8)):
            break
        entity = finer
    if not (_is_entity(keys, entity) or not_unit or entity.name == label):
        # A designed table: each combination of its factors is a unit, over any periods.
        factors = [c.name for c in dimensions if not c.is_time]
        periods = [c for c in dimensions if c.is_time]
        if not all(c.calendar for c in periods):
            factors, periods = [c.name for c in dimensions], []
        if periods or keys.identify(*unit, *factors):
            cells, within = [*factors[::-1], *unit], (*unit[:-1], *factors)
            return Structure(cells, periods, entity.name, within=within, designed=bool(factors))
        number = next((c.name for c in names if keys.identify(c.name)), None)
        return Structure([number] if number else [], label=number)
    repeats = not dimensions and keys.levels(*unit) < 0.75 * len(keys.rows)
    if repeats and keys.levels(*unit) < _FEWEST_NUMBERED and not not_unit:
        return Structure(label=entity.name)  # A few categories, such as habitats, are no units.
    return _named(keys, Structure(unit, dimensions, entity.name, repeats=repeats), names)


def structure_of(keys: Keys, unit: list[str], guided: bool) -> Structure:
    """The structure for a unit that the user gave."""
    dimensions = _identifying(keys, unit, namesakes=False)[1]
    twins = [c for c in keys.columns if _is_twin(keys, c, unit) and c.name not in unit]
    own = [c for c in keys.columns if guided and [c.name] == unit]
    code = next((c.name for c in (*own, *twins) if _is_area_code(c)), None)
    given = [c for c in keys.columns if c.name == unit[-1] and _is_terse(c)]
    names = [c.name for c in twins if given and not (c.is_numeric or _is_terse(c))]
    return Structure(unit, dimensions, names[0] if names and guided else None, code)


def _is_serial(column: Profile) -> bool:
    return column.is_row_number and not column.says(vocabulary.LABEL | {"id"})


def _is_entity(keys: Keys, column: Profile) -> bool:
    """Whether its values are places, people or things, and not bands or treatments."""
    levels = keys.levels(column.name)
    if column.says(vocabulary.STRATUM | vocabulary.VARIABLE) and not keys.identify(column.name):
        return False
    named = column.says(vocabulary.PLACE | {"name", "id", "code", "fips"})
    if column.is_numeric:
        return levels >= (_FEWEST_NAMES if named else _FEWEST_NUMBERED)
    return levels >= _FEWEST_NAMES or (named and levels > 1) or keys.identify(column.name)


def _lies_within(keys: Keys, inner: Profile, outer: list[str]) -> bool:
    """Whether `inner` subdivides `outer`, as schools do districts."""
    more = keys.levels(inner.name) > 1.25 * keys.levels(*outer)
    named = not inner.is_numeric or inner.looks_coded or inner.says(vocabulary.LABEL)
    return more and named and keys.varying(outer[-1], inner.name).mean() < 0.4


def _is_twin(keys: Keys, column: Profile, unit: list[str]) -> bool:
    """Whether the column tells the units apart as the unit's own columns do."""
    if column.is_time or column.filled < 0.5 or _is_serial(column):
        return False
    joint = keys.levels(*unit, column.name)
    return joint <= 1.1 * keys.levels(*unit) and joint <= 1.1 * keys.levels(column.name)


def _is_area_code(column: Profile) -> bool:
    return column.looks_coded and not column.says(vocabulary.NUMBERING | vocabulary.STRATUM)


def _identifying(keys: Keys, unit: list[str], namesakes: bool) -> tuple[list[str], list[Profile]]:
    """The unit, with whatever tells its namesakes apart, and the fewest columns that cross it."""
    free = [c for c in keys.columns if c.name not in unit and keys.levels(c.name) > 1]
    free = [c for c in free if not c.says(vocabulary.REMARK) and not c.is_row_number]
    if keys.levels(*unit) == len(keys.rows):
        return unit, []
    splits = {c: keys.varying(c.name, *unit).mean() for c in free}
    if namesakes:
        wider = [
            c
            for c in free
            if splits[c] > 0 and not c.is_time and c.filled > 0.9
            if c.says(vocabulary.WIDE_PLACE) or (splits[c] < 0.4 and _tells_namesakes(c))
            if keys.levels(c.name) <= 1.25 * keys.levels(*unit) or splits[c] < 0.4
        ]
        if wider:
            best = max(wider, key=lambda c: (c.says(vocabulary.WIDE_PLACE), splits[c]))
            unit = [best.name, *unit]
    # A column crosses the unit if most of its values turn up in several units.
    crossing = [
        c
        for c in free
        if c.name not in unit and keys.varying(c.name, *unit).mean() >= (0.2 if c.is_time else 0.4)
        if keys.levels(*unit) == 1 or keys.varying(unit[-1], c.name).mean() >= 0.5
    ]
    chosen: list[Profile] = []

    def told_apart(columns: list[Profile]) -> int:
        return keys.levels(*unit, *(c.name for c in columns))

    for pool in ([c for c in crossing if c.calendar], [c for c in crossing if c.is_time], crossing):
        while pool:
            best = max(pool, key=lambda c: (told_apart([*chosen, c]), -keys.levels(c.name)))
            if told_apart([*chosen, best]) < 1.1 * told_apart(chosen):
                break
            chosen.append(best)
    for column in chosen[::-1]:
        # Months alone may tell the rows apart, but they need their year to be put in order.
        dates_others = column.calendar and any(c.is_time and not c.calendar for c in chosen)
        if not dates_others and told_apart([c for c in chosen if c is not column]) == told_apart(
            chosen
        ):
            chosen.remove(column)
    names = [c.name for c in chosen]
    if chosen and not (keys.identify(*unit, *names) and keys.fill(unit, names) >= 0.05):
        # Columns that fail to identify the rows are dropped, unless they are dates or form a full
        # grid.
        grid = keys.fill(unit, names) >= 0.9 and told_apart(chosen) >= 0.4 * len(keys.rows)
        chosen = [c for c in chosen if c.calendar or grid]
    return unit, sorted(
        chosen, key=lambda c: (not c.is_time, keys.screen.table.columns.index(c.name))
    )


def _is_terse(column: Profile) -> bool:
    """Whether its cells are codes or abbreviations, such as E06000001 and NY."""
    return bool(strings.matches(column.cells, r"^(\S*\d\S*|\S{1,3})$").mean() > 0.9)


def _tells_namesakes(column: Profile) -> bool:
    return column.says(vocabulary.PLACE | vocabulary.IDENTIFIER) or column.looks_coded


def _named(keys: Keys, found: Structure, names: list[Profile]) -> Structure:
    """The structure, with the unit's best column of names and any column of codes added."""
    twins = [c for c in names if c.name == found.unit[-1] or _is_twin(keys, c, found.unit)]
    codes = [c for c in twins if _is_area_code(c) and _is_twin(keys, c, found.unit)]
    code = min(codes, key=lambda c: not c.says(vocabulary.IDENTIFIER), default=None)
    label = min(
        twins, key=lambda c: (c.is_numeric, c in codes, _is_terse(c), c.name != found.label)
    )
    unit = found.unit
    if code and code.filled == 1 and keys.levels(code.name) <= keys.levels(*unit):
        # One code for two spellings is one place, unless the two share a period.
        crossed = [c.name for c in found.dimensions]
        if keys.levels(code.name, *crossed) >= keys.levels(*unit, *crossed):
            unit = [code.name]
    within = [name for name in found.unit[:-1] if not code or name != code.name]
    within = within if keys.levels(label.name) < keys.levels(*unit) else []
    id = code.name if code else None
    return Structure(unit, found.dimensions, label.name, id, found.repeats, tuple(within))


def unit_nouns(columns: list[Profile]) -> tuple[str, str] | None:
    """What the units are called, if a header has a known word for a kind of unit."""
    for column in columns:
        known = [noun for word in column.words if (noun := vocabulary.UNIT_NOUNS.get(word))]
        if known and len(column.words) <= _LONGEST_NOUN_PHRASE:
            noun = min(known[::-1], key=lambda noun: noun in vocabulary.WIDE_PLACE)
            return noun, vocabulary.plural_of(noun)
    placed = vocabulary.PLACE | {"fips", "geoid", "zip", "zipcode", "postcode", "zcta"}
    return ("place", "places") if any(column.says(placed) for column in columns) else None
