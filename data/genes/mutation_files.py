"""Recognises ExAC, gnomAD, MAF and cBioPortal tables, and puts their rows in one layout."""

from dataclasses import dataclass

import pandas as pd

from shrinklab.data.columns.fields import refuse, text_column, whole_numbers
from shrinklab.data.errors import DataError

from .protein_changes import consequence_name, first_residue

_BLANKS = ["", ".", "-", "NA", "N/A"]
_FILTERS = ("Filter", "Filters", "Filters - exomes", "Filters - genomes", "Filters - joint")


@dataclass(frozen=True)
class _Layout:
    kind: str
    consequence: tuple[str, ...]  # each tuple holds the names that one column goes by
    change: tuple[str, ...]
    sample: tuple[str, ...] = ()
    counts_alleles: bool = False


_BROWSER_CHANGE = ("Protein Consequence", "HGVS Consequence", "Consequence")
_MAF_CHANGE = (
    "HGVSp_Short", "HGVSp", "Protein_Change", "Amino_Acid_Change", "AAChange", "Protein_position",
)  # fmt: skip
_SAMPLE = ("Tumor_Sample_Barcode", "Sample ID")
_LAYOUTS = (
    _Layout("MAF", ("Variant_Classification",), _MAF_CHANGE, _SAMPLE),
    _Layout("cBioPortal table", ("Mutation Type",), ("Protein Change",), _SAMPLE),
    _Layout(
        "gnomAD export", ("VEP Annotation", "Annotation"), _BROWSER_CHANGE, counts_alleles=True
    ),
)


def standard_rows(frame: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The kind of file, and its rows under standard names.

    Always `gene`, `consequence`, `position` (0 for none), `residue`, `passed` and `transcript`;
    then `alleles` and `allele_number`, or `sample` where the file has one.
    """
    layout, consequence = _recognise(frame)
    position, residue = _positions(frame, layout)
    if frame.empty:
        raise DataError("The file has a header but no mutations.")
    gene = text_column(frame, "Hugo_Symbol", "Gene Symbol", "Gene")
    rows = pd.DataFrame(
        {
            "gene": "" if gene is None else gene,
            "consequence": consequence.map({c: consequence_name(c) for c in consequence.unique()}),
            "position": position,
            "residue": residue,
            "passed": True,
            "transcript": "",
        }
    )
    if not layout.counts_alleles:
        if (sample := text_column(frame, *layout.sample)) is not None:
            rows["sample"] = sample.mask(sample.isin(_BLANKS))
        return layout.kind, rows

    rows["alleles"], rows["allele_number"] = _alleles(frame)
    rows["passed"] = _passed(frame)
    if (transcript := text_column(frame, "Transcript")) is not None:
        rows["transcript"] = transcript.mask(transcript.isin(_BLANKS), "")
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


def _positions(frame: pd.DataFrame, layout: _Layout) -> tuple[pd.Series, pd.Series]:
    """Each row's residue, from the first of the protein change columns that gives one."""
    columns = [cells for name in layout.change if (cells := text_column(frame, name)) is not None]
    if not columns:
        raise DataError(
            f"This looks like a {layout.kind}, but it has no column {layout.change[0]}."
        )
    position = pd.Series(0, index=columns[0].index)
    residue = pd.Series("", index=columns[0].index)
    for cells in columns:
        cells = cells[position == 0]
        parsed = {change: first_residue(change) or (0, "") for change in cells.unique()}
        position.loc[cells.index] = cells.map({c: at for c, (at, _) in parsed.items()}).astype(
            "int64"
        )
        residue.loc[cells.index] = cells.map({c: aa for c, (_, aa) in parsed.items()}).astype(str)
    return position, residue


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
    """A variant fails when a filter is named and neither exomes nor genomes pass."""
    columns = [cells for name in _FILTERS if (cells := text_column(frame, name)) is not None]
    verdicts = pd.DataFrame(
        {number: cells.str.upper() for number, cells in enumerate(columns)}, index=frame.index
    )
    return (verdicts == "PASS").any(axis=1) | verdicts.isin(_BLANKS).all(axis=1)
