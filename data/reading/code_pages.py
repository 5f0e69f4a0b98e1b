"""The code page of text that is not UTF-8: as its file declares it, or else a guess."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import pairwise

WESTERN = "windows-1252"
NAMES = {
    WESTERN: "Windows-1252",
    "windows-1250": "Windows-1250 (Central European)",
    "iso-8859-2": "ISO-8859-2 (Central European)",
    "windows-1254": "Windows-1254 (Turkish)",
    "windows-1251": "Windows-1251 (Cyrillic)",
    "koi8-r": "KOI8-R (Cyrillic)",
    "cp866": "CP866 (Cyrillic)",
    "windows-1253": "Windows-1253 (Greek)",
    "windows-1255": "Windows-1255 (Hebrew)",
    "windows-1256": "Windows-1256 (Arabic)",
    "cp874": "CP874 (Thai)",
    "cp949": "CP949 (Korean)",
    "gb18030": "GB18030 (simplified Chinese)",
    "cp950": "Big5 (traditional Chinese)",
    "cp932": "Shift JIS (Japanese)",
    "euc-jp": "EUC-JP (Japanese)",
}
# Files that declare one of these use the letters that Windows added to it, as browsers assume.
_EXTENDED = {
    "ascii": WESTERN, "iso8859-1": WESTERN, "cp1252": WESTERN, "iso8859-9": "windows-1254",
    "iso8859-11": "cp874", "tis-620": "cp874", "euc_kr": "cp949", "gb2312": "gb18030",
    "gbk": "gb18030", "big5": "cp950", "shift_jis": "cp932",
}  # fmt: skip
# Spellings in web pages and .cpg files that Python does not know.
_RESPELT = {
    r"^x-|(?<=8859-[68])-[ei]$": "", r"^(?:iso)?[ _-]?(?:8859|2859)[ _-]?(\d+)$": r"iso-8859-\1",
    r"^(?:ansi|oem|dos|windows|cp)?[ _-]?(\d{3,5})$": r"cp\1", "^windows-31j$": "cp932",
    r"^(cs)?ks_?c.*|^cseuckr$": "cp949", "^gb_2312.*": "gbk",
}  # fmt: skip

_SAMPLE_BYTES = 1 << 20
_MOST_WORDS = 1000
# A word's bytes. In Chinese and Japanese, a letter's second byte can be any of @ to ~.
_WORD = re.compile(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+")
_HIGH = re.compile(rb"[\x80-\xff]")

# Signs of another Latin code page misread as Western: Wroc³aw, Pøíbram, Gyõr, Aydýn, Iaºi.
_NOT_WESTERN = re.compile(
    r"[a-zó][³¹¿¾¶±¼ºª][a-zóèêí]|[a-z]{4}[³¹]|[£¯¦¼ª©®¥][a-zóê]{3}|[a-z]Ÿ|[\x8d\x8f\x9d]"
    r"|[èÈ][aeiouáíéý]|ì[a-zø]|ø[íá]|[a-z]ù[a-z]|ñ[cks]|œ[cæln]|iæ\b|[šž].*[šž]|[šž][èìø]"
    r"|õ[^e]|ã[^eos]|þ[aeiã]|ý",
    re.IGNORECASE,
)
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûü", "áéíñóúüªº¿¡", "áàâãçéêíóôõúªº", "àèéìíòóù", "äöüßé", "åäöéæøšž",
    "áðéíóúýþæöø", "äöõüšž",
)  # fmt: skip
_LATIN = {
    "windows-1250": (
        "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž",
    ),
    "windows-1254": ("âçğıİöşüîû",),
}  # fmt: skip
_LATIN["iso-8859-2"] = _LATIN["windows-1250"]
_SIGNS = "–—„“”‘’«»…°§€×\xa0"

# Each alphabet's most used letters.
_CYRILLIC = "оаеинрстлвкі"
_USUAL = {
    "windows-1251": _CYRILLIC, "koi8-r": _CYRILLIC, "cp866": _CYRILLIC,
    "windows-1253": "αοιετσνηρκςάί", "windows-1255": "יוהלארתבמנ", "windows-1256": "اليمونرتبة",
    "cp874": "านรอกเงมยลวีัิ่",
}  # fmt: skip
_MISPLACED = re.compile(r"[ςךםןףץة]\w|\b[ьыъЬЫЪ]")  # letters that only end, or never start, a word
# The first bytes of the characters in everyday use, in the page's older and smaller standard.
_EVERYDAY = {
    "cp949": ("euc-kr", rb"[\xb0-\xc8]"),
    "gb18030": ("gb2312", rb"[\xb0-\xd7]"),
    "cp950": ("big5", rb"[\xa4-\xc6]"),
    "cp932": ("shift-jis", rb"[\x82\x83\x88-\x98]"),
    "euc-jp": ("euc-jp", rb"[\xa4\xa5\xb0-\xcf]"),
}


def text_codec(encoding: str) -> str | None:
    """Python's own name for an encoding of text; None if it knows none."""
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        return None
    return codecs.lookup(encoding).name


