"""The way in for notebooks and commands."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from shrinklab.data import guess_columns

from .choosing import choose_columns
from .findings import Findings
from .groups import GroupFindings, analyse_groups
from .inputs.source import Source, read_source
from .options import OPTIONS, READING, Options, for_python, pick
from .pipeline import conclude, prepare
from .results.recipe import Recipe

Names = str | Sequence[str] | None
Guessed = Names | Literal[False]


def analyse_table(
    table: Any,
    *,
    count: Guessed = None,
    exposure: Guessed = None,
    label: str | Literal[False] | None = None,
    group_by: Names = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    strata: Names = None,
    period: str | None = None,
    covariates: Names = None,
    neighbours: Any = None,
    boundaries: Any = None,
    id: str | None = None,
    method: str = "auto",
    flag_method: str | None = None,
    ratio: float | None = None,
    fdr: float | None = None,
    level: float | None = 0.9,
    per: int | None = None,
    by: str | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
    **more: Any,
) -> Any:
    """Estimate each row's rate, and flag the rows that are high or low.

    `table` is a DataFrame, a GeoDataFrame, a path, a file's bytes or a `data.Table`. Whatever is
    not given is guessed as the Analyse page guesses it; False turns a guessed column down. Every
    option of `shrinklab analyse` is a keyword, and docs/python.md lists them.

    Returns `Findings`, or with `by` the `GroupFindings` of each group on its own, worked out by
    `workers` processes (None for all cores) or on the Dask cluster at `scheduler`.

    Raises:
        ValueError: The table or a choice cannot be used. The message names the cause.
    """
    given = locals() | more
    if unknown := sorted(set(more) - set(OPTIONS)):
        raise ValueError(f"{unknown[0]!r} is not an option. They are: {', '.join(OPTIONS)}.")
    options = pick(given, OPTIONS) | {"level": level}
    try:
        source = read_source(table, **pick(options, READING))
        file = os.fspath(table) if isinstance(table, str | os.PathLike) else source.table.name
        running: Options = {"workers": workers, "scheduler": scheduler, "progress": progress}
        return analyse_source(source, options, file, for_python, **running)
    except ValueError as problem:
        problem.args = (for_python(str(problem)),)
        raise


def analyse_source(
    source: Source,
    options: Options,
    file: str,
    spell: Callable[[str], str] = str,
    brief: bool = False,
    **running: Any,
) -> Findings | GroupFindings:
    """`brief` is for `shrinklab fit`: cautious guesses, and only its columns."""
    guess = guess_columns(source.table)
    choice = choose_columns(source.table, guess, options, cautious=brief)
    recipe = Recipe.of(file, choice.options)
    if "by" in options:
        return analyse_groups(source, guess, choice, recipe, spell, **running)
    return conclude(prepare(source, guess, choice), options, recipe, spell, brief)
