"""Counts the tumours at every mutated residue of a cohort, in all its genes at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinklab.data import DataError, Table
from shrinklab.data.describing.fields import records, refuse, text_column, whole_numbers
from shrinklab.data.text.strings import listed

from .mutations import MAX_LENGTH, MutationFile, commonest_first
from .samples import screen_samples

_LEAST_LENGTH = 100


class Cohort(NamedTuple):
    residues: pd.DataFrame  # gene (a row of `genes`), position, amino_acid, synonymous, tumours
    genes: pd.DataFrame  # gene, length, and the length that was `given` (0 for none)
    samples: pd.DataFrame  # as `screen_samples` gives them; empty if the file names none
    rows: dict[str, int]  # the file's rows, by what became of them
    other_kinds: list[str]  # the consequences that are not counted, commonest first


def count_cohort(file: MutationFile, limit: int | None, lengths: Table | None = None) -> Cohort:
    """Count the patients mutated at each residue. Tumours over `limit` mutations are left out."""
    if file.has_alleles:
        raise DataError(
            f"This {file.kind} holds inherited (germline) variants. Finding a cohort's hotspots "
            "needs tumours' own mutations: a MAF, or a cBioPortal or ANNOVAR table."
        )
    rows, fates = file.rows, {"total row": file.totals}
    gene, names = rows["gene"].factorize(sort=True)
    position, kind = rows["position"].to_numpy(), rows["consequence"]
    far = rows["position"][position > MAX_LENGTH]
    refuse(far.astype(str), far > 0, f"is past the limit of {MAX_LENGTH:,} residues")
    synonymous, used = (kind == "synonymous").to_numpy(), np.ones(len(rows), bool)

    def leave_out(reason: str, which: object) -> None:
        fates[reason] = int((used & np.asarray(which)).sum())
        used[np.asarray(which)] = False

    leave_out("no gene", (names == "")[gene])
    leave_out("no protein position", position == 0)
    leave_out("other transcript", _on_other_transcript(rows["transcript"], gene, used))
    genes = _genes(names, rows.filter(["position", "length"]).assign(gene=gene)[used], lengths)
    for reason, which in file.unsound().items():
        leave_out(reason, which)
    other = ~synonymous & (kind != "missense")
    other_kinds = list(commonest_first(kind[other & used]))
    leave_out("neither missense nor synonymous", other)

    site = np.unique((gene * (MAX_LENGTH + 1) + position) * 2 + synonymous, return_inverse=True)[1]
    samples = pd.DataFrame(columns=["sample", "mutations", "reason", "same_as"])
    if "sample" in rows and rows["sample"][used].notna().any():
        sample, ids = rows["sample"].factorize(sort=True)
        patients = rows.groupby("sample")["patient"].first() if "patient" in rows else {}
        samples = screen_samples(pd.Series(ids), patients, sample[used], site[used], limit)
        leave_out("sample left out", (samples["reason"] != "").to_numpy()[sample])
        repeated = pd.Series(np.where(used, site * len(ids) + sample, -1)).duplicated()
        leave_out("same sample and residue as an earlier row", repeated)
    fates = {fate: n for fate, n in ({"used": int(used.sum())} | fates).items() if n}
    if not (used & ~synonymous).any():
        why = ", ".join(f"{fate} ({n:,})" for fate, n in fates.items() if fate != "used")
        advice = " Raise the limit for hypermutated tumours." if "sample left out" in fates else ""
        if len(samples) == 1 and advice:
            advice = " Every row has the same sample name. Remove that column if it is a default."
        elif other_kinds:
            advice += f" Its kinds of change: {listed(other_kinds, len(other_kinds), most=6)}."
        raise DataError(f"No missense mutation to count. Rows left out: {why or 'none'}.{advice}")

    _, first, tumours = np.unique(site[used], return_index=True, return_counts=True)
    first = np.flatnonzero(used)[first]
    counted = np.bincount(gene[first], minlength=len(names)) > 0
    residues = {
        "gene": (np.cumsum(counted) - 1)[gene[first]],
        "position": position[first],
        "amino_acid": rows["residue"].array.take(first),
        "synonymous": synonymous[first],
        "tumours": tumours,
    }
    genes = genes[counted].reset_index(drop=True)
    return Cohort(pd.DataFrame(residues), genes, samples, fates, other_kinds)


def _on_other_transcript(transcripts: pd.Series, gene: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Which rows are not on their gene's commonest transcript, and so are numbered otherwise."""
    other = used & (transcripts != "").to_numpy()
    named = pd.DataFrame({"gene": gene[other], "code": transcripts[other].factorize(sort=True)[0]})
    ranked = named.groupby(["gene", "code"]).size().sort_values(ascending=False, kind="stable")
    commonest = ranked.reset_index().groupby("gene")["code"].first()
    other[other] = named["code"] != named["gene"].map(commonest)
    return np.asarray(other)


def _genes(names: pd.Index, located: pd.DataFrame, lengths: Table | None) -> pd.DataFrame:
    """Each gene's length: as given, or else one average gap past the last position seen."""
    by_gene, every = located.groupby("gene"), range(len(names))
    most = by_gene.max().reindex(every, columns=["position", "length"]).fillna(0)
    last, given = most["position"], most["length"]
    guess = np.rint(last * (1 + 1 / by_gene["position"].nunique().reindex(every, fill_value=1)))
    if lengths is not None:
        known = names.str.upper().to_series(index=every).map(_listed_lengths(lengths))
        if known.isna().all():
            raise DataError("The table of protein lengths names none of the file's genes.")
        given = known.fillna(given)
    fits = (given > 0) & (last <= given + 1)  # The stop codon is one past the end.
    length = np.where(fits, np.maximum(given, last), np.maximum(guess, _LEAST_LENGTH))
    return pd.DataFrame({"gene": names, "length": length.astype(int), "given": given.astype(int)})


def _listed_lengths(table: Table) -> pd.Series:
    frame = records(table)
    gene = text_column(frame, "gene", "Hugo_Symbol", "Gene Symbol", "Gene Names (primary)")
    length = text_column(frame, "length", "protein_length")
    if gene is None or length is None:
        raise DataError("The table of protein lengths needs the columns gene and length.")
    numbers = whole_numbers(length)
    refuse(length, ~numbers.between(1, MAX_LENGTH), f"is not a length from 1 to {MAX_LENGTH:,}")
    return numbers.groupby(gene.str.upper()).max()
