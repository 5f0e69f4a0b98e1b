"""Fit every method to the cities' earlier decades, and score it on later ones.

Run as `python -m benchmarks.cities_holdout`. Only the large places take part: a small place is in
the table because it was attacked at some time, so its presence would give away the later decades.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shrinklab.core import fit
from shrinklab.core.comparison import VARIANTS
from shrinklab.data.geography.cities import LARGE_POPULATION, bundled_cities

Floats = NDArray[np.float64]

FIRST_LATER_DECADES = (1980, 1990, 2010)
RESAMPLES = 1000
BASELINE = "Same for every city"
# Each score's name, and what it is multiplied by in the table.
SCORES = {"squared error": 1, "Brier": 1000}


@dataclass(frozen=True)
class Score:
    """`behind_by` is the gap to the best method. Both errors are bootstrap standard errors."""

    value: float
    error: float
    behind_by: float
    behind_by_error: float


def split(first_later: int) -> tuple[Floats, Floats]:
    """Each large place's attacks before that decade, and from it on."""
    attacks = bundled_cities()
    large = attacks.table[attacks.table["large"]]
    counts = large[[f"{decade}s" for decade in attacks.decades]].to_numpy(dtype=float)
    earlier = np.array(attacks.decades) < first_later
    return counts[:, earlier].sum(axis=1), counts[:, ~earlier].sum(axis=1)


def losses(rates: Floats, later: Floats) -> Floats:
    """The SCORES of each row of `rates`, once it is scaled to the later total.

    The Brier score is for "at least one attack", so no city can add more than 1 to its sum.
    """
    expected = rates * later.sum() / rates.sum(axis=1, keepdims=True)
    squared = (expected - later) ** 2
    brier = (-np.expm1(-expected) - (later > 0)) ** 2
    return np.array([squared.mean(axis=1), brier.mean(axis=1)])


def evaluate(
    earlier: Floats,
    later: Floats,
    methods: Sequence[str] = tuple(VARIANTS),
    resamples: int = RESAMPLES,
) -> dict[str, dict[str, Score]]:
    """By score, then by method's label. Cities are resampled with the fits held fixed."""
    chosen = [VARIANTS[name] for name in methods]
    labels = [*(variant.label for variant in chosen), BASELINE]
    means = [fit(earlier, variant.method, **variant.settings).mean for variant in chosen]
    rates = np.array([*means, np.ones(len(earlier))])
    generator = np.random.default_rng(0)
    draws = (generator.integers(len(later), size=len(later)) for _ in range(resamples))
    resampled = np.stack([losses(rates[:, rows], later[rows]) for rows in draws], axis=-1)

    results = {}
    for name, values, spread in zip(SCORES, losses(rates, later), resampled, strict=True):
        best = values.argmin()
        results[name] = {
            label: Score(value, own.std(), value - values[best], (own - spread[best]).std())
            for label, value, own in zip(labels, values, spread, strict=True)
        }
    return results


def _largest_share(earlier: Floats, later: Floats) -> float:
    """How much of the raw counts' squared error comes from one city."""
    squared = (earlier * later.sum() / earlier.sum() - later) ** 2
    return float(squared.max() / squared.sum())


def _cell(score: Score, scale: int) -> str:
    if score.behind_by == 0:
        return f"**{scale * score.value:.2f}** ± {scale * score.error:.2f}"
    return f"+{scale * score.behind_by:.2f} ± {scale * score.behind_by_error:.2f}"


def report(methods: Sequence[str] = tuple(VARIANTS), resamples: int = RESAMPLES) -> str:
    splits = {decade: split(decade) for decade in FIRST_LATER_DECADES}
    results = {decade: evaluate(*pair, methods, resamples) for decade, pair in splits.items()}
    columns = {
        f"{name}, from {decade}": {
            label: _cell(each, scale) for label, each in result[name].items()
        }
        for name, scale in SCORES.items()
        for decade, result in results.items()
    }
    rows = [["method", *columns], ["---"] * (len(columns) + 1)]
    for label in next(iter(columns.values())):
        rows.append([label, *(column[label] for column in columns.values())])
    places = len(splits[FIRST_LATER_DECADES[0]][0])
    shares = [_largest_share(*pair) for pair in splits.values()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows) + (
        f"\n\nEach method is fitted to the attacks before the year shown, in {places:,} places of "
        f"{LARGE_POPULATION:,} people or more, and scored on those from that year on, after its "
        "estimates are scaled to the later total. Lower is better. The Brier score (× "
        f"{SCORES['Brier']:,}) is for whether a city has any attack, so no one city can dominate "
        "it. Bold is the best score; other cells are the gap to it. ± is a standard error from "
        f"{resamples:,} resamples of the cities, paired for the gaps, with the fits held fixed. "
        f"One city makes {min(shares):.0%} to {max(shares):.0%} of the raw counts' squared error."
    )


if __name__ == "__main__":
    print(report())
