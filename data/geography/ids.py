"""Match ids as people and spreadsheets write them: 01001 and 1001.0, León and LEON County."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from shrinklab.data.text.strings import composed_cells, listed, plural, quoted, to_arrow, to_series

from .place_names import name_key

# The Census Bureau's long ids end in the short ones: 0500000US37007.
_WHOLE_NUMBER = re.compile(r"(?:\d{7}US|')?(-?)0*(\d+?)(?:[.,]0{1,2}|\.0{4,})?", re.ASCII)
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_KIND_OF_AREA = re.compile(
    r"^(the|county( of)?|city of|state of|province of|landkreis|kreis) "
    r"| (county|co\.?|parish|(city and )?borough|census area|municipio|municipality|city|district"
    r"|province|region|planning region|state)(,.*)?$",
    re.IGNORECASE,
)
_NAME = re.compile("name|nom|label", re.IGNORECASE)


def as_texts(column: ArrayLike) -> pd.Series:
    """Trimmed text in Unicode's form NFC, "" where a value is missing."""
    values = pd.Series(column).reset_index(drop=True)
    texts = values.astype("str").where(values.notna(), "").str.strip()
    return to_series(composed_cells(to_arrow(texts))).rename(values.name)


def id_key(text: str) -> str:
    if len(text) < 40 and (number := _WHOLE_NUMBER.fullmatch(text)):
        return number[1] + number[2]
    # 1-11 and 11-1 are different ids.
    return name_key(_BETWEEN_DIGITS.sub("to", text).replace("&", " and "))


def bare_key(text: str) -> str:
    """An id's key for matching, without a word such as "County"."""
    return id_key(_KIND_OF_AREA.sub("", text) if " " in text else text)


def match_ids(wanted: ArrayLike, known: ArrayLike) -> NDArray[np.intp]:
    """For each wanted id, the position of the first known id that it means, or -1.

    The strictest reading that finds anything decides. An id that could mean two finds neither.
    """
    codes, texts = pd.factorize(as_texts(wanted))
    texts = texts.to_numpy(dtype=object)
    candidates = as_texts(known).drop_duplicates()
    found = np.full(len(texts), -1, dtype=np.intp)
    for key in (str, id_key, bare_key):
        waiting = np.flatnonzero((found < 0) & (texts != ""))
        if not len(waiting):
            break
        positions = sole_owners(zip(map(key, candidates.tolist()), candidates.index, strict=True))
        found[waiting] = [positions.get(key(text), -1) for text in texts[waiting]]
        if key is bare_key:
            _part_namesakes(found, waiting, texts)
    return found[codes]


def _part_namesakes(found: NDArray[np.intp], loose: NDArray[np.intp], texts: NDArray) -> None:
    """Undo loose matches that collide, such as Baltimore County and Baltimore city."""
    rivals = np.flatnonzero(np.isin(found, found[loose]) & (found >= 0))
    spellings = pd.Series([id_key(text) for text in texts[rivals]]).groupby(found[rivals])
    found[np.intersect1d(rivals[spellings.transform("nunique").to_numpy() > 1], loose)] = -1


def sole_owners(keys: Iterable[tuple[str, int]]) -> dict[str, int]:
    """Each key's owner, or -1 if it has several."""
    owners: dict[str, int] = {}
    for key, owner in keys:
        if key:
            owners[key] = owner if owners.get(key, owner) == owner else -1
    return owners


def area_names(attributes: pd.DataFrame) -> NDArray:
    """Each area's name, or "" if no column holds names."""
    if not (names := [name for name in attributes if _NAME.search(name)]):
        return np.full(len(attributes), "", dtype=object)
    return as_texts(attributes[max(names, key=lambda n: attributes[n].nunique())]).to_numpy(object)


def area_labels(attributes: pd.DataFrame) -> NDArray:
    """What to call each area in a note: its name, failing that its first column, or its place."""
    if attributes.columns.empty:
        return np.array([f"feature {at + 1}" for at in range(len(attributes))], dtype=object)
    names = area_names(attributes)
    return names if (names != "").any() else as_texts(attributes.iloc[:, 0]).to_numpy(object)


def named(labels: Sequence[str] | NDArray, noun: str, what: str) -> str:
    """A note that lists some labels, such as: 2 areas had no row: "Ashe", "Surry"."""
    different = dict.fromkeys(labels)
    shown = listed((quoted(str(label)) for label in different), len(different))
    return f"{plural(len(labels), noun)} {what}: {shown}."
