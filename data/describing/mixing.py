"""Warn of rows that are fitted side by side, or added up, though they may not belong together."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data import strings, vocabulary
from shrinklab.data.counting.choices import Choices

from .profiles import Profile
from .screening import Screen

_MOST_ROWS = 200_000
ADVICE_TO_ADD = " To add them up, use --group-by "


def warn_of_mixing(screen: Screen, choices: Choices, exposure: NDArray[np.float64] | None) -> None:
    rows = np.flatnonzero(screen.in_use)
    # A mixture that is plain shows in any large part of the table.
    if len(rows) > _MOST_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))
    keys = [
        key
        for key in screen.keys
        if key.name not in (*choices.group_by, *choices.counts) and not key.says(vocabulary.REMARK)
    ]
    if len(rows) < 2 or "frequency" in choices.columns:
        return
    if choices.group_by:
        unit = _cells(screen, rows, *choices.group_by)
        _namesakes(screen, choices, keys, rows, unit)
        if choices.sum_exposure and exposure is not None:
            _repeated_exposure(screen, keys, rows, unit, exposure[rows])
    else:
        _slices(screen, choices, keys, rows)
        _levels(screen, keys, rows)


def _cells(screen: Screen, rows: NDArray[np.intp], *columns: str) -> NDArray[np.int64]:
    codes = [strings.distinct(screen.cells(name).take(rows))[1] for name in columns]
    return strings.combined([np.zeros(len(rows), np.int8), *codes])


def _splits(unit: NDArray[np.int64], other: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each unit, whether its rows differ in the other column."""
    return np.bincount(unit[strings.first_places(strings.combined([unit, other]))]) > 1


def _values(screen: Screen, rows: NDArray[np.intp], column: str) -> list[str]:
    return [cell.strip() for cell in screen.cells(column).take(rows).unique().to_pylist()]


def _slices(screen: Screen, choices: Choices, keys: list[Profile], rows: NDArray[np.intp]) -> None:
    """Each place once for every year, sex or cause."""
    name = screen.label
    if not keys or (unit := _cells(screen, rows, name)).max() + 1 > 0.75 * len(rows):
        return
    mixed: list[tuple[str, NDArray[np.int64]]] = []
    for key in sorted(keys, key=lambda key: key.says(vocabulary.IDENTIFIER)):
        if key.name == name or key.says(vocabulary.PLACE):
            continue
        cells = _cells(screen, rows, key.name)
        named = key.is_time or key.says(vocabulary.STRATUM)
        crossed = named or strings.combined([unit, cells]).max() + 1 > 0.8 * (unit.max() + 1) * (
            cells.max() + 1
        )
        twin = any((cells == other).all() for _, other in mixed)
        if crossed and not twin and _splits(unit, cells).mean() >= 0.5:
            mixed.append((key.name, cells))
    if mixed:
        shown = []
        for column, _ in mixed:
            values = _values(screen, rows, column)
            shown.append(
                f"{strings.quoted(column)} ({strings.listed(values, len(values), most=3)})"
            )
        example = f"{mixed[0][0]}={_values(screen, rows, mixed[0][0])[-1]}"
        screen.warnings.append(
            f"Each {strings.quoted(name)} has several rows, by {' and '.join(shown)}, and each row "
            f"was fitted as a unit. To keep one, use --where {strings.quoted(example)}."
            f"{ADVICE_TO_ADD}{strings.quoted(name)}"
            f"{' --sum-exposure' * bool(choices.exposures)}."
        )


def _levels(screen: Screen, keys: list[Profile], rows: NDArray[np.intp]) -> None:
    """Regions beside districts, where the sums did not show one to hold the other."""
    for key in keys:
        if key.levels <= 12 and key.says(vocabulary.LEVEL):
            values = _values(screen, rows, key.name)
            upper = pd.Series(values).str.match(vocabulary.UPPER_LEVEL, case=False)
            if len(values) > 1 and upper.any():
                screen.warnings.append(
                    f"{strings.quoted(key.name)} mixes {strings.listed(values, len(values))}. If "
                    "some of these areas lie within others, keep one level with --where "
                    f"{strings.quoted(f'{key.name}={values[-1]}')}."
                )


def _namesakes(
    screen: Screen,
    choices: Choices,
    keys: list[Profile],
    rows: NDArray[np.intp],
    unit: NDArray[np.int64],
) -> None:
    """One name under several states, or with several codes."""
    name = choices.group_by[-1]
    own = vocabulary.PLACE.intersection(vocabulary.words(name))
    for key in keys:
        coded = key.says(vocabulary.IDENTIFIER) and key.variety < 0.9
        if key.is_time or key.says(vocabulary.STRATUM) or not (key.says(vocabulary.PLACE) or coded):
            continue
        filled = ~strings.is_blank(screen.cells(key.name).take(rows))
        if not filled.any():
            continue
        units = strings.combined([0 * unit[filled], unit[filled]])
        cells = _cells(screen, rows[filled], key.name)
        split = _splits(units, cells)
        wider = key.says(vocabulary.WIDE_PLACE) and vocabulary.WIDE_PLACE.isdisjoint(own)
        # Otherwise most names must keep to one value: towns in a state are no namesakes of it.
        if split.any() and ((own and wider) or split.mean() < 0.25):
            first = rows[filled][units == np.argmax(split)]
            places = _values(screen, first, key.name)
            screen.warnings.append(
                f"{strings.plural(int(split.sum()), 'name')} in {strings.quoted(name)} "
                f"{'occurs' if split.sum() == 1 else 'occur'} under several values of "
                f"{strings.quoted(key.name)}, such as "
                f"{strings.quoted(_values(screen, first, name)[0])} "
                f"({strings.listed(places, len(places), most=3)}), and each was counted as one "
                f"place. To count them apart, use --group-by {strings.quoted(key.name)} "
                f"--group-by {strings.quoted(name)}."
            )
            return


def _repeated_exposure(
    screen: Screen,
    keys: list[Profile],
    rows: NDArray[np.intp],
    unit: NDArray[np.int64],
    exposure: NDArray[np.float64],
) -> None:
    """One population, written beside each cause of death, must not be added up."""
    times = [key.name for key in keys if key.is_time]
    unit = strings.combined([unit, _cells(screen, rows, *times)])
    several = np.bincount(unit) > 1
    if several.mean() >= 0.5 and not _splits(unit, pd.factorize(exposure)[0]).any():
        screen.warnings.append(
            "The rows of a group repeat one exposure, and --sum-exposure counted it once for each. "
            "If they are causes or kinds of event in the same people, the rates are too low: "
            "leave --sum-exposure off, or keep one kind with --where."
        )
