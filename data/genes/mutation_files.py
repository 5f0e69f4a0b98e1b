"""Recognises ExAC, gnomAD, MAF and cBioPortal tables, and puts their rows in one layout."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

import pandas as pd

from shrinklab.data.describing.fields import refuse, text_column, whole_numbers
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table

from .protein_changes import by_transcript, consequence_name, plain_changes

_BLANKS = ["", ".", "-", "NA", "N/A"]
_FILTERS = ("Filter", "Filters", "Filters - exomes", "Filters - genomes")
_TRANSCRIPT = ("Transcript", "Transcript_ID", "Annotation_Transcript", "transcript_name", "tx")
_ANNOVAR_GENES = ("refGene", "refGeneWithVer", "ensGene", "knownGene")
_NO_GENE = [*_BLANKS, "Unknown", "UNKNOWN", "unknown", "__UNKNOWN__", "NONE"]
_BETWEEN_GENES = r"\s*(?:[;,]|\\x3b)\s*"  # ANNOVAR escapes the semicolon in a VCF.
_NOT_SOMATIC = {
    "Mutation_Status": ("none", "loh", "wildtype", "post-transcriptional modification"),
    "Validation_Status": ("invalid", "wildtype"),
}


@dataclass(frozen=True)
class _Layout:
    kind: str
    consequence: tuple[str, ...]  # each tuple holds the names that one column goes by
    change: tuple[str, ...]
    sample: tuple[str, ...] = ()
    counts_alleles: bool = False


def _annovar(field: str) -> tuple[str, ...]:
    return tuple(f"{field}.{genes}" for genes in _ANNOVAR_GENES)


_BROWSER_CHANGE = ("Protein Consequence", "HGVS Consequence", "Consequence")
_MAF_CHANGE = (
    "HGVSp_Short", "HGVSp", "Protein_Change", "Amino_Acid_Change", "AAChange", "Protein_position",
    *_annovar("AAChange"),
)  # fmt: skip
_SAMPLE = ("Tumor_Sample_Barcode", "Sample ID")
_LAYOUTS = (
    _Layout("MAF", ("Variant_Classification",), _MAF_CHANGE, _SAMPLE),
    _Layout("table from ANNOVAR", _annovar("ExonicFunc"), _annovar("AAChange"), _SAMPLE),
    _Layout("cBioPortal table", ("Mutation Type",), ("Protein Change",), _SAMPLE),
    _Layout(
        "gnomAD export", ("VEP Annotation", "Annotation"), _BROWSER_CHANGE, counts_alleles=True
    ),
)


def is_mutation_table(table: Table) -> bool:
    """Whether the headers are those of a mutation file. No cell is read."""
    header = table.frame.head(0)
    return any(
        all(text_column(header, *names) is not None for names in (each.consequence, each.change))
        for each in _LAYOUTS
    )


def standard_rows(frame: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The kind of file, and its rows under standard names.

    Always `gene`, `consequence`, `position` (0 for none), `residue`, `passed` and `transcript`;
    then `alleles` and `allele_number`, or those of `sample`, `patient`, `germline`, `not_somatic`
    and `length` (0 for none) that the file has.
    """
    layout, consequence = _recognise(frame)
    changes = [cells for name in layout.change if (cells := text_column(frame, name)) is not None]
    if not changes:
        raise DataError(
            f"This looks like a {layout.kind}, but it has no column {layout.change[0]}."
        )
    if frame.empty:
        raise DataError("The file has a header but no mutations.")
    gene, changes = _one_gene_a_row(_gene_names(frame), changes)
    codes, typed = consequence.factorize()
    names = typed.map(consequence_name).take(codes)
    rows = pd.DataFrame({"gene": gene, "consequence": names, "passed": True}, frame.index)
    rows = rows.join(_places(changes, rows["gene"]))
    if (named := text_column(frame, *_TRANSCRIPT)) is not None:
        named = named.mask(named.isin(_BLANKS), "")
        rows["transcript"] = rows["transcript"].mask(rows["transcript"] == "", named)
    # Drop the transcript's version.
    rows["transcript"] = rows["transcript"].str.replace(r"\.\d+$", "", regex=True)
    if not layout.counts_alleles:
        for name, headers in (("sample", layout.sample), ("patient", ("Patient ID", "case_id"))):
            if (cells := text_column(frame, *headers)) is not None:
                rows[name] = cells.mask(cells.isin(_BLANKS))
        if (status := text_column(frame, "Mutation_Status")) is not None:
            rows["germline"] = status.str.lower() == "germline"
        for header, words in _NOT_SOMATIC.items():
            # A status that is the same in every row is only a converter's default.
            if (status := text_column(frame, header)) is not None and status.nunique() > 1:
                rows["not_somatic"] = status.str.lower().isin(words) | rows.get(
                    "not_somatic", False
                )
        if (cells := text_column(frame, "Protein_Length", "Protein_position")) is not None:
            # VEP writes a position as 545/1068.
            before = "" if "length" in str(cells.name).lower() else ".*/"
            known = cells.where(cells.str.fullmatch(before + "[0-9]{1,5}"), "0")
            rows["length"] = known.str.replace(".*/", "", regex=True).astype("int64")
        return layout.kind, rows

    rows["alleles"], rows["allele_number"] = _alleles(frame)
    rows["passed"] = _passed(frame)
    return "ExAC export" if text_column(frame, "Chrom") is not None else layout.kind, rows


