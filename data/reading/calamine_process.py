"""A script that runs Calamine in a process of its own, so that no workbook can end the caller's.

Calamine aborts when it runs out of memory. Requests and replies are pickles on the standard
streams: the workbook in and its sheets out, then a name in and that sheet's rows out.
"""

import contextlib
import io
import itertools
import pickle
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_BATCH_CELLS = 200_000


def _send(reply: object) -> None:
    pickle.dump(reply, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _serve() -> None:
    content, memory = pickle.load(sys.stdin.buffer)
    if memory and sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # a lower limit is already in force
            # A core dump would write the upload to disk.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    _send({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
    while True:
        sheet = book.get_sheet_by_name(pickle.load(sys.stdin.buffer))
        _send((sheet.start, sheet.end, sheet.merged_cell_ranges))
        # Calamine's rows start at the sheet's first row, but at its first used column.
        rows = sheet.iter_rows() if sheet.start else iter(())
        while batch := list(itertools.islice(rows, _BATCH_CELLS // (sheet.width + 1) + 1)):
            _send(batch)
        _send([])
        del sheet, rows


if __name__ == "__main__":
    try:
        _serve()
    except BaseException as error:  # a panic in Rust is no Exception
        _send("MemoryError" if "limit exceeded" in str(error) else type(error).__name__)
