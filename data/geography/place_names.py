"""Place and state names, reduced to keys that survive case, accents and abbreviation."""

import re
import unicodedata

from shrinklab.data.tables.bundled import bundled_table

_ABBREVIATIONS = {"st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount", "cd": "ciudad"}


def unaccented(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def name_key(name: str) -> str:
    """A key for matching names: the same for St. Paul and saint paul, or León and Leon."""
    # Unicode counts these apostrophes as letters.
    words = re.findall(r"[^\W_ʻʼ]+", unaccented(name.casefold()))
    return "".join(_ABBREVIATIONS.get(word, word) for word in words)


def state_key(name: str) -> str:
    """The key of a state's name, without a label such as "(State)" or "(Province)"."""
    return name_key(re.sub(r"\(.*?\)", " ", name))


def states_by_key() -> dict[tuple[str, str], str]:
    """Each state's name, by its country and the key of any name that it goes by."""
    return {
        (row.country, state_key(name)): row.state
        for row in bundled_table("states.csv").itertuples()
        for name in [row.state, *row.other_names.split(";")]
        if name
    }
