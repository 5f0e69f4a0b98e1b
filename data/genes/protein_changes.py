"""The notations and consequence names that mutation files use."""

import re

STOP = "*"

_LETTERS = {
    "Ala": "A", "Arg": "R", "Asn": "N", "Asp": "D", "Cys": "C", "Gln": "Q", "Glu": "E", "Gly": "G",
    "His": "H", "Ile": "I", "Leu": "L", "Lys": "K", "Met": "M", "Phe": "F", "Pro": "P", "Ser": "S",
    "Thr": "T", "Trp": "W", "Tyr": "Y", "Val": "V", "Sec": "U", "Pyl": "O", "Ter": STOP, "Xaa": "",
}  # fmt: skip
_LETTERS |= {letter: letter for letter in _LETTERS.values()} | {"X": ""}

_CHANGE = re.compile(
    r"(?:[^:]*:)*"  # a transcript or protein accession
    r"(?P<prefix>p\.)?\(?"
    r"(?P<residue>[a-z]{3}|[a-z*])?-?"
    r"(?P<position>[0-9]{1,12})(?![0-9]).*",
    re.IGNORECASE,
)
# Without a residue or "p.", a number is a position only as 545, 545-546/1068 or 545_546insA.
_BARE_POSITION = re.compile(r"\d+(-[\d?]+)?(/\d+)?|\d+(_\d+)?(ins|del|dup)[a-z*]*", re.IGNORECASE)

_SAME_CONSEQUENCE = {
    "nonsense": "stop gained",
    "nonstop": "stop lost",
    "silent": "synonymous",
    "translation start site": "start lost",
    "frame shift del": "frameshift",
    "frame shift ins": "frameshift",
    "in frame del": "inframe deletion",
    "in frame ins": "inframe insertion",
    "": "not given",
}


def first_residue(change: str) -> tuple[int, str] | None:
    """The position and amino acid where a protein change starts, or None if it names none.

    p.His1047Arg, p.H1047R and H1047R all give (1047, "H"). The letter is blank when unknown.
    """
    match = _CHANGE.fullmatch(change)
    if not match or int(match["position"]) == 0 or "fusion" in change.lower():
        return None
    if not (match["residue"] or match["prefix"] or _BARE_POSITION.fullmatch(change)):
        return None
    letter = _LETTERS.get((match["residue"] or "").capitalize())
    return None if letter is None else (int(match["position"]), letter)


def consequence_name(typed: str) -> str:
    """One name for missense, missense_variant and Missense_Mutation. Of several, the first."""
    words = re.split("[&,;]", typed)[0].replace("_", " ").lower().split()
    name = " ".join(word for word in words if word not in ("variant", "mutation"))
    name = re.sub(r"([35])(?: prime |' ?)utr", r"\1' UTR", name)
    return _SAME_CONSEQUENCE.get(name, name)
