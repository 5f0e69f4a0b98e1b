"""Write any DataFrame as CSV or Excel, so that a spreadsheet shows text as text."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from shrinklab.data.problems.errors import DataError

from .csv import to_csv, write_csv, write_gzipped_csv
from .excel import to_excel

__all__ = ["save", "to_csv", "to_excel", "write_csv"]


def save(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table to a file, which is replaced only when the new one is complete.

    Args:
        frame: The table. Its index is not written.
        path: Excel if it ends in .xlsx, gzipped CSV if in .gz, and otherwise CSV.

    Raises:
        DataError: The path cannot be written, or the table does not fit in a workbook.

    Example:
        >>> save(pd.DataFrame({"cases": [0, 4]}), "cases.xlsx")
    """
    suffix = Path(path).suffix.lower()
    with replacing(Path(path)) as stream:
        if suffix == ".xlsx":
            stream.write(to_excel(frame))
        elif suffix == ".gz":
            write_gzipped_csv(frame, stream)
        else:
            write_csv(frame, stream)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the file's place only if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".shrinklab-{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, draft)
                yield stream
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror or error}.") from None
