"""The bundled PIK3CA counts: rare germline alleles, and tumours by cohort."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from shrinklab.data.problems.errors import DataError
from shrinklab.data.tables.bundled import bundled_table

from .residues import Domain, ResidueCounts, residue_table

GENE = "PIK3CA"
LENGTH = 1068
DOMAINS = (
    Domain("Adaptor-binding", 16, 105),
    Domain("Ras-binding", 187, 289),
    Domain("C2", 330, 487),
    Domain("Helical", 517, 694),
    Domain("Kinase", 765, 1051),
)
HOTSPOTS = frozenset({
    1, 38, 39, 81, 88, 90, 93, 104, 106, 107, 108, 111, 115, 118, 344, 345, 350, 357, 364, 365,
    378, 420, 453, 471, 539, 542, 545, 546, 604, 726, 901, 939, 970, 1004, 1007, 1021, 1025,
    1043, 1044, 1047, 1049, 1052, 1065,
})  # fmt: skip

# The TCGA cohorts that have a missense mutation in the gene.
COHORTS = {
    "ACC": "Adrenal cortex",
    "BLCA": "Bladder",
    "BRCA": "Breast",
    "CESC": "Cervix",
    "CHOL": "Bile duct",
    "COAD": "Colon",
    "DLBC": "Diffuse large B-cell lymphoma",
    "ESCA": "Oesophagus",
    "GBM": "Glioblastoma",
    "HNSC": "Head and neck",
    "KIRC": "Kidney, clear cell",
    "KIRP": "Kidney, papillary",
    "LGG": "Lower-grade glioma",
    "LIHC": "Liver",
    "LUAD": "Lung adenocarcinoma",
    "LUSC": "Lung squamous cell",
    "OV": "Ovary",
    "PAAD": "Pancreas",
    "PRAD": "Prostate",
    "READ": "Rectum",
    "SARC": "Sarcoma",
    "STAD": "Stomach",
    "TGCT": "Testicular germ cell",
    "THCA": "Thyroid",
    "UCEC": "Endometrium",
    "UCS": "Uterine carcinosarcoma",
}

ANNOTATION_CREDIT = (
    "Domains: UniProt P42336 (CC BY 4.0). Recognised hotspots: cancerhotspots.org v2 (ODbL)."
)
GERMLINE_CREDIT = "Alleles: gnomAD v2.1.1 exomes (CC0), by way of dlal-group/MISCASTv1.0."
SOMATIC_CREDIT = (
    "Tumours: the TCGA Research Network (Broad Firehose calls), "
    "by way of PoisonAlien/TCGAmutations."
)

_NOT_MISSENSE = {
    1: "A change here removes the start codon, which is not classed as missense.",
    118: "These calls class its usual change, G118D, as a splice site and not as missense.",
}
_ALLELES = "pik3ca_rare_alleles_by_residue.csv"
_TUMOURS = "pik3ca_tumours_by_residue.csv"


def germline() -> ResidueCounts:
    """Rare missense alleles at each residue."""
    return _along_protein(
        bundled_table(_ALLELES),
        "alleles",
        "Missense alleles with a frequency of at most 0.05% in gnomAD v2.1.1 exomes.",
        GERMLINE_CREDIT,
        [
            "This is the kind of data that Datta and Dunson used, but not their table: their "
            "ExAC extract (240 positions, largest count 58) could not be found.",
            "Germline peaks are not cancer hotspots.",
        ],
    )


def somatic(cohorts: Iterable[str] | None = None) -> ResidueCounts:
    """Tumours with a missense mutation at each residue, in some of COHORTS or in all."""
    if isinstance(cohorts, str):
        cohorts = [cohorts]
    chosen = set(COHORTS if cohorts is None else cohorts)
    if not chosen:
        raise DataError("Choose at least one cohort.")
    if unknown := sorted(chosen - COHORTS.keys()):
        raise DataError(f"There is no cohort {unknown[0]!r}. Choose from {', '.join(COHORTS)}.")
    notes = [
        "The tumours behind the recognised hotspots probably overlap TCGA's, so agreement with "
        "them is a check, not an independent validation."
    ]
    if chosen & {"COAD", "READ"}:
        notes.append("The colon and rectal calls look noisy: expect stray low counts.")
    names = ", ".join(f"{COHORTS[code]} ({code})" for code in sorted(chosen))
    scope = "all TCGA cohorts" if len(chosen) == len(COHORTS) else names
    tally = bundled_table(_TUMOURS)
    protein = _along_protein(
        tally[tally["cohort"].isin(chosen)],
        "tumours",
        f"Tumours with a missense mutation at each residue, in {scope}.",
        SOMATIC_CREDIT,
        notes,
    )
    return replace(protein, remarks=_NOT_MISSENSE)


def _along_protein(
    tally: pd.DataFrame, unit: str, description: str, credit: str, notes: list[str]
) -> ResidueCounts:
    both = pd.concat([bundled_table(_ALLELES), bundled_table(_TUMOURS)])
    letters = both.groupby("position")["residue"].first()
    letters[1], letters[118] = "M", "G"  # Recognised hotspots that neither table names.
    return ResidueCounts(
        gene=GENE,
        unit=unit,
        table=residue_table(tally.groupby("position")[unit].sum(), letters, LENGTH),
        description=description,
        credit=f"{credit} {ANNOTATION_CREDIT}",
        domains=DOMAINS,
        hotspots=HOTSPOTS,
        notes=tuple(notes),
    )
