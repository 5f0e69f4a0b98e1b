"""What a count's cell with no number stands for: zero, a suppressed count, or nothing known."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings, vocabulary

from .screening import TOTALS, Screen
from .values import Numbers

OMIT = "omit"
Range = tuple[int | None, int]  # (low, high), where low is None for a mark such as "<5"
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
_PUNCTUATION = r"^[-–—−.…:]+$"
_ANY_MARK = r"^[^\d\[]*[^\d\s.…:–—−-][^\d\]]*$"
_USUAL = ((1, 4), (1, 9))
_FLOORS = (3, 4, 5, 6, 10, 11, 16, 20)  # the smallest counts that agencies publish


@dataclass(frozen=True)
class Gaps:
    """Patterns of the cells that are read as zero, and of those that hide a count in `span`."""

    zeros: str | None = None
    hidden: str = WITHHELD
    span: Range | None = None
    fit_ranges: bool = True

    def range_of(self, mark: str) -> Range | None:
        if found := _RANGE.fullmatch(mark):
            return _range(found)
        return self.span if re.match(self.hidden, mark, re.IGNORECASE) else None


def describe_gaps(
    screen: Screen, counts: Sequence[Numbers], given: str | None, blank_is_zero: bool, guided: bool
) -> tuple[Gaps, list[Question]]:
    """What the count cells with no number stand for, and any questions about them.

    `given` is the user's range for suppressed counts. Only a guided analysis infers one.
    """
    span = given_range(given) if given and given != OMIT else None
    in_use = screen.in_use
    smallest = min((np.nanmin(c.rough[in_use], initial=np.inf) for c in counts), default=np.inf)
    gaps = Gaps(span=span, fit_ranges=given != OMIT)
    if not any(len(column.gaps_like("")) for column in counts):
        return gaps, []
    floor = _floor(counts)
    marked = _marks(counts, WITHHELD)
    zeros, doubt = _zeros(screen, counts, blank_is_zero, smallest, span is not None and not marked)
    hidden = WITHHELD
    bare = f"{_PUNCTUATION}|^$" if guided and smallest == 0 and not marked else _PUNCTUATION
    if span:
        words = [m for m in _marks(counts, _ANY_MARK) if not re.match(vocabulary.MISSING, m, re.I)]
        marked += words or ([] if marked or zeros else _marks(counts, _PUNCTUATION))
        hidden = "|".join([WITHHELD, *(f"^{re.escape(mark)}$" for mark in marked[:20])])
    elif floor and not zeros and (dashes := _marks(counts, bare)):
        # If zeros are printed and small counts are not, a dash or blank hides a small count.
        hides = smallest == 0 and not marked
        hidden = f"{WITHHELD}|{bare}" if hides or marked else hidden
        marked += dashes if hides else []
    questions = []
    if marked and not span and given != OMIT:
        span = stated_range(screen.table)
        if guided and floor and (not span or span[1] >= floor):
            span = None, floor - 1
            mark = strings.quoted(marked[0]) if marked[0] else "a blank"
            fact = f"No count below {floor} is printed, so {mark} was taken "
            remedy = "If it stands for another range, give that to --suppressed."
            screen.warnings.append(Message("range_inferred", f"{fact}to hide one.", remedy))
        elif not span and _share(counts, hidden) > 0.05:
            questions.append(_ask_range(marked[0]))
    if doubt and not span:
        screen.warnings.append(doubt)
        if _share(counts, f"^$|{vocabulary.DASH}") > 0.05 and smallest <= 1 and given != OMIT:
            questions.append(_ask_zero(counts[0].column))
    return replace(gaps, zeros=zeros, hidden=hidden, span=span), questions


def _marks(counts: Sequence[Numbers], pattern: str) -> list[str]:
    cells = (c.screen.cells(c.column).take(c.gaps_like(pattern)).unique() for c in counts)
    return list(dict.fromkeys(mark.strip() for each in cells for mark in each[:50].to_pylist()))


def _share(counts: Sequence[Numbers], pattern: str) -> float:
    cells = len(counts) * counts[0].screen.in_use.sum()
    return float(sum(len(column.gaps_like(pattern)) for column in counts) / cells)


def _floor(counts: Sequence[Numbers]) -> int | None:
    """The smallest positive count, if the counts crowd against it as they do at a cut-off."""
    values = np.concatenate([c.rough[c.screen.in_use & (c.rough > 0)] for c in counts])
    least = values.min(initial=np.inf)
    crowd = np.unique(values[values < 2 * least])
    return int(least) if least in _FLOORS and len(crowd) >= 3 and len(values) >= 15 else None


def _zeros(
    screen: Screen, counts: Sequence[Numbers], asked: bool, smallest: float, spoken_for: bool
) -> tuple[str | None, Message | None]:
    """The pattern of blanks and dashes that stand for zero, or a warning that they may."""
    dashes = _share(counts, vocabulary.DASH) > 0
    pattern = vocabulary.DASH if dashes and not asked else f"^$|{vocabulary.DASH}"
    number = sum(len(column.gaps_like(pattern)) for column in counts)
    if not number or (not asked and (smallest == 0 or spoken_for)):
        return None, None
    cells = strings.plural(number, "empty or dashed cell" if dashes else "blank cell")
    cells += f" in {strings.quoted(counts[0].column)}" if len(counts) == 1 else ""
    if asked or (smallest < 20 and all(map(_adds_up, counts))):
        why = "" if asked else ", since the other rows add up to the total"
        screen.notes.append(Message("zeros", f"Read {cells} as 0{why}."))
        return pattern, None
    if smallest > (5 if dashes else 1):
        return None, None
    fact = f"The column has no 0, so the {cells} may mean zero."
    remedy = "If so, use --blank-is-zero: without those rows the rates come out too high."
    return None, Message("maybe_zeros", fact, remedy)


def _adds_up(column: Numbers) -> bool:
    """Whether the printed counts add up to the totals, so that the gaps must be zeros."""
    known = np.nansum(column.rough[column.screen.in_use])
    totals = column.rough[column.screen.left_out_as(*TOTALS)]
    levels = np.nansum(totals)
    return bool(known > 0 and levels > 0 and (known in totals or levels % known == 0))


def _ask_range(mark: str) -> Question:
    choices = [Choice(f"A count from {a} to {b}", {"suppressed": f"{a}-{b}"}) for a, b in _USUAL]
    omit = Choice("Not known: leave those rows out", {"suppressed": OMIT})
    return Question("suppressed", f"What does {strings.quoted(mark)} stand for?", (*choices, omit))


def _ask_zero(column: str) -> Question:
    choices = Choice("Zero", {"blank_is_zero": True}), Choice("Not known", {"suppressed": OMIT})
    text = f"{strings.quoted(column)} has no 0. What do its blanks or dashes mean?"
    return Question("blanks", text, choices)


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
    text = " ¶ ".join(line.strip() for line in lines if len(line.split()) > 2)
    text = re.sub(r"(?<=[a-z,]) ¶ (?=[a-z]|\d+\b)", " ", text)  # Join wrapped lines.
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
