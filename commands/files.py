"""Where a command's results go: files that are checked before the work, or standard output."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from shrinklab.data import write_csv

from .console import step

NOT_WRITTEN = {".xls", ".xlsm", ".ods", ".parquet", ".json", ".tsv", ".html", ".zip"}


def check_destinations(
    inputs: Mapping[str, str | Path | None], outputs: Mapping[str, Path | None]
) -> None:
    """Before the work, so that a slip of the keyboard costs no time and no file."""
    taken = {
        os.path.realpath(path): name for name, path in inputs.items() if path not in (None, "-")
    }
    for option, path in outputs.items():
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise ValueError(f"Cannot write {path}: {cause}.")
        if (other := taken.setdefault(os.path.realpath(path), option)) != option:
            raise ValueError(f"{option} names the same file as {other}: {path}.")


def write_to_stdout(results: pd.DataFrame, quiet: bool) -> None:
    try:
        with step("Writing", quiet or sys.stdout.isatty()):
            write_csv(results, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        # Python would try the rest of the buffer again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise ValueError(f"Cannot write the results: {error.strerror}.") from None
