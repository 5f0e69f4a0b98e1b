"""Counts a user's mutation file along the protein of any one gene."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from shrinklab.data.describing.fields import records, without_total
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table
from shrinklab.data.text.strings import plural, quoted

from . import pik3ca
from .mutation_files import standard_rows
from .protein_changes import STOP, consequence_name
from .residues import ResidueCounts, residue_table

DEFAULT_MAX_FREQUENCY = 0.0005
MAX_LENGTH = 100_000  # titin, the longest human protein, has about 36,000 residues
_MANY = 30  # this many rows would not miss half of a protein by chance
_PLACEHOLDER = re.compile(r"[\W_]*(tumou?r|sample|unknown|none|default)[\W_]*", re.IGNORECASE)


class MutationFile:
    """An ExAC or gnomAD export, a MAF or a cBioPortal table, given with every cell as text.

    `rows` is as `standard_rows` gives it, and `totals` counts the closing total rows left out.
    """

    def __init__(self, source: Table | pd.DataFrame) -> None:
        frame, self.totals = without_total(records(source))
        self.kind, self.rows = standard_rows(frame)
        self.name, self.notes = "", tuple[str, ...]()
        if isinstance(source, Table):
            self.name, self.notes = source.name, source.notes
        samples = self.rows["sample"].dropna().unique() if "sample" in self.rows else []
        if len(samples) == 1 and _PLACEHOLDER.fullmatch(samples[0]):
            del self.rows["sample"]
            self.notes += (
                f"Every row has the same sample name, {quoted(samples[0])}, which looks like a "
                "converter's default. It was ignored.",
            )

    @property
    def has_alleles(self) -> bool:
        """Whether the file counts alleles, so that the frequency cut-off and exposure apply."""
        return "alleles" in self.rows

    def unsound(self) -> dict[str, pd.Series]:
        """The rows that are no known tumour's own mutation, by reason. No count includes them."""
        marks = {"marked as germline": "germline", "marked as not somatic": "not_somatic"}
        found = {reason: self.rows[name] for reason, name in marks.items() if name in self.rows}
        if "sample" in self.rows and self.rows["sample"].notna().any():
            found["no sample"] = self.rows["sample"].isna()
        return found

    def genes(self) -> dict[str, int]:
        """Rows for each gene, commonest first. A file that names no gene has the one key ""."""
        return commonest_first(self.rows["gene"])

    def consequences(self, gene: str | None = None) -> dict[str, int]:
        """Rows for each consequence type in a gene, commonest first."""
        return commonest_first(self._of_gene(gene)["consequence"])

    def default_consequences(self, gene: str | None = None) -> list[str]:
        """The consequences counted by default: missense, or else all with a protein position."""
        rows = self._of_gene(gene)
        located = list(commonest_first(rows.loc[rows["position"] > 0, "consequence"]))
        return ["missense"] if "missense" in located else located

    def counts(
        self,
        gene: str | None = None,
        consequences: Iterable[str] | None = None,
        *,
        max_frequency: float = DEFAULT_MAX_FREQUENCY,
        exposure: bool = False,
        length: int | None = None,
        without: Iterable[str] = (),
    ) -> ResidueCounts:
        """Count one gene (the commonest by default), `without` the samples of those names.

        `max_frequency` is a fraction. `length` is by default the one that the file states, and
        failing that its last position.
        """
        if not 0 <= max_frequency <= 1:
            raise DataError(f"The frequency cut-off must be from 0 to 1, not {max_frequency}.")
        if exposure and not self.has_alleles:
            raise DataError(f"A {self.kind} has no allele numbers to use as the exposure.")
        rows = self._of_gene(gene)
        gene = rows["gene"].iloc[0]
        if not (rows["position"] > 0).any():
            raise DataError(f"No row of {gene or 'the file'} has a protein position.")
        chosen = self._chosen_consequences(gene, consequences)

        # Transcripts number their residues differently, so only one can be counted.
        named = rows.loc[(rows["position"] > 0) & (rows["transcript"] != ""), "transcript"]
        transcript = next(iter(commonest_first(named)), "")
        on_transcript = rows["transcript"].isin([transcript, ""])
        located = rows[(rows["position"] > 0) & on_transcript]
        # If every row is germline, the user means to count them, so they are kept.
        unsound = {
            why: which[rows.index] for why, which in self.unsound().items() if not which.all()
        }
        fate = _fates(rows, unsound, chosen, on_transcript, max_frequency, list(without))
        used = rows[fate == "used"]
        if length is None and "length" in located:
            stated, last = int(located["length"].max()), int(located["position"].max())
            # The stop codon is one past the end.
            length = max(stated, last) if stated and last <= stated + 1 else None

        by_position = used.groupby("position")
        letters = located[located["residue"] != ""].groupby("position")["residue"]
        table = residue_table(
            by_position["alleles"].sum() if self.has_alleles else by_position.size(),
            letters.first(),
            _length(located, used, length),
        )
        notes = []
        if others := int((fate == "other transcript").sum()):
            notes.append(
                f"Residues are numbered as in {transcript}, the commonest transcript in the file. "
                f"Left out {plural(others, 'row')} on other transcripts."
            )
        if length is None:
            notes.append(
                f"The protein is taken to end at {len(table):,}, the last position in the file. "
                "Give its length if it is longer."
            )
        if (first := int(located["position"].min())) > len(table) / 2 and len(located) >= _MANY:
            notes.append(
                f"The file has nothing before position {first:,}. If it covers only part of the "
                "gene, do not count unmutated residues as zeros."
            )
        if (clashes := int((letters.nunique() > 1).sum())) > 0:
            notes.append(
                f"Rows disagree about the amino acid at {clashes:,} of the positions: the file "
                "may mix transcripts."
            )
        if exposure:
            table["exposure"] = _allele_numbers(located, table["position"])
            notes.append(
                "A residue's exposure is the largest allele number among its variants. Residues "
                "with no variant take a value interpolated between their neighbours."
            )

        unit = "alleles" if self.has_alleles else "samples" if "sample" in rows else "mutations"
        description = f"{unit.capitalize()} at each residue ({', '.join(chosen)})"
        if self.has_alleles:
            description += f", with a frequency of at most {max_frequency * 100:g}%"
        fates = {"used": len(used), "no protein position": 0} | commonest_first(fate)
        if len(rows) < len(self.rows):
            fates["other gene"] = len(self.rows) - len(rows)
        if self.totals:
            fates["total row"] = self.totals
        annotated = gene.upper() == pik3ca.GENE
        return ResidueCounts(
            gene=gene,
            unit=unit,
            table=table,
            description=f"{description}, from your {self.kind}.",
            credit=pik3ca.ANNOTATION_CREDIT if annotated else "",
            domains=pik3ca.DOMAINS if annotated else (),
            hotspots=pik3ca.HOTSPOTS if annotated else frozenset(),
            rows=fates,
            remarks=_left_out_at(rows, fate),
            notes=tuple(notes),
        )

    def _of_gene(self, gene: str | None) -> pd.DataFrame:
        gene = next(iter(self.genes())) if gene is None else gene
        rows = self.rows[self.rows["gene"] == gene]
        if rows.empty:
            raise DataError(f"The file has no row for the gene {gene!r}.")
        return rows

    def _chosen_consequences(self, gene: str, wanted: Iterable[str] | None) -> list[str]:
        if wanted is None:
            return self.default_consequences(gene)
        names = [wanted] if isinstance(wanted, str) else wanted
        chosen = list(dict.fromkeys(map(consequence_name, names)))
        if not chosen:
            raise DataError("Choose at least one consequence type.")
        present = commonest_first(self.rows["consequence"])
        if unknown := [name for name in chosen if name not in present]:
            raise DataError(
                f"The file has no {unknown[0]!r} row. Choose from {', '.join(present)}."
            )
        return chosen


