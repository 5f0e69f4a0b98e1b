"""The notations and consequence names that mutation files use."""

import re

import pandas as pd
import pyarrow.compute as pc

from shrinklab.data.text.strings import distinct, to_arrow, to_series

STOP = "*"

_LETTERS = {
    "Ala": "A", "Arg": "R", "Asn": "N", "Asp": "D", "Cys": "C", "Gln": "Q", "Glu": "E", "Gly": "G",
    "His": "H", "Ile": "I", "Leu": "L", "Lys": "K", "Met": "M", "Phe": "F", "Pro": "P", "Ser": "S",
    "Thr": "T", "Trp": "W", "Tyr": "Y", "Val": "V", "Sec": "U", "Pyl": "O", "Ter": STOP, "Xaa": "",
}  # fmt: skip
_LETTERS |= {letter: letter for letter in _LETTERS.values()} | {"X": ""}

_CHANGE = re.compile(
    r"(?:[^:]*:)*"  # a transcript or protein accession
    r"(?P<prefix>p\.)?\[?\(?"
    r"(?P<residues>[a-z*]*)-?"
    r"(?P<position>[0-9]{1,12})(?![0-9])(?P<effect>.*)",
    re.IGNORECASE,
)
# Without a residue or "p.", a number is a position only as 545, 545-546/1068 or 545_546insA.
_BARE_POSITION = re.compile(r"\d+(-[\d?]+)?(/\d+)?|\d+(_\d+)?(ins|del|dup)[a-z*]*", re.IGNORECASE)
_INDEL = re.compile(r"(_\d+)?(fs|del|ins|dup|>)", re.IGNORECASE)
# Splice sites are placed by exon: e5+1 is the base after exon 5, not glutamate 5.
_EXON = re.compile(r"(.*:|p\.)?(e\d+([-+]\d+)?|E\d+(\+\d+|-\d))")
_PLAIN = (
    f"^(?:p[.])?(?P<residue>{'|'.join(map(re.escape, filter(None, _LETTERS)))})"
    "(?P<position>[1-9][0-9]{0,11})(?:[A-Z][a-z]{2}|[A-Z*=])?(?:fs[*0-9Ter]*|del|_splice)?$"
)

# The two classes that a search for hotspots counts, as ANNOVAR, SnpEff and COSMIC spell them.
_MISSENSE = re.compile(r"(.* )?missense( .*)?|non[- ]?synonymous( snv| snp| coding)?")
_SYNONYMOUS = re.compile(r"(.* )?silent|synonymous( snv| snp| coding)?")
_SAME_CONSEQUENCE = {
    "nonsense": "stop gained",
    "nonstop": "stop lost",
    "translation start site": "start lost",
    "frame shift del": "frameshift",
    "frame shift ins": "frameshift",
    "in frame del": "inframe deletion",
    "in frame ins": "inframe insertion",
    "stopgain": "stop gained",
    "stoploss": "stop lost",
    "startloss": "start lost",
    "frameshift deletion": "frameshift",
    "frameshift insertion": "frameshift",
    "frameshift substitution": "frameshift",
    "nonframeshift deletion": "inframe deletion",
    "nonframeshift insertion": "inframe insertion",
    ".": "not given",
    "": "not given",
}


def first_residue(change: str) -> tuple[int, str] | None:
    """The position and amino acid where a protein change starts, or None if it names none.

    p.His1047Arg, p.[H1047R] and H1047R all give (1047, "H"). The letter is blank when unknown.
    Of several residues, as in p.WQ288fs, the number is that of the first.
    """
    match = _CHANGE.fullmatch(change)
    if not match or int(match["position"]) == 0 or "fusion" in change.lower():
        return None
    residues = match["residues"]
    if _EXON.fullmatch(change):
        return None
    if not (residues or match["prefix"] or _BARE_POSITION.fullmatch(change)):
        return None
    for size in (3, 1):
        codes = [residues[at : at + size].capitalize() for at in range(0, len(residues), size)]
        # Gene names such as CDK4 also look like a run of residues and a number.
        plausible = len(codes) < 2 or match["prefix"] or _INDEL.match(match["effect"])
        if plausible and all(code in _LETTERS for code in codes):
            return int(match["position"]), _LETTERS[codes[0]] if codes else ""
    return None


def residue_label(change: str) -> str:
    """The residue that a change is at: H1047 for p.His1047Arg. Blank if it names none."""
    position, letter = first_residue(change) or (0, "")
    return f"{letter}{position}" if letter else ""


def by_transcript(cell: str) -> dict[str, tuple[int, str]]:
    """`first_residue` of each change in a cell, under its transcript, or "" if it names none.

    ANNOVAR lists a change for each transcript, as GENE:NM_1:exon5:c.G449A:p.R150H,GENE:NM_2:...
    """
    found: dict[str, tuple[int, str]] = {}
    for change in map(str.strip, re.split("[,;]", cell)):
        if place := first_residue(change):
            fields = change.split(":")
            found.setdefault(fields[1] if len(fields) > 3 else "", place)
    return found


def plain_changes(cells: pd.Series) -> pd.DataFrame:
    """`first_residue` of a whole column's usual changes, as p.H1047R. Others get position 0."""
    parts = pc.extract_regex(to_arrow(cells), _PLAIN)
    position = pc.struct_field(parts, "position").cast("int64").fill_null(0).to_numpy()
    names, name = distinct(pc.struct_field(parts, "residue").fill_null("X"))
    letters = to_series(names).map(_LETTERS).array.take(name)
    return pd.DataFrame({"transcript": "", "position": position, "residue": letters}, cells.index)


def consequence_name(typed: str) -> str:
    """The standard name of a consequence: "missense" for missense_variant or Missense_Mutation."""
    words = re.split("[&,;]", typed)[0].replace("_", " ").lower().split()
    name = " ".join(word for word in words if word not in ("variant", "mutation"))
    name = re.sub(r"([35])(?: prime |' ?)utr", r"\1' UTR", name)
    for spellings, usual in ((_MISSENSE, "missense"), (_SYNONYMOUS, "synonymous")):
        if spellings.fullmatch(name):
            return usual
    return _SAME_CONSEQUENCE.get(name, name)
