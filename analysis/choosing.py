"""Which columns an analysis uses: those asked for, and guesses for the rest."""

from dataclasses import dataclass, field

from shrinklab.data import ColumnGuess, DataError, Table, exposures_for
from shrinklab.data.strings import listed, quoted

from .inputs.periods import period_choices
from .layout import wider_area
from .options import Options, as_list

_GUESSED = ("count", "exposure", "label", "latitude", "longitude", "frequency", "group_by")
_SAMPLE = 20_000


@dataclass
class Choice:
    """`options` leave nothing to guess: False stands for a guess that was turned down.

    `doubts` are guesses that could be wrong, and `unused` the likely exposures if none is used.
    """

    options: Options
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    unused: tuple[str, ...] = ()
    carry: tuple[str, ...] = ()


def choose_columns(
    table: Table, guess: ColumnGuess, asked: Options, cautious: bool = False
) -> Choice:
    """A `cautious` choice takes no exposure or grouping unasked, and stops at doubt."""
    choice = Choice(period_choices(table, guess, asked))
    options = choice.options
    for part in _GUESSED:
        if part in options:
            names = [table.column(str(name)) for name in as_list(options[part])]
            options[part] = names if len(names) > 1 else names[0] if names else False
    _choose_unit(table, guess, options)
    if "count" not in options:
        _choose_count(table, guess, choice, cautious)
    _choose_exposure(table, guess, choice, cautious)
    if not (cautious and options.get("group_by")):
        if guess.label and not options.get("group_by"):
            options.setdefault("label", guess.label)
        if guess.latitude and not {"latitude", "longitude"} & set(options):
            options |= {"latitude": guess.latitude, "longitude": guess.longitude}
    _drop_needless_refusals(guess, options)
    if keys := as_list(options.get("group_by")):
        choice.carry = _own_id(table, keys, options.get("id") or (None if cautious else guess.id))
    return choice


def _drop_needless_refusals(guess: ColumnGuess, options: Options) -> None:
    would_guess = {
        "count": guess.shape != "events" and guess.counts,
        "label": guess.label and not options.get("group_by"),
        **dict.fromkeys(("latitude", "longitude"), guess.latitude),
    }
    for part, guessed in would_guess.items():
        if options.get(part) is False and not guessed:
            del options[part]


def _own_id(table: Table, keys: list[str], id: str | None) -> tuple[str, ...]:
    """A code that each group has one of, and that a map will need."""
    if not id or (id := table.column(id)) in keys:
        return ()
    rows = table.frame[[*keys, id]].head(_SAMPLE).drop_duplicates()
    return () if rows.duplicated(keys).mean() > 0.1 else (id,)


def _choose_unit(table: Table, guess: ColumnGuess, options: Options) -> None:
    """Strata and periods divide a unit's rows, so something must say which rows go together."""
    within = [
        table.column(name) for part in ("strata", "period") for name in as_list(options.get(part))
    ]
    if not within or options.get("group_by"):
        return
    names = [
        table.column(n)
        for n in (options.get("id"), guess.id, options.get("label"), guess.label)
        if n
    ]
    if not (free := [name for name in names if name not in within]):
        raise DataError("Name the column that identifies each unit with --group-by.")
    wider = wider_area(table, free[0])
    options["group_by"] = [wider, free[0]] if wider and wider not in within else free[0]
    if free[-1] != free[0]:
        options.setdefault("label", free[-1])


def _choose_count(table: Table, guess: ColumnGuess, choice: Choice, cautious: bool) -> None:
    options = choice.options
    parts = ("exposure", "frequency", "label", "group_by", "strata", "period", "by")
    used = {table.column(name) for part in parts for name in as_list(options.get(part))}
    free = [name for name in guess.counts if name not in used]
    free = [name for name in free if name not in as_list(options.get("covariates"))] or free
    if options.get("group_by"):
        sizes = options.get("exposure", guess.exposure) or {"strata", "period"} & set(options)
        if cautious or guess.shape == "events" or not free:
            return
        if not sizes:
            choice.notes.append(f"Rows were counted. To add up {quoted(free[0])}, use --count.")
            return
    elif guess.shape == "events" and guess.group_by and not cautious:
        options["group_by"] = guess.group_by
        choice.doubts.append(events_doubt(guess))
        return
    elif guess.shape == "events" or not free:
        names = listed(map(quoted, table.columns), len(table.columns), most=30)
        cause = (
            "Each row looks like one event"
            if free or guess.group_by
            else "No column looks like counts"
        )
        raise DataError(
            f"{cause}. Name the counts with --count or, for one row per event, the column "
            f"to count rows by with --group-by. The columns are {names}."
        )
    options["count"] = free[0]
    if guess.ambiguous and len(free) > 1:
        if cautious:
            names = listed(map(quoted, free), len(free), most=30)
            raise DataError(f"Several columns could be the count: {names}. Choose with --count.")
        choice.doubts.append(count_doubt(guess, free))
    if guess.frequency and "frequency" not in options:
        options["frequency"] = guess.frequency
        choice.notes.append(
            f"Read as a frequency table: {quoted(guess.frequency)} counts the units."
        )


def events_doubt(guess: ColumnGuess) -> str:
    return (
        f"Each row looks like one event, so rows were counted by {quoted(guess.group_by or '')}. "
        "Check that this is the unit you mean."
    )


def count_doubt(guess: ColumnGuess, candidates: list[str]) -> str:
    taken, *others = map(quoted, candidates)
    pool = " Pool them all with --period columns." if candidates[0] in guess.period_columns else ""
    return (
        f"The count is taken from {taken}, but it could be {listed(others, len(others))}. "
        f"Change it with --count.{pool}"
    )


def likely_exposures(
    table: Table, guess: ColumnGuess, counts: list[str]
) -> tuple[str | list[str] | None, tuple[str, ...]]:
    """The exposure to use unasked (one for each period, if they have their own), and the rest."""
    if counts in ([], [guess.count]):
        return guess.exposure, guess.exposures
    found = [exposures_for(table, count) for count in counts]
    own = [name for name, _ in found if name]
    if len(set(own)) == len(counts) > 1:
        return own, found[-1][1]
    return found[-1]


def _choose_exposure(table: Table, guess: ColumnGuess, choice: Choice, cautious: bool) -> None:
    options = choice.options
    parts = ("count", "frequency", "group_by")
    used = [name for part in parts for name in as_list(options.get(part))]
    if options.get("exposure") or options.get("frequency"):
        return
    best, candidates = likely_exposures(table, guess, as_list(options.get("count")))
    best = None if set(as_list(best)) & set(used) else best
    if best and not (cautious or "exposure" in options or options.get("total_units")):
        options["exposure"] = best
        return
    choice.unused = tuple(name for name in candidates if name not in used)
    options.pop("exposure", None)
    if best:
        options["exposure"] = False