def _recognise(frame: pd.DataFrame) -> tuple[_Layout, pd.Series]:
    for layout in _LAYOUTS:
        if (consequence := text_column(frame, *layout.consequence)) is not None:
            return layout, consequence
    raise DataError(
        "This does not look like a mutation table. An ExAC or gnomAD export needs the columns "
        "Annotation (or VEP Annotation), Protein Consequence, Allele Count and Allele Number; a "
        "MAF needs Variant_Classification and HGVSp_Short; a cBioPortal table needs Mutation Type "
        "and Protein Change."
    )


def _gene_names(frame: pd.DataFrame) -> pd.Series:
    """Each row's symbol or, where that is unknown, its id. Blank if it has neither."""
    names = pd.Series("", frame.index, dtype="str")
    for header in ("Hugo_Symbol", "Gene Symbol", "Gene", *_annovar("Gene")):
        if (names == "").any() and (cells := text_column(frame, header)) is not None:
            names = names.mask((names == "") & ~cells.isin(_NO_GENE), cells)
    return names


def _one_gene_a_row(
    genes: pd.Series, changes: list[pd.Series]
) -> tuple[pd.Series, list[pd.Series]]:
    """The genes and changes, with overlapping genes (A;B) cut to the first that has a change."""
    several = genes.str.contains(_BETWEEN_GENES)
    if not several.any():
        return genes, changes
    chosen = []
    for names, cell in zip(genes[several], changes[0][several], strict=True):
        listed = re.split(_BETWEEN_GENES, cell)
        own = {
            name: ",".join(change for change in listed if change.startswith(f"{name}:"))
            for name in re.split(_BETWEEN_GENES, names)
        }
        name = max(own, key=lambda name: bool(own[name]))
        chosen.append((name, own[name] or cell))
    genes, first = genes.copy(), changes[0].copy()
    genes[several], first[several] = map(list, zip(*chosen, strict=True))
    return genes, [first, *changes[1:]]


def _places(changes: list[pd.Series], genes: pd.Series) -> pd.DataFrame:
    """Each row's transcript, position and residue, from the first change column that gives one."""
    places = plain_changes(changes[0])
    written = pd.concat([~cells.isin(_BLANKS) for cells in changes], axis=1).any(axis=1)
    if (rest := written & (places["position"] == 0)).any():
        parse = cache(by_transcript)
        rows = zip(*(cells[rest].tolist() for cells in changes), strict=True)
        listed = [next(filter(None, map(parse, cells)), {}) for cells in rows]
        places.loc[rest] = _on_one_transcript(listed, genes[rest])
    return places


def _on_one_transcript(changes: list[dict[str, tuple[int, str]]], genes: pd.Series) -> pd.DataFrame:
    """Each row's change on one transcript: the one that most rows of its gene list."""
    rows = list(zip(genes.tolist(), changes, strict=True))
    uses: Counter[tuple[str, str]] = Counter()
    reach: dict[tuple[str, str], int] = defaultdict(int)  # a tie goes to the longer protein
    for gene, listed in rows:
        for name, (position, _) in listed.items():
            uses[gene, name] += 1
            reach[gene, name] = max(reach[gene, name], position)
    chosen = []
    for gene, listed in rows:
        name = max(listed, key=lambda n: (uses[gene, n], reach[gene, n], n), default="")
        chosen.append((name, *listed.get(name, (0, ""))))
    return pd.DataFrame(chosen, genes.index, ["transcript", "position", "residue"])


def _alleles(frame: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    counted, sequenced = text_column(frame, "Allele Count"), text_column(frame, "Allele Number")
    if counted is None or sequenced is None:
        missing = "Allele Count" if counted is None else "Allele Number"
        raise DataError(
            f"This looks like an ExAC or gnomAD export, but it has no column {missing}."
        )
    alleles, allele_number = whole_numbers(counted), whole_numbers(sequenced)
    refuse(counted, alleles > allele_number, "is more than the row's Allele Number")
    return alleles, allele_number


def _passed(frame: pd.DataFrame) -> pd.Series:
    """Which variants pass quality control: in exomes or genomes, or with no filter named."""
    columns = [cells for name in _FILTERS if (cells := text_column(frame, name)) is not None]
    verdicts = pd.DataFrame(
        {number: cells.str.upper() for number, cells in enumerate(columns)}, index=frame.index
    )
    unjudged = verdicts.isin(_BLANKS).all(axis=1)
    # The joint filter can say PASS where exomes and genomes fail, so it is a fallback.
    if (joint := text_column(frame, "Filters - joint")) is not None:
        unjudged &= joint.str.upper().isin(["PASS", *_BLANKS])
    return (verdicts == "PASS").any(axis=1) | unjudged
