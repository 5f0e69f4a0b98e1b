"""How often totals are found, and how often a real place is taken for one, on invented tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.parts import run_parts
from shrinklab.data import extract_counts, read_table

Rng = np.random.Generator
Layout = Callable[[Rng, pd.DataFrame], pd.DataFrame]
MEASURES = ["cases", "population"]
_TABLES = 50
_LOOKALIKES = ["Totnes", "Total Wine", "All Saints", "Sumter", "Alle", "Grand Forks", "Soma"]


def districts(rng: Rng, mean: float) -> pd.DataFrame:
    """Two to eight regions of two to twelve districts, one in twenty of them a hotspot."""
    region = np.repeat(np.arange(size := rng.integers(2, 9)), rng.integers(2, 13, size))
    people = rng.lognormal(9, 1, len(region)).astype(int) + 50
    ratio = np.where(rng.random(len(region)) < 0.05, 8, 1)
    cases = rng.poisson(mean * ratio * people / np.exp(9.5))
    names = _names(rng, len(region))
    return pd.DataFrame(
        {"name": names, "cases": cases, "population": people, "_region": region, "_depth": 2}
    )


def _names(rng: Rng, size: int) -> list[str]:
    return ["".join(row).title() for row in rng.choice(list("bdfhkmnprvz"), (size, 7))]


def _nested(rng: Rng, leaves: pd.DataFrame, after: bool = False) -> pd.DataFrame:
    """The country, then each region above its districts; or all of that upside down."""
    regions = leaves.groupby("_region", as_index=False)[MEASURES].sum().assign(_depth=1)
    country = leaves[MEASURES].sum().to_frame().T.assign(_depth=0, _region=-1)
    upper = pd.concat([country, regions]).assign(name=_names(rng, len(regions) + 1))
    rows = pd.concat([leaves, upper]).sort_values(["_region", "_depth"], ascending=not after)
    return rows.reset_index(drop=True)


def _labelled(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = _nested(rng, leaves, after=True)
    forms = [
        ("Total", "Subtotal"),
        ("Insgesamt", "Zusammen"),
        ("合計", "小計"),
        ("Total", "{} Total"),
    ]
    for depth, form in enumerate(forms[rng.integers(len(forms))]):
        rows.loc[rows._depth == depth, "name"] = rows.name.map(form.format)
    return rows


def _level_column(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = _nested(rng, leaves)
    rows["type"] = np.array(["Country", "Region", "District"])[rows._depth]
    return rows.sort_values("name")


def _coded(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = _nested(rng, leaves)
    own = rows.groupby("_region").cumcount()
    codes = (
        f"Q{r + 1}{d:02}"[: (1, 2, 4)[k]]
        for r, d, k in zip(rows._region, own, rows._depth, strict=True)
    )
    return rows.assign(code=list(codes)).sort_values("name")


def _three_englands(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = _nested(rng, leaves).sort_values("_depth", kind="stable")
    return pd.concat([rows[:1], rows[:1], rows])


def _suppressed(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = _nested(rng, leaves)
    return rows.assign(cases=rows.cases.astype(str).mask(rows.cases.between(1, 4), "<5"))


def _by_year(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    later = leaves.assign(cases=rng.poisson(leaves.cases), population=leaves.population + 7)
    first, second = _nested(rng, leaves), _nested(rng, later)
    return pd.concat(
        [first.assign(year=2020), second.assign(year=2021, name=first.name)]
    ).sort_index()


def _by_sex(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    women = leaves.assign(**{name: rng.binomial(leaves[name], 0.5) for name in MEASURES})
    men = leaves.assign(**{name: leaves[name] - women[name] for name in MEASURES})
    both = leaves.assign(sex=rng.choice(["Persons", "T", "Both sexes", "HF"]), _depth=1)
    return pd.concat([both, women.assign(sex="F"), men.assign(sex="M")]).sort_index()


def _lookalikes(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    rows = leaves.copy()
    rows.loc[rng.choice(len(rows), 2, replace=False), "name"] = rng.choice(_LOOKALIKES, 2, False)
    return rows


def _coincidence(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    """One place is given the very sum of its next two or three neighbours, in both columns."""
    rows, size = leaves.copy(), rng.integers(2, 4)
    start = rng.integers(len(rows) - size)
    rows.loc[start, MEASURES] = rows.loc[start + 1 : start + size, MEASURES].sum()
    return rows


def _numbered(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    kinds = rng.choice(["urban", "rural", "coastal"], len(leaves), p=[0.15, 0.7, 0.15])
    return leaves.assign(id=np.arange(len(leaves)) + 1, type=kinds)


def _in_step(rng: Rng, leaves: pd.DataFrame) -> pd.DataFrame:
    """Columns that rise and fall together, so that where one nearly adds up, all do."""
    expected = leaves.population * leaves.cases.sum() / leaves.population.sum()
    return leaves.assign(expected=expected, injuries=rng.poisson(20 * expected))


WITH_TOTALS: dict[str, Layout] = {
    "labelled subtotals": _labelled,
    "a level column, shuffled": _level_column,
    "nested codes, shuffled": _coded,
    "unmarked, above their parts": _nested,
    "unmarked, below their parts": lambda rng, leaves: _nested(rng, leaves, after=True),
    "unmarked, at the top, the country three times": _three_englands,
    "unmarked, counts of 1 to 4 suppressed": _suppressed,
    "unmarked, a row for each year": _by_year,
    "both sexes beside each": _by_sex,
}
WITHOUT: dict[str, Layout] = {
    "plain": lambda _, leaves: leaves,
    "largest first": lambda _, leaves: leaves.sort_values("cases", ascending=False),
    "several columns in proportion": _in_step,
    "numbered, with categories": _numbered,
    'names such as "Total Wine"': _lookalikes,
    "a place equal to its neighbours' sum": _coincidence,
}


@dataclass
class Tally:
    """Numbers of tables."""

    found: int = 0  # every total was left out
    warned: int = 0  # otherwise, but with a warning
    lost: int = 0  # a real place was left out


def tally(layout: Layout, mean: float, population: bool, tables: int, seed: int) -> Tally:
    rng, result = np.random.default_rng(seed), Tally()
    for _ in range(tables):
        rows = layout(rng, districts(rng, mean))
        hidden = ["_region", "_depth", *["population"] * (not population)]
        table = read_table(rows.drop(columns=hidden).to_csv(index=False))
        exposure = "population" if population else None
        counts = extract_counts(table, count="cases", exposure=exposure, censor=True)
        removed, total = np.isin(table.lines, counts.total_lines), rows._depth.to_numpy() < 2
        found = bool(total.any() and removed[total].all())
        result.found += found
        result.warned += not found and any("year" not in text for text in counts.warnings)
        result.lost += bool(removed[~total].any())
    return result


def _study(layouts: dict[str, Layout], seed: int) -> None:
    print(f"Of {_TABLES} tables: all totals found / otherwise warned / a real place lost\n")
    settings = {
        f"mean {mean}, {'with population' if population else 'counts only'}": (mean, population)
        for population in (True, False)
        for mean in (0.5, 30)
    }

    def row(number: int, name: str) -> list[str]:
        cells = (tally(layouts[name], *at, _TABLES, seed + number) for at in settings.values())
        return [name, *(f"{cell.found} / {cell.warned} / {cell.lost}" for cell in cells)]

    print_table(["Layout", *settings], (row(*layout) for layout in enumerate(layouts)))


def with_totals() -> None:
    _study(WITH_TOTALS, 2000)


def without_totals() -> None:
    _study(WITHOUT, 3000)


if __name__ == "__main__":
    run_parts(with_totals, without_totals)
