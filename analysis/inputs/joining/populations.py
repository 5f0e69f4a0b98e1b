"""The option `populations`: a second file's people joined to the counts, and what did not match."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.derived import DerivedSource, DerivedTable
from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.options import Options, flag_name
from shrinklab.analysis.wording import joined
from shrinklab.data import DataError, Table, read_table
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.selecting import conditions
from shrinklab.data.geography.ids import match_ids, named
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.text.strings import listed, plural, quoted

from .keys import Keys, find_keys
from .population_table import Populations, read_populations
from .zeros import Matched, beside_counts, counted_events, index_of

# A place that should have had this many events, and has no row, may be outside the study.
_MANY_EVENTS = 15
_USED_UP_BY_COUNTING = ("where", "drop_rows", "keep_rows", "latitude", "longitude", "decimal")


def join_populations(source: Source, options: Options) -> DerivedSource:
    for name in filter(options.get, ("rate", "failures", "frequency", "total_units")):
        raise DataError(f"--populations cannot go with {flag_name(name)}.")
    table = source.table
    keys, people = find_keys(table, read_populations(table.frame, options), options)
    people, where = _chosen_rows(people, table, options)
    people = _one_row_a_key(people, list(keys.matched))
    found = _describe_counts(table, keys, options | {"where": where})
    row = index_of(people.frame[list(keys.matched)]).get_indexer(index_of(keys.matched))
    join = Matched(found, people, keys, np.where(keys.matched.eq("").any(axis=1), -1, row))
    if not join.used.any():
        first = ", ".join(keys.typed[found.rows.is_unit].iloc[0])
        raise DataError(f"No row has a population. The first is for {quoted(first)}.")
    settled: Options = {"count": found.count, "exposure": people.size, "where": where}
    if found.count:
        made, outlines = beside_counts(join, source.outlines is None), source.outlines
    else:
        by = table.column(options["by"]) if "by" in options else None
        (made, count), outlines = counted_events(join, by), None
        settled |= _reading_of_events(join, options) | {"count": count}
    made = DerivedTable.of(made, table, "joined to the populations")
    return DerivedSource(made, outlines, None, settled, *_what_matched(join))


def _describe_counts(table: Table, keys: Keys, options: Options) -> Description:
    """Describe the counts just enough for the join: the count column and the rows in use."""
    given = {name: value for name, value in options.items() if name not in ("strata", "label")}
    given |= {"guided": True, "exposure": False, "group_by": keys.places}
    found = describe(table, given)
    if options.get("guided") and found.questions:
        raise DataError(found.questions[0].text, question=found.questions[0])
    if found.problem:
        raise DataError(found.problem)
    return found


def _chosen_rows(
    people: Populations, table: Table, options: Options
) -> tuple[Populations, dict[str, list[str]]]:
    """The populations that `where` leaves, and those of its conditions that the counts can meet."""
    frame, notes = people.frame, list(people.notes)
    both = read_table(pd.DataFrame(dict.fromkeys([*table.columns, *frame], ("-",))))
    where = conditions(both, options.get("where") or ())
    for name in frame.columns.intersection(list(where)):
        if not (kept := match_ids(frame[name], where[name]) >= 0).any():
            raise DataError(f"No population has {quoted(where[name][0])} in {quoted(name)}.")
        frame = frame[kept]
        if name not in table.columns:
            fact = f"The populations are those for {name} {' and '.join(where.pop(name))}."
            notes.append(Message("populations", fact))
    return replace(people, frame=frame, notes=notes), where


def _one_row_a_key(people: Populations, keys: list[str]) -> Populations:
    """The populations with one row for each key: extra strata are summed, and repeats refused."""
    frame, notes, groups = people.frame, people.notes, people.frame.groupby(keys, sort=False)
    # A column that splits only a few places is no stratum: those places are there twice.
    spare = [n for n in people.dimensions if n not in keys and groups[n].nunique().median() > 1]
    for name in filter(people.periods.__contains__, spare):
        latest = sorted(frame[name].unique(), reverse=True)[:6]
        choices = tuple(Choice(each, {"where": [f"{name}={each}"]}) for each in latest)
        text = f"The counts have no {quoted(name)}. Which one's populations should be used?"
        raise DataError(f"{text} Pick it with --where.", question=Question("period", text, choices))
    for twice in frame.loc[frame.duplicated(keys + spare), keys + spare].to_numpy()[:1]:
        raise DataError(
            f"The populations have {quoted(', '.join(twice))} twice. Remove one, or give both "
            "files a column that tells the two apart."
        )
    if spare:
        fact = f"The populations were added up over {joined(list(map(quoted, spare)))}."
        notes = [*notes, Message("populations", fact)]
        sums = groups[people.size].transform("sum", skipna=False)
        frame = frame.assign(**{people.size: sums}).drop_duplicates(keys).drop(columns=spare)
    return replace(people, frame=frame.reset_index(drop=True), notes=notes)


def _reading_of_events(join: Matched, options: Options) -> Options:
    """The options for a table of counted events, which has only the populations' columns."""
    table = join.found.rows.table
    settled: Options = dict.fromkeys(_USED_UP_BY_COUNTING)
    for option in ("strata", "group_by", "period"):
        for name in map(table.column, as_list(options.get(option))):
            if name not in join.people.frame:
                raise DataError(f"{flag_name(option)} needs {quoted(name)} in the populations too.")
    several = len(join.keys.places) < join.keys.matched.shape[1] or "group_by" in options
    if several and not options.get("guided"):
        settled |= {"group_by": options.get("group_by") or join.keys.places, "sum_exposure": True}
    return settled


