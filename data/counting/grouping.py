"""Add up the rows that belong to one unit."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.describing.description import Description
from shrinklab.data.describing.screening import TOTAL_ROW, TOTALS, Screen
from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

from .counts import free_name
from .measures import HIDDEN
from .tallies import Tallies, joined_labels


def group_rows(
    rows: Tallies,
    screen: Screen,
    description: Description,
    columns: dict[str, str],
    carry: tuple[str, ...],
) -> tuple[Tallies, NDArray[np.int64]]:
    """The tallies of each group, in order of first appearance, and each file row's group."""
    keys, adds = description.unit, description.sum_exposure
    group, first = _find_groups(screen, keys)
    size = len(first)
    if not size:
        return replace(rows, units=np.zeros_like(rows.units)), group
    codes = _group_reasons(screen, group, first, keys[-1], description.skip_missing)
    members = np.flatnonzero((group >= 0) & screen.is_unit)
    used = np.flatnonzero(screen.in_use)
    zeros = np.zeros(0, np.intp)
    if screen.filters and not (description.count or adds):
        zeros = _without_such_events(screen, group, first)

    def add_up(values: NDArray[np.int64] | NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.bincount(group[used], values[used], size), float)

    counts = add_up(rows.counts)
    at_most = counts if rows.at_most is rows.counts else add_up(rows.at_most)
    label = description.label
    named = [label, *description.within] if label and label not in keys else keys[::-1]
    labels = joined_labels(screen, named, first)
    if at_most.max() > limits.MAX_COUNT:
        name = strings.quoted(labels[at_most.argmax()].as_py())
        raise DataError(f"The counts of {name} are too large.")
    measures = {}
    for part, values in rows.measures.items():
        known = (used if part == "exposure" else members)[::-1]
        known = known[~np.isnan(values[known])]
        measures[part] = np.full(size, np.nan)
        # Rows are in reverse, so each group's first value wins.
        measures[part][group[known]] = values[known]
    if "exposure" in measures:
        measures["exposure"][zeros] = rows.measures["exposure"][first[zeros]]
        zeros = zeros[measures["exposure"][zeros] > 0]
    codes[zeros] = 0
    if adds:
        measures["exposure"] = add_up(rows.measures["exposure"])
    elif "exposure" in measures:
        differs = used[rows.measures["exposure"][used] != measures["exposure"][group[used]]]
        if len(differs):
            raise DataError(
                f"{screen.cite(differs[0], description.exposure[0])}, but an earlier row of "
                f"the same {strings.quoted(keys[-1])} has another exposure."
                f"{screen.likewise(differs)} To add them up, as for person-years, use "
                "--sum-exposure. To keep one year or group, use --where."
            )

    shown = first.copy()
    shown[group[used[::-1]]] = used[::-1]
    others = (name for part, name in columns.items() if part != "count")
    carried = list(dict.fromkeys([*keys, *others, *carry]))
    frame = rows.frame[carried].take(shown).reset_index(drop=True)
    usable = codes == 0
    unfitted = sum(screen.reasons[code] not in screen.no_units for code in codes[~usable])
    notes = pa.array(screen.reasons, strings.TEXT).take(codes)
    low, high = counts.astype(np.int64), at_most.astype(np.int64)
    grouped = Tallies(frame, labels, notes, usable.astype(np.int64), low, high, measures, unfitted)
    if adds:
        frame[columns["exposure"]] = grouped.written("exposure", usable)
    columns["count"] = free_name(columns.get("count", "count"), frame)
    frame[columns["count"]] = grouped.written("count", usable)
    return grouped, group


def _find_groups(
    screen: Screen, keys: tuple[str, ...]
) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Each row's group, or -1, and each group's first row."""
    belongs = ~screen.left_out_as(TOTAL_ROW)
    belongs[list(screen.table.set_aside)] = False
    for key in keys:
        names, codes = screen.distinct(key)
        nameless = strings.is_blank(names)[codes]
        screen.leave_out(np.flatnonzero(nameless), f"{key} is blank", key)
        belongs &= ~nameless
        bare = pc.utf8_lower(pc.utf8_rtrim(pc.replace_substring(names, ". ", " "), "."))
        alike = strings.distinct(bare)[1]
        if len(variants := names.filter(np.bincount(alike)[alike] > 1)):
            shown = strings.listed(map(strings.quoted, variants[:4].to_pylist()), len(variants), 4)
            fact = f"{shown} differ only by letter case or a full stop, and were counted apart."
            screen.warnings.append(Message("spellings", fact, "If they are one, mend the file."))
    members = np.flatnonzero(belongs)
    group = np.full(len(belongs), -1)
    keyed = [screen.distinct(key)[1][members] for key in keys]
    group[members] = strings.combined([np.zeros(len(members), np.int8), *keyed])
    return group, members[strings.first_places(group[members])]


def _group_reasons(
    screen: Screen, group: NDArray[np.int64], first: NDArray[np.intp], key: str, skip: bool
) -> NDArray[np.int16]:
    """Each group's code for why it is left out, or 0. One unusable row spoils its group."""
    spoils = (group >= 0) & screen.is_unit & ~screen.in_use
    if (
        skip or screen.skip_bad_rows
    ):  # Skipping suppressed rows would drop just the small counts, so they still spoil.
        spoils &= screen.left_out_as(f"count {HIDDEN}")
    codes = screen.codes[first]
    codes[group[screen.in_use]] = 0
    codes[group[spoils]] = screen.codes[spoils]
    spoilt = np.flatnonzero(screen.in_use & (codes[group] > 0))
    screen.leave_out(spoilt, "another row of its group is unusable", key)
    if len(spoilt) and not screen.left_out_as(f"count {HIDDEN}").any():
        remedy = "To fit such groups on their other rows, use --skip-bad-rows."
        screen.notes.append(
            Message("spoilt_groups", "A missing row leaves its group's sum unknown.", remedy)
        )
    return codes


def _without_such_events(
    screen: Screen, group: NDArray[np.int64], first: NDArray[np.intp]
) -> NDArray[np.intp]:
    """The groups whose events were all filtered out by kind or year, and so count as zeros."""
    rows = np.flatnonzero(group >= 0)
    several = np.bincount(group[rows]) > 1
    empty = np.bincount(group[rows], screen.is_unit[rows]) == 0
    empty &= ~screen.left_out_as(*TOTALS)[first]
    for column, kept in screen.filters.items():
        value = screen.distinct(column)[1]
        varies = np.bincount(group[rows], value[rows] != value[first][group[rows]]) > 0
        if varies.sum() <= 0.2 * several.sum():
            empty &= kept[first]
    return np.flatnonzero(empty)
