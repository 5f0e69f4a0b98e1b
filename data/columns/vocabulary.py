"""What column names and special cells usually mean. The word lists are model-labelled."""

import re
import unicodedata


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


COUNT = _set(
    "count counts cases events deaths attacks incidents mutations alleles tumours tumors claims "
    "accidents crashes defects failures errors complaints crimes injuries fatalities infections "
    "admissions visits calls clicks reads hits goals observed occurrences tally freq frequency "
    "anzahl falle nombre cas casos conteo aantal antal"
)
# Too short or too common to mean a count unless they stand alone or lead the name.
COUNT_PREFIX = _set("n y num obs ac total")
EXPOSURE = _set(
    "exposure exposures population pop expected offset denominator depth coverage inhabitants "
    "residents personyears pyears pyrs einwohner bevolkerung poblacion habitants"
)
EXPOSURE_PHRASES = (
    *("person years", "person days", "person time", "patient years", "patient days", "at risk"),
    *("bed days", "device days", "catheter days", "line days", "policy years", "hours worked"),
    *("vehicle miles", "vehicle km", "flight hours", "allele number"),
)
IDENTIFIER = _set(
    "id ids uid uuid key code zip zipcode postcode postal plz fips geoid index idx row rownum "
    "rank position pos residue codon chrom chromosome chr phone serial eventid unnamed"
)
TIME = _set("year yr iyear month imonth day iday week quarter date time timestamp jahr annee ano")
MEASURE = _set("age rate ratio percent pct share proportion mean average score price")
LABEL = _set(
    "name label city town county state country region district area place site unit gene symbol "
    "hospital school store ward product word category group location ort stadt ville ciudad"
)
FREQUENCY = _set("freq frequency units haufigkeit")
LATITUDE = _set("lat latitude breitengrad latitud")
LONGITUDE = _set("lon lng long longitude langengrad longitud")
_HEADINGS = COUNT | COUNT_PREFIX | EXPOSURE | IDENTIFIER | TIME | LABEL | LATITUDE | LONGITUDE

# These patterns suit both Python's and Arrow's regular expressions. Ignore case with them.
MISSING = (
    r"^(na|n/a|n\.a\.?|#n/a|<na>|nan|null|none|nil|missing|unknown|not available|\\n|\?+"
    r"|[-–—.…:]+|#[a-z/0]+[!?])$"
)
SUPPRESSED = r"^([<>≤≥].*\d.*|\d+ ?(\+|or more)|\d+ ?(-|–|to) ?\d+|\*+|suppr.*|masked|\[[a-z]\])$"
TOTAL = r"^\s*((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt)\s*:?\s*$"


def words(name: str) -> list[str]:
    """A column name as lower-case words without accents: "nCases_2020" gives n, cases, 2020."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def is_heading(cell: str) -> bool:
    """Whether a cell is made only of words that usually name a column."""
    parts = words(cell[:100])
    return bool(parts) and _HEADINGS.issuperset(parts)
