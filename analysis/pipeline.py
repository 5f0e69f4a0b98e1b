"""The steps from a table to findings. The page takes them one by one, so that it can keep each."""

from collections.abc import Callable

from shrinklab.core.rates import Assessment, assess
from shrinklab.data import ColumnGuess

from .choosing import Choice
from .counting import take_counts
from .findings import Findings
from .inputs.areas import Areas
from .inputs.source import Source
from .inputs.units import Units, make_units
from .options import FITTING, Options, pick
from .results.output import rate_scale
from .results.recipe import Recipe


def prepare(source: Source, guess: ColumnGuess, choice: Choice) -> Units:
    return make_units(
        guess, choice, Areas(source, take_counts(source.table, guess, choice), choice.options)
    )


def conclude(
    units: Units,
    options: Options,
    recipe: Recipe,
    spell: Callable[[str], str] = str,
    brief: bool = False,
    reuse: Assessment | None = None,
) -> Findings:
    """A `level` of None in `options` means no intervals."""
    per = rate_scale(units.baseline, options.get("per"))
    settings = pick(options, FITTING) | {"level": options.get("level", 0.9)}
    found = Findings(
        units, assess(units.baseline, **settings, reuse=reuse), recipe, per, brief, spell
    )
    _ = found.rows.names  # So that a bad setting is refused now.
    return found
