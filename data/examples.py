"""Example files to analyse, made from the bundled tables."""

from dataclasses import dataclass
from functools import cache

import pandas as pd

from .genes import pik3ca
from .geography import cities
from .problems.errors import DataError
from .tables.bundled import TABLES


@dataclass(frozen=True)
class Example:
    """A bundled CSV file, with what it holds and whom to credit."""

    title: str
    file_name: str
    description: str
    credit: str
    content: bytes  # CSV in UTF-8

    @property
    def name(self) -> str:
        """The file's name without its ending, which `example` takes."""
        return self.file_name.removesuffix(".csv")


def example(name: str) -> Example:
    """One bundled example, by name.

    Args:
        name: "sids", "city_attacks", "attack_frequencies", "pik3ca_tumours" or "simulated_months".
            The file's name, with ".csv", will do too.

    Returns:
        The example. Its `content` is a CSV file, as bytes.

    Raises:
        DataError: No example has that name.

    Example:
        >>> example("sids").title
        'Sudden infant deaths in North Carolina'
    """
    for each in examples():
        if name in (each.name, each.file_name):
            return each
    names = ", ".join(each.name for each in examples())
    raise DataError(f"There is no example named {name!r}. Choose from {names}.")


@cache
def examples() -> tuple[Example, ...]:
    """Every bundled example. Callers may pick them by position, so add new ones last.

    Returns:
        The examples, in the order in which the Analyse page lists them.

    Example:
        >>> [each.name for each in examples()]
        ['pik3ca_tumours', 'city_attacks', 'attack_frequencies', 'sids', 'simulated_months']
    """
    attacks = cities.bundled_cities().table
    large = attacks[attacks["large"]]
    gtd_credit = f"{cities.CREDIT} {cities.TERMS}"
    residues = pik3ca.somatic().table
    cities_per_count = large["attacks"].value_counts().sort_index()
    return (
        Example(
            "PIK3CA mutations in tumours",
            "pik3ca_tumours.csv",
            "Tumours with a missense mutation at each residue of a cancer gene: mostly zeros, "
            "with a few hotspots.",
            pik3ca.SOMATIC_CREDIT,
            _csv(residue=_residue_labels(residues), tumour_count=residues["count"]),
        ),
        Example(
            "Attacks in North American cities",
            "city_attacks.csv",
            "Terrorist attacks from 1970 to 2017 in cities of 15,000 people or more, with "
            "population as the exposure and coordinates for a map.",
            gtd_credit,
            _csv(
                city=large["city"] + ", " + large["state"],
                attack_count=large["attacks"],
                population=large["population"].astype("int64"),
                latitude=large["latitude"],
                longitude=large["longitude"],
            ),
        ),
        Example(
            "A frequency table",
            "attack_frequencies.csv",
            "How many large North American cities had no attack, one attack, two, and so on.",
            gtd_credit,
            _csv(count=cities_per_count.index, frequency=cities_per_count.to_numpy()),
        ),
        Example(
            "Sudden infant deaths in North Carolina",
            "sids.csv",
            "Sudden infant deaths and births in 100 counties from 1974 to 1978, with the share of "
            "births recorded as non-white.",
            "Cressie (1991), Statistics for Spatial Data, by way of the R package spData (CC0).",
            (TABLES / "sids.csv").read_bytes(),
        ),
        Example(
            "Monthly cases, to show changes (simulated)",
            "simulated_months.csv",
            "Invented cases in 36 invented districts over 36 months. In the last month, three "
            "rates were raised and one was lowered.",
            "A simulation: the districts and their cases are invented.",
            (TABLES / "simulated_months.csv").read_bytes(),
        ),
    )


def _residue_labels(table: pd.DataFrame) -> pd.Series:
    # Unknown amino acids are written X, or a bare position would read as a count.
    return table["residue"].replace("", "X") + table["position"].astype(str)


def _csv(**columns: object) -> bytes:
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n").encode()