def _what_matched(join: Matched) -> tuple[tuple[Message, ...], tuple[Message, ...], pd.DataFrame]:
    """Notes, warnings, and a table of what is in only one of the files."""
    found, keys, frame, size = join.found, join.keys, join.people.frame, join.people.size
    lost = found.rows.is_unit & ~join.used
    # Name an unmatched row by its unmatched keys, or by all if only their combination is new.
    absent = keys.matched[lost].eq("")
    absent = absent.mask(~absent.any(axis=1), True, axis=0)
    ours = keys.typed[lost].where(absent).drop_duplicates()
    seen = index_of(frame[keys.places]).isin(index_of(keys.matched[keys.places][join.used]))
    seen |= ~(frame[size] > 0).to_numpy()
    empty = frame[~seen].groupby(keys.places, sort=False, as_index=False)[size].sum()
    sides = {
        "table": [", ".join(row.dropna()) for _, row in ours.iterrows()],
        "populations": list(map(", ".join, empty[keys.places].to_numpy())),
    }
    by = joined(list(map(quoted, keys.matched)))
    notes = [Message("populations", f"Populations were joined by {by}."), *join.people.notes]
    notes += [] if found.count else found.rows.report()[1]
    warnings = []
    if lost.any():
        ids = listed(map(quoted, sides["table"]), len(ours))
        fact = f"Left out {plural(lost.sum(), 'row')} with no population: {ids}."
        warnings.append(Message("no_population", fact))
    if len(empty):
        fact = named(
            sides["populations"], "place", "had a population and no row, and got a count of 0"
        )
        if lost.any():
            warnings.append(Message("new_zeros", fact, "Check that none is spelt in two ways."))
        elif empty[size].max() * _events(join) > _MANY_EVENTS * frame[size].sum():
            remedy = "If they are outside the study, remove them or use --where."
            warnings.append(Message("new_zeros", fact, remedy))
        else:
            notes.append(Message("new_zeros", fact))
    rows = [(side, id) for side, ids in sides.items() for id in ids]
    return tuple(notes), tuple(warnings), pd.DataFrame(rows, columns=["only_in", "id"])


def _events(join: Matched) -> float:
    table, rows = join.found.rows.table, np.flatnonzero(join.used)
    counts = (pd.to_numeric(table.frame[n].take(rows), errors="coerce") for n in join.found.count)
    return float(sum(each.sum() for each in counts) if join.found.count else len(rows))