def commonest_first(values: pd.Series) -> dict[str, int]:
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    return {str(value): int(count) for value, count in counts.items()}


def _fates(
    rows: pd.DataFrame,
    unsound: dict[str, pd.Series],
    consequences: list[str],
    on_transcript: pd.Series,
    max_frequency: float,
    without: list[str],
) -> pd.Series:
    """For each row, "used" or the first reason to leave it out."""
    left_out = {
        "no protein position": rows["position"] == 0,
        "other consequence": ~rows["consequence"].isin(consequences),
        "other transcript": ~on_transcript,
        "failed a quality filter": ~rows["passed"],
        **unsound,
    }
    if "sample" in rows:
        left_out["sample left out"] = rows["sample"].isin(without)
    if "alleles" in rows:
        frequency = rows["alleles"] / rows["allele_number"].clip(lower=1)
        # The slack keeps a variant that is exactly on a cut-off converted from per cent.
        left_out["above the frequency cut-off"] = frequency > max_frequency * (1 + 1e-12)
    fate = pd.Series(np.select(list(left_out.values()), list(left_out), "used"), rows.index)
    if "sample" in rows:
        repeated = rows.loc[fate == "used", ["sample", "position"]].dropna().duplicated()
        fate.loc[repeated.index[repeated]] = "same sample and residue as an earlier row"
    return fate


def _left_out_at(rows: pd.DataFrame, fate: pd.Series) -> dict[int, str]:
    """A sentence for each position that has rows which were not counted."""
    reason = fate.mask(fate == "other consequence", rows["consequence"])
    reason = reason[~fate.isin(["used", "no protein position", "other transcript"])]
    found: dict[int, list[str]] = {}
    for (position, why), n in reason.groupby([rows["position"], reason]).size().items():
        found.setdefault(int(position), []).append(f"{plural(n, 'row')} ({why})")
    return {position: f"Not counted here: {', '.join(each)}." for position, each in found.items()}


def _length(located: pd.DataFrame, used: pd.DataFrame, given: int | None) -> int:
    """The protein's length: as given, or else the last position seen, ignoring the stop codon."""
    if given is None:
        seen = pd.concat([located[located["residue"] != STOP], used])
        positions = (located if seen.empty else seen)["position"]
        limit, whose = MAX_LENGTH, f"the limit of {MAX_LENGTH:,} residues"
    elif 1 <= given <= MAX_LENGTH and given == int(given):
        positions = used["position"]
        limit, whose = int(given), f"the protein length of {given:,}"
    else:
        raise DataError(
            f"The protein length must be a whole number from 1 to {MAX_LENGTH:,}, not {given}."
        )
    if (positions > limit).any():
        raise DataError(
            f"{used.index.name} {positions.idxmax():,} is at position {positions.max():,}, "
            f"past {whose}."
        )
    return int(positions.max()) if given is None else limit


def _allele_numbers(located: pd.DataFrame, positions: pd.Series) -> np.ndarray:
    # Take the largest number: a variant seen only in genomes reports only the genomes' alleles.
    depth = located[located["allele_number"] > 0].groupby("position")["allele_number"].max()
    if depth.empty:
        raise DataError("Every Allele Number is zero, so it cannot be the exposure.")
    return np.interp(positions, depth.index, depth).round()
