"""Counts along a protein: what the bundled PIK3CA tables and users' mutation files both become."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class Domain(NamedTuple):
    name: str
    start: int
    end: int  # inclusive


@dataclass(frozen=True, eq=False)
class ResidueCounts:
    """One row of `table` for each residue from 1 to the protein's length.

    Its columns are `position`, `residue` (one letter, blank where the source never names it),
    `label` ("H1047"), `count` and, on request, `exposure`.
    """

    gene: str  # blank when the file does not name it
    unit: str  # what is counted, in the plural
    table: pd.DataFrame
    description: str
    credit: str = ""
    domains: tuple[Domain, ...] = ()
    hotspots: frozenset[int] = frozenset()  # recognised cancer hotspots, where known
    rows: Mapping[str, int] = field(default_factory=dict)  # a file's rows, by what became of them
    notes: tuple[str, ...] = ()
    remarks: Mapping[int, str] = field(default_factory=dict)  # what a position's count omits

    @property
    def length(self) -> int:
        return len(self.table)


def residue_table(counts: pd.Series, letters: pd.Series, length: int) -> pd.DataFrame:
    """Spread counts and amino acids, both indexed by position, over the whole protein."""
    positions = pd.RangeIndex(1, length + 1, name="position")
    residue = letters.reindex(positions).fillna("").astype(str)
    return pd.DataFrame(
        {
            "residue": residue,
            "label": residue + positions.astype(str),
            "count": counts.reindex(positions, fill_value=0).astype("int64"),
        }
    ).reset_index()
