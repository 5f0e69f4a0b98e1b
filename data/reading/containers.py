"""Get at a file's bytes, and unpack them within the limits."""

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

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.strings import listed, quoted

from .formats import ZIP, detect_format, unsupported, zipped_workbook

__all__ = ["detect_format", "load", "reporting_damage", "unpack", "unsupported"]

_BLOCK = 1 << 22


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
    if not content.startswith(ZIP):
        return content, None
    with reporting_damage("workbook or zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
        if zipped_workbook(archive):
            return content, None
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
