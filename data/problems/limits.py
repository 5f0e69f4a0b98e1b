"""How large a file may be. Each limit is checked before the memory it guards is spent."""

from .errors import DataError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 120_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_WORKBOOK_MEMORY = 2_000_000_000
MAX_WEB_PAGE_BYTES = 50_000_000
MAX_JSON_VALUES = 50_000_000
MAX_JSON_DEPTH = 20
MAX_SHEET_CELLS = 40_000_000
MAX_UNITS = 20_000_000
MAX_COUNT = 10**15
MAX_EXCEL_EXPORT_CELLS = 6_000_000


def check_bytes(size: int, what: str = "The file", limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise DataError(
            f"{what} is larger than the limit of {limit / 1e6:,.0f} MB. "
            "Keep only the columns you need, or split the file."
        )


def check_shape(rows: int, columns: int) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise DataError(
                f"The file has more {what} than the limit of {limit:,}. "
                "Keep only the rows and columns you need."
            )
