"""The entry points for notebooks and commands: `analyse_table` and `describe_table`."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Unpack, overload

from shrinklab.data import DataError
from shrinklab.data.describing.description import Description

from .findings import Findings
from .groups import GroupFindings, analyse_groups
from .inputs.source import Source, read_as_described
from .inputs.units import count_units, make_units
from .options import OPTIONS, GroupOptions, Options, TableOptions, for_python, pick
from .pipeline import describe_source, fit_and_flag, prepare_source, require_answers
from .results.recipe import Recipe
from .words.questions import python_question

Progress = Callable[[float], object] | None


@overload
def analyse_table(
    table: Any,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = None,
    **options: Unpack[GroupOptions],
) -> GroupFindings: ...
@overload
def analyse_table(table: Any, **options: Unpack[TableOptions]) -> Findings: ...
def analyse_table(
    table: Any,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = None,
    **options: Any,
) -> Findings | GroupFindings:
    """Estimate each unit's rate, and flag the units that are high or low.

    Whatever is not given is guessed, as `describe_table` shows. False turns a guess down.

    Args:
        table: A DataFrame, a GeoDataFrame, a path, a file's bytes or a `data.Table`.
        workers: With `by`, how many processes to use, or None for one on each core.
        scheduler: With `by`, the address of a Dask cluster to use.
        progress: With `by`, a function to call with the share done.

    Returns:
        `Findings`, or with `by` the `GroupFindings` of each group on its own.

    Raises:
        ValueError: The table or an option cannot be used, and the message names the cause. If a
            guided analysis has something to ask, the error's `question` has the choices.

    Example:
        >>> from shrinklab.data.examples import example
        >>> found = analyse_table(example("sids").content, guided=True)
        >>> found.table.query("outlier")["county"].tolist()
        ['Anson']
    """
    options = _checked(options)
    with _worded_for_python(options):
        source, file, options = read_as_described(table, options)
        running: Options = {"workers": workers, "scheduler": scheduler, "progress": progress}
        return analyse_source(source, options, file, for_python, **running)


def describe_table(table: Any, **options: Unpack[TableOptions]) -> Description:
    """How a guided analysis reads a table, why, and what it would have to ask.

    Args:
        table: A DataFrame, a GeoDataFrame, a path, a file's bytes or a `data.Table`.

    Returns:
        The `Description`. A table with no counts gets one too, with a `problem`.

    Raises:
        ValueError: The file cannot be read, or an option names nothing in it.

    Example:
        >>> from shrinklab.data.examples import example
        >>> found = describe_table(example("sids").content)
        >>> found.count, found.exposure, found.nouns, found.questions
        (('deaths',), ('births',), ('county', 'counties'), ())
    """
    given = {"guided": True} | _checked(options)
    with _worded_for_python(given):
        source, _, given = read_as_described(table, given)
        return describe_fully(source, given)


def describe_fully(source: Source, options: Options) -> Description:
    """The Description, with any question or problem that only reading every cell reveals."""
    source = prepare_source(source, options)
    found = describe_source(source, options)
    if found.questions or found.problem or "by" in options:
        return found
    try:
        count_units(source, found, options)
    except DataError as problem:
        if not problem.question:
            raise
        return replace(found, questions=(problem.question,))
    return found


def analyse_source(
    source: Source,
    options: Options,
    file: str,
    name_options: Callable[[str], str] = str,
    **running: Any,
) -> Findings | GroupFindings:
    source = prepare_source(source, options)
    description, recipe = describe_source(source, options), Recipe.of(file, options)
    require_answers(description)
    if "by" in options:
        return analyse_groups(source, description, options, recipe, name_options, **running)
    units = make_units(description, count_units(source, description, options), options)
    found = fit_and_flag(units, options, recipe, name_options)
    found.check()
    return found


def _checked(given: Mapping[str, Any]) -> Options:
    if unknown := sorted(set(given) - set(OPTIONS)):
        raise ValueError(f"{unknown[0]!r} is not an option. They are: {', '.join(OPTIONS)}.")
    return pick(given, OPTIONS) | {"level": given.get("level", OPTIONS["level"].default)}


@contextmanager
def _worded_for_python(options: Options) -> Iterator[None]:
    try:
        yield
    except ValueError as problem:
        asks = options.get("guided") or options.get("description")
        question = getattr(problem, "question", None) if asks else None
        problem.args = (python_question(question) if question else for_python(str(problem)),)
        raise


def _spell_out_options(function: Callable[..., Any]) -> None:
    """Put each option in the signature and the docstring, where help() and notebooks look."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    table, *named, _ = signature.parameters.values()
    options = [
        inspect.Parameter(name, keyword, default=option.default, annotation=option.type)
        for name, option in OPTIONS.items()
    ]
    function.__signature__ = signature.replace(parameters=[table, *options, *named])  # type: ignore[attr-defined]
    head, returns, tail = inspect.cleandoc(function.__doc__ or "").partition("\nReturns:")
    lines = "".join(f"    {name}: {option.help}\n" for name, option in OPTIONS.items())
    function.__doc__ = head + lines + returns + tail


_spell_out_options(analyse_table)
_spell_out_options(describe_table)
