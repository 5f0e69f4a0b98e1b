"""The range that a suppressed count stands for: `<5`, `1-9`, or a mark that a footnote explains."""

import re

import numpy as np
from numpy.typing import NDArray

from shrinklab.data import limits, strings, vocabulary
from shrinklab.data.describing.values import Numbers
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

Range = tuple[int | None, int]  # with no low end in "<5"
WITHHELD = f"^({vocabulary.WITHHELD})$"
_N = r"(\d{1,9})(?![\d%]|[.,]\d)"
_LESS = "<|(?:less|fewer|smaller|lower) than|under|below|unter|weniger als|moins de|menos de"
_BELOW = f"(?:{_LESS}) ?{_N}"
_UP_TO = rf"(?:<=|≤|up to|at most) ?{_N}|{_N} or (?:fewer|less)"
_BETWEEN = rf"(?:between )?{_N} ?(?:-|–|to|and|bis) ?{_N}"
_RANGE = re.compile(f"{_BELOW}|{_UP_TO}|{_BETWEEN}", re.IGNORECASE)
_ABOUT_HIDING = re.compile(r"suppr|confiden|withh|mask|redact|disclos|geheim|^\W*\*", re.IGNORECASE)
_SPELT = "zero one two three four five six seven eight nine ten eleven".split()  # noqa: SIM905
_MOST_FOOTNOTES = 200


def given_range(text: str) -> Range:
    found = _RANGE.fullmatch(text.strip())
    if not (found and (span := _range(found))):
        raise DataError(
            f'--suppressed takes a range such as "1-9" or "<5", not {strings.quoted(text)}.'
        )
    return span


def _range(found: re.Match[str]) -> Range | None:
    below, up_to, or_fewer, first, last = found.groups()
    low = int(first) if first else None
    high = int(below) - 1 if below else int(up_to or or_fewer or last)
    return (low, high) if (low or 0) <= high <= limits.MAX_COUNT else None


def stated_range(table: Table) -> Range | None:
    """The range that the file's titles or footnotes give for hidden counts, if they agree."""
    closing = table.frame.tail(_MOST_FOOTNOTES).iloc[:, :8].to_numpy()
    lines = [text for _, text in table.title_lines]
    lines += [" ".join(row) for row in closing if len(row[0]) > 20 or not any(row[2:])]
    text = " ¶ ".join(line for line in lines if len(line.split()) > 2)
    for number, word in enumerate(_SPELT):
        text = re.sub(rf"\b{word}\b", str(number), text, flags=re.IGNORECASE)
    ranges = {
        span
        for sentence in re.split(r"[.;] |¶", text)
        if _ABOUT_HIDING.search(sentence)
        and not re.search(r"\b(rates?|percent\w*|populations?|aged?|years)\b", sentence, re.I)
        for found in _RANGE.finditer(sentence)
        if (span := _range(found)) and span[1] < 100
    }
    if len({high for _, high in ranges}) != 1:
        return None
    return max(ranges, key=lambda span: span[0] is not None)


def read_ranges(
    numbers: Numbers, bare: Range | None, prints_zeros: bool
) -> tuple[NDArray[np.intp], NDArray[np.float64], list[str]]:
    """The rows with a known range, its two ends for each, and what each mark was taken for."""
    marks, codes = strings.distinct(numbers.gap_cells)
    ends = np.full((len(marks), 2), np.nan)
    in_use = numbers.screen.codes[numbers.gaps] == 0
    present = np.bincount(codes[in_use], minlength=len(marks)) > 0
    readings = []
    for index in np.flatnonzero(strings.matches(marks, vocabulary.SUPPRESSED) & present):
        mark = marks[index].as_py()
        found = _RANGE.fullmatch(mark)
        span = _range(found) if found else bare if re.match(WITHHELD, mark, re.I) else None
        if span:
            low, high = span
            why = ""
            if low is None:
                low = min(int(prints_zeros), high)
                why = f" (the column shows {'its' if prints_zeros else 'no'} zeros)"
            ends[index] = low, high
            readings.append(f"{strings.quoted(mark)} as {low} to {high}{why}")
    known = ~np.isnan(ends[codes, 0]) & in_use
    return numbers.gaps[known], ends[codes[known]], readings
