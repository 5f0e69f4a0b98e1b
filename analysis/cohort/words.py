"""What is said about a cohort's hotspots."""

import pandas as pd

from shrinklab.data.genes.cohort import Cohort
from shrinklab.data.genes.samples import FURTHER, HYPERMUTATED, SHARED
from shrinklab.data.text.strings import listed, plural

LIMITS = (
    "A hotspot is a residue (an amino acid) with a missense mutation in more tumours than its "
    "gene's background explains. No allowance is made for sequence context. Not for clinical use."
)
MANY_GENES = 10
FEW_GENES = (
    f"With under {MANY_GENES} genes, there is little to learn the background from, and hotspots "
    "may be missed. Give the cohort's whole file if you have it."
)
_LEAST_EVIDENCE = 5  # synonymous residues: fewer are no reason to doubt a cohort
_LUMPY_NOISE = 0.05  # a negative binomial size: most sound cohorts have 0.1 to 1


def labels(table: pd.DataFrame) -> pd.Series:
    return table["amino_acid"] + table["position"].astype(str)


def verdict(table: pd.DataFrame, tumours: int) -> str:
    calls = table[table["flagged"]]
    if calls.empty:
        return f"No hotspot among {plural(len(table), 'mutated residue')}."
    top = calls.nlargest(1, "tumours").assign(label=labels).iloc[0]
    found = f"{plural(len(calls), 'hotspot')} in {plural(calls['gene'].nunique(), 'gene')}"
    of = f"of {tumours:,} tumours" if tumours else "rows"
    return f"{found}, led by {top['gene']} {top['label']} in {top['tumours']:,} {of}."


def in_gene(table: pd.DataFrame, gene: str) -> str:
    names = labels(table[table["flagged"] & (table["gene"] == gene)])
    found = listed(names, len(names), most=8) or "none"
    return f"Hotspots against the whole cohort: {found}. The methods below see this gene alone."


def control(
    missense: pd.DataFrame, synonymous: pd.DataFrame, noise_size: float, fdr: float
) -> tuple[str, list[str]]:
    """What the same test finds among synonymous mutations, and any warning that follows."""
    if synonymous.empty:
        return (
            "No control: with no synonymous mutations, artefacts would pass for hotspots "
            "unnoticed, and each gene's background is less sure."
        ), []
    calls, false = int(missense["flagged"].sum()), int(synonymous["flagged"].sum())
    recurrent = int((synonymous["tumours"] > 1).sum())
    said = (
        f"Control: the same test flags {plural(false, 'synonymous residue')}, against {calls:,} "
        "missense. Synonymous mutations leave the protein as it was, so they should give none."
    )
    if false >= _LEAST_EVIDENCE and false > fdr * calls:
        said += f" Expect more than {100 * fdr:g}% of the hotspots to be false."
    lumpy = noise_size < _LUMPY_NOISE and recurrent >= _LEAST_EVIDENCE
    if not (lumpy or false >= max(_LEAST_EVIDENCE, calls / 3)):
        return said, []
    return said, [
        f"These calls cannot be trusted. Synonymous mutations recur too, at {recurrent:,} residues "
        f"({false:,} flagged), which points to sequencing artefacts or inherited variants. Filter "
        "the mutation calls, and try again."
    ]


def warnings(cohort: Cohort) -> list[str]:
    said = []
    if len(cohort.samples) == 1:
        said.append(
            f"The file has only one sample, {_some(cohort.samples['sample'])}, and a hotspot needs "
            "two. If that name stands for many tumours, remove the column of samples."
        )
    return [*said, FEW_GENES] if len(cohort.genes) < MANY_GENES else said


def notes(cohort: Cohort, limit: int) -> list[str]:
    said, samples, genes = [], cohort.samples, cohort.genes
    for reason, why in {
        HYPERMUTATED: f"as hypermutated (over {limit:,} mutations), lest chance repeats be flagged",
        FURTHER: "from patients already counted",
        SHARED: "for sharing most mutations with another, as a repeat of one tumour would",
    }.items():
        if len(names := samples["sample"][samples["reason"] == reason]):
            said.append(f"Left out {plural(len(names), 'sample')} {why}: {_some(names)}.")
    if samples.empty:
        said.append(
            "The file names no samples, so each row counts as a tumour. Hypermutated tumours and "
            "repeated patients cannot be left out, and both make false hotspots."
        )
    if len(short := genes["gene"][(genes["given"] > 0) & (genes["length"] > genes["given"] + 1)]):
        said.append(f"Ignored the lengths of {_some(short)}: mutations lie past their ends.")
    if kinds := cohort.other_kinds:
        said.append(f"Kinds of change that are not counted: {listed(kinds, len(kinds), most=6)}.")
    fates = "; ".join(f"{fate}: {rows:,}" for fate, rows in cohort.rows.items())
    return [*said, f"Rows in the file: {sum(cohort.rows.values()):,}. {fates.capitalize()}."]


def _some(names: pd.Series) -> str:
    return listed(names, len(names), most=3)
