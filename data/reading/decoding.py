"""Bring text in any encoding to UTF-8."""

import codecs
import io
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError

from .code_pages import NAMES, WESTERN, declared_code_page, guess_code_page, text_codec
from .formats import marked_encoding, refuse_other_text, unsupported

_BLOCK = 1 << 22
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_BREAK = b"\x1f"  # between cells, while they are decoded as one text
_AS_WINDOWS = "shrinklab-windows-1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read a stray byte as Windows does, which gives a meaning even to the five unassigned."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS, _as_windows)


def decode(content: bytes, encoding: str | None) -> tuple[bytes, str, list[str]]:
    """`to_utf8` for delimited text, which refuses what is plainly something else."""
    if not (encoding or marked_encoding(content)):
        _refuse_binary(content)
    converted, encoding, notes = to_utf8(content, encoding)
    _refuse_binary(converted)
    refuse_other_text(converted)
    return converted, encoding, notes


def to_utf8(
    content: bytes, encoding: str | None, declared: str | None = None
) -> tuple[bytes, str, list[str]]:
    """The text as UTF-8 without a byte-order mark, the encoding it had, and any notes.

    `declared` is what the file says of itself, which counts only if it is not UTF-8 after all.
    """
    notes: list[str] = []
    page = declared_code_page(declared)
    encoding = encoding or marked_encoding(content)
    if not encoding and (_first_bad_byte(content) is None if page else _is_mostly_utf8(content)):
        encoding = "utf-8"
    if not encoding:
        for encoding in filter(None, (page, guess_code_page(content))):
            with suppress(DataError):
                converted, encoding, _ = to_utf8(content, encoding)
                break
        else:
            converted, encoding, _ = to_utf8(content, WESTERN)
        note = (
            f"The file is not UTF-8, so it was read as {NAMES.get(encoding, encoding)}. "
            "If letters look wrong, choose its encoding."
        )
        return converted, encoding, [note]
    codec = _codec(encoding)
    if codec != "utf-8":
        converted = _convert(content, encoding, _AS_WINDOWS if codec == "cp1252" else "strict")
    elif (position := _first_bad_byte(content)) is None:
        converted = content
    else:
        line = content.count(b"\n", 0, position) + 1
        notes.append(
            f"Some bytes are not UTF-8 (the first is on line {line:,}) and were read as "
            "Windows-1252. If letters look wrong, choose the file's encoding."
        )
        converted = _convert(content, encoding, _AS_WINDOWS)
    while converted.startswith(codecs.BOM_UTF8 * 2):
        converted = converted.replace(codecs.BOM_UTF8, b"")
    converted = converted.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return converted, encoding, notes


def decode_cells(
    cells: list[bytes], encoding: str | None, declared: str | None = None
) -> tuple[list[str], str, list[str]]:
    """Decode a binary file's cells together. Returns the texts, the encoding and any notes."""
    stated = [encoding] if encoding else ["utf-8", declared_code_page(declared)]
    says_utf8 = bool(encoding or re.search("utf|65001", declared or "", re.IGNORECASE))
    for codec in filter(None, stated):
        with suppress(UnicodeError):
            decoder = codecs.getincrementaldecoder(_codec(codec))
            whole = [_without_cut_letter(cell, decoder) for cell in cells]
            # The end of a Western "Bogotá" also looks like half a letter of UTF-8.
            if says_utf8 or codec != "utf-8" or not all(map(bytes.isascii, whole)):
                cells = whole
                break
    joined = b"".join(_BREAK + cell.replace(_BREAK, b" ") for cell in cells)
    decoded, encoding, notes = to_utf8(joined + _BREAK, encoding, declared)
    texts = decoded.decode().split(_BREAK.decode())[1:-1]
    if len(texts) != len(cells):
        raise DataError(f"The file is not valid {encoding} text. Choose another encoding.")
    return texts, encoding, notes


def _without_cut_letter(cell: bytes, make_decoder: Callable[[], Any]) -> bytes:
    """A cell's bytes without any last letter that the field's fixed width cut in half."""
    if cell.isascii():
        return cell
    (decoder := make_decoder()).decode(cell)
    return cell.removesuffix(decoder.getstate()[0])


def _codec(encoding: str) -> str:
    if codec := text_codec(encoding):
        return codec
    raise DataError(f'The encoding "{encoding}" is not known. Try utf-8, utf-16 or windows-1252.')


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
    """Whether the text is UTF-8, allowing for a few lines pasted in from a Windows program."""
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
