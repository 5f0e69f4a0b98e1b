"""Bring text in any encoding to UTF-8."""

import codecs
import io
import re

from shrinklab.data import limits
from shrinklab.data.errors import DataError

from .containers import unsupported

_BLOCK = 1 << 22
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(rb"\s*<(!doctype|html|\?xml|table[ >])", re.IGNORECASE)
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:')
_AS_WINDOWS = "shrinklab-windows-1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read a stray byte as Windows does, which gives a meaning even to the five unassigned."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS, _as_windows)


def decode(content: bytes, encoding: str | None) -> tuple[bytes, str, list[str]]:
    """The text as UTF-8 without a byte-order mark, the encoding it had, and any notes."""
    notes: list[str] = []
    encoding = encoding or _marked_encoding(content)
    if encoding is None:
        _refuse_binary(content)
        encoding = "utf-8" if _is_mostly_utf8(content) else "windows-1252"
        if encoding != "utf-8":
            notes.append(
                "The file is not UTF-8, so it was read as Windows-1252. "
                "If letters look wrong, choose its encoding."
            )
    codec = _codec(encoding)
    if codec == "utf-8" and (position := _first_bad_byte(content)) is None:
        converted = content
    elif codec == "utf-8":
        assert position is not None
        line = content.count(b"\n", 0, position) + 1
        notes.append(
            f"Some bytes are not UTF-8 (the first is on line {line:,}) and were read as "
            "Windows-1252. If letters look wrong, choose the file's encoding."
        )
        converted = _convert(content, encoding, _AS_WINDOWS)
    else:
        converted = _convert(content, encoding, _AS_WINDOWS if codec == "cp1252" else "strict")
    while converted.startswith(codecs.BOM_UTF8 * 2):
        converted = converted.replace(codecs.BOM_UTF8, b"")
    converted = converted.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    _refuse_binary(converted)
    if _MARKUP.match(converted):
        raise unsupported("a web page or XML, not a table")
    if _JSON.match(converted):
        raise unsupported("JSON, not a table")
    return converted, encoding, notes


def _codec(encoding: str) -> str:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise DataError(
            f'The encoding "{encoding}" is not known. Try utf-8, utf-16 or windows-1252.'
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes) -> None:
    head = content[:4096]
    if b"\0" in content or len(_CONTROL.findall(head)) > max(2, len(head) / 50):
        raise unsupported("binary or damaged, or is text in another encoding")


def _first_bad_byte(content: bytes) -> int | None:
    if content.isascii():
        return None
    position = 0
    while position < len(content):
        block = content[position : position + _BLOCK]
        try:
            position += codecs.utf_8_decode(block, "strict", len(block) < _BLOCK)[1]
        except UnicodeDecodeError as error:
            return position + error.start
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    """True also for UTF-8 with a few lines pasted in from a Windows program."""
    position = _first_bad_byte(content)
    if position is None:
        return True
    sample = content[max(0, position - _BLOCK // 8) : position + _BLOCK // 8]
    readable = sample.decode(errors="ignore")
    good = len(readable) - len(readable.encode("ascii", "ignore"))
    return good >= len(sample) - len(readable.encode())


def _convert(content: bytes, encoding: str, errors: str) -> bytes:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    converted = io.BytesIO()
    try:
        for start in range(0, len(content), _BLOCK):
            last = start + _BLOCK >= len(content)
            converted.write(decoder.decode(content[start : start + _BLOCK], last).encode())
            limits.check_bytes(converted.tell(), "As UTF-8, the file")
    except UnicodeError:
        raise DataError(
            f"The file is not valid {encoding} text. It is cut short, or in another encoding."
        ) from None
    return converted.getvalue()
