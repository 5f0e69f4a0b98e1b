"""Columns that say more about a unit: its code, its periods, its strata and its covariates."""

import re

from shrinklab.data import vocabulary

from .profiles import Profile, combinations

_MOST_STRATA = 120
_MOST_CATEGORIES = 12
_YEAR = re.compile(r"(?<!\d)((19|20)\d\d([-/_ ]?[QM]?\d\d?)?|\d\d)(?!\d)")


def find_id(names: list[Profile], label: Profile | None) -> Profile | None:
    """A column of codes that tells the units apart at least as well as the label does."""
    other = vocabulary.NUMBERING | vocabulary.STRATUM
    codes = [
        column
        for column in names
        if column.is_identifier and not (column.is_time or column.is_unnamed or column.says(other))
        if label and column.levels >= 0.9 * label.levels and column.filled > 0.5
        # The number of a row or an event is no code for the unit that it belongs to.
        if column.variety < 1 or column.levels <= 2 * label.levels
    ]
    return min(codes, key=lambda column: not column.says(vocabulary.IDENTIFIER), default=None)


def find_period(names: list[Profile], unit: Profile | None) -> Profile | None:
    """A column of times at several of which a unit appears."""
    times = [
        column
        for column in names
        if column.is_time and unit and column is not unit and varies_within(column, unit)
    ]
    return min(
        times,
        key=lambda c: (not c.says(vocabulary.YEAR), not c.is_date, len(c.words)),
        default=None,
    )


def find_period_columns(counts: list[Profile]) -> list[Profile]:
    """The first family of counts whose names differ only by a year, in order of time."""
    families: dict[str, list[tuple[list[int], Profile]]] = {}
    for column in counts:
        if len(_YEAR.findall(column.name)) == 1 and not column.says(vocabulary.STRATUM):
            when = [int(digits) for digits in re.findall(r"\d+", column.name)]
            families.setdefault(_YEAR.sub("", column.name), []).append((when, column))
    family = next((members for members in families.values() if len(members) > 1), [])
    return [column for _, column in sorted(family, key=lambda member: member[0])]


def find_strata(
    columns: list[Profile], unit: Profile | None, period: Profile | None
) -> list[Profile]:
    if unit is None or unit.variety == 1:
        return []
    within = [unit, period] if period else [unit]
    strata: list[Profile] = []
    for column in sorted(columns, key=lambda column: column.says(vocabulary.IDENTIFIER)):
        named = column.says(vocabulary.STRATUM)
        likely = unit.variety <= 0.5 and not (column.is_numeric or column.is_time)
        if not (column.is_key and (named or likely)):
            continue
        if column.says(vocabulary.REMARK | vocabulary.PLACE) or column.filled < 0.5:
            continue
        levels = combinations(column)
        repeats = levels <= min(_MOST_STRATA, len(column.codes) / 2)
        twin = any(levels == combinations(s) == combinations(s, column) for s in strata)
        if repeats and not twin and varies_within(column, *within):
            strata.append(column)
    return strata


def varies_within(column: Profile, *others: Profile) -> bool:
    return combinations(column, *others) > combinations(*others)


def could_explain(column: Profile) -> bool:
    """Whether a column could be a covariate."""
    if column.levels < 2 or column.filled < 0.5 or column.is_time or column.says(vocabulary.REMARK):
        return False
    if column.is_numeric:
        return not column.is_identifier
    return column.levels <= _MOST_CATEGORIES and column.variety <= 0.5