def declared_code_page(label: str | None) -> str | None:
    """The code page that a file's label means; None if it is unknown or is Unicode."""
    label = (label or "").strip().lower()
    for pattern, spelling in _RESPELT.items():
        label = re.sub(pattern, spelling, label)
    codec = text_codec(label)
    return None if codec is None or codec.startswith("utf") else _EXTENDED.get(codec, label)


def guess_code_page(content: bytes) -> str:
    """The likeliest code page of some text: Western, unless that reads as nonsense."""
    first = _HIGH.search(content)
    start = max(0, first.start() - 50) if first else 0
    block = content[start : start + _SAMPLE_BYTES]
    # The sample may end in mid-word, so its last word is dropped.
    found = _WORD.findall(block)[: -1 if len(block) == _SAMPLE_BYTES else None]
    words = [word for word in dict.fromkeys(found) if not word.isascii()][:_MOST_WORDS]
    sample = b" ".join(words)
    high = _HIGH.findall(sample)
    # In Latin script, accented letters are the few among plain ones.
    if len(set(high)) >= 5 and len(high) > 0.55 * sum(map(len, words)):
        return _other_script(sample) or _latin(sample)
    return _latin(sample)


def _latin(sample: bytes) -> str:
    """The code page of Latin text: Western, unless that looks odd and another fits better."""
    western = "".join(bytes([byte]).decode(WESTERN, "ignore") or chr(byte) for byte in sample)
    if not _NOT_WESTERN.search(western) or re.search("ão|ões", western, re.IGNORECASE):
        return WESTERN
    fits = {WESTERN: max(0.85, _fit(western, _WESTERN_ALPHABETS))}
    for page, alphabets in _LATIN.items():
        with suppress(UnicodeError):
            if (text := sample.decode(page)) != western:
                fits[page] = _fit(text, alphabets)
    return max(fits, key=fits.__getitem__)


def _fit(text: str, alphabets: tuple[str, ...]) -> float:
    """The largest share of the accented letters that one language has."""
    letters = [c if c == "İ" else c.lower() for c in text if not (c.isascii() or c in _SIGNS)]
    return max(sum(c in alphabet for c in letters) for alphabet in alphabets) / max(1, len(letters))


def _other_script(sample: bytes) -> str | None:
    """The likeliest non-Latin code page, or None. charset-normalizer alone needs more text."""
    # Imported late, as it is slow to load and seldom needed.
    from charset_normalizer import from_bytes

    scores = {}
    for page in [*_USUAL, *_EVERYDAY]:
        match = from_bytes(sample, cp_isolation=[page], threshold=1, enable_fallback=False).best()
        if match and not str(match).isascii():
            likeness = _like_words if page in _USUAL else _like_east_asian
            scores[page] = likeness(str(match), page) - match.chaos
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > 0.5 else None


def _like_words(text: str, page: str) -> float:
    """A score of how much decoded text looks like words in its script: about 1 for real text."""
    marks = [c for c in text if not c.isascii()]
    usual = sum(c.lower() in _USUAL[page] for c in marks) / len(marks)
    odd = sum(unicodedata.category(c)[0] not in "LM" for c in marks)
    odd += len(_MISPLACED.findall(text)) + sum(
        (a + b).isalpha() and (a.isascii() != b.isascii() or (a.islower() and b.isupper()))
        for a, b in pairwise(text)
    )
    return min(usual / 0.7, 1) - 3 * odd / len(marks)


def _like_east_asian(text: str, page: str) -> float:
    from charset_normalizer.constant import COMMON_CJK_CHARACTERS

    marks = [c for c in text if not c.isascii()]
    standard, first_bytes = _EVERYDAY[page]
    everyday = sum(bool(re.match(first_bytes, c.encode(standard, "ignore"))) for c in marks)
    common = sum(c in COMMON_CJK_CHARACTERS or "ぁ" <= c <= "ー" for c in marks)
    # Korean is all valid as Chinese, but Chinese seldom keeps to the range of Korean.
    return (0.85 * everyday + 0.4 * common) / len(marks) + 0.1 * (page == "cp949")
