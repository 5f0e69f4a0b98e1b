"""Get at a file's bytes, unpack them within the limits, and tell what they are."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from shrinklab.data import limits
from shrinklab.data.errors import DataError
from shrinklab.data.strings import listed, quoted

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BLOCK = 1 << 22
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive, but not gzip or zip",
    rb"SQLite format 3": "an SQLite database",
    rb"ARROW1\0": "an Arrow (Feather) file",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"\{\\rtf": "a rich-text document",
}


def unsupported(what: str) -> DataError:
    return DataError(f"The file is {what}. Save the table as CSV, xlsx or Parquet.")


def load(source: bytes | str | Path) -> bytes:
    if isinstance(source, Path):
        try:
            limits.check_bytes(source.stat().st_size)
            with source.open("rb") as stream:
                return _read_within_limit(stream, "The file")
        except OSError as error:
            raise DataError(f"Cannot read {source}: {error.strerror}.") from None
    content = source.encode(errors="replace") if isinstance(source, str) else bytes(source)
    limits.check_bytes(len(content))
    return content


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Turn the many errors that a broken archive can raise into one plain message."""
    try:
        yield
    except DataError:
        raise
    except (
        OSError, EOFError, ValueError, LookupError, RuntimeError, SyntaxError,
        zlib.error, lzma.LZMAError, zipfile.BadZipFile,
    ):  # fmt: skip
        raise DataError(
            f"The {what} is damaged, cut short or locked. Save or download it again."
        ) from None


def unpack(content: bytes) -> tuple[bytes, str | None]:
    """The content of a gzip or a one-file zip, and which it was. Anything else passes through."""
    if content.startswith(b"\x1f\x8b"):
        with reporting_damage("gzip file"), gzip.open(io.BytesIO(content)) as stream:
            return _read_within_limit(stream, "Unpacked, the file"), "gzip"
    if not content.startswith(_ZIP):
        return content, None
    with reporting_damage("workbook or zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
        if "xl/workbook.xml" in names:
            return content, None
        if "mimetype" in names or "[Content_Types].xml" in names:
            raise unsupported("an office document, but not an xlsx workbook")
        if len(names) != 1:
            held = listed(map(quoted, names), len(names)) or "no files"
            raise DataError(f"The zip file holds {held}. Unpack it and choose one table.")
        with archive.open(names[0]) as member:
            return _read_within_limit(member, "Unpacked, the file"), "zip"


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile, what: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        limits.check_bytes(content.tell() + len(block), what)
        content.write(block)
    return content.getvalue()


def detect_format(content: bytes) -> str:
    if content.startswith(_ZIP):
        return "xlsx"
    # "PAR1" is also a gene, and may well begin a text file.
    if content.startswith(b"PAR1") and (content[4:5] == b"\x15" or b"\0" in content[-8:]):
        return "parquet"
    if content.startswith(b"\x1f\x8b"):
        raise DataError("The file is compressed twice. Unpack it once and try again.")
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise unsupported(what)
    return "text"
