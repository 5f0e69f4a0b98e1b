"""Files in, tables out.

table = read_table(Path("cases.csv"))
counts = extract_counts(table, count="cases", label=guess_columns(table).label)
save(counts.with_results({"share": counts.counts / counts.counts.sum()}), "out.csv")
"""

from .counting import extract_counts
from .counts import Counts
from .errors import DataError
from .export import save, to_csv, to_excel, write_csv
from .guessing import ColumnGuess, guess_columns
from .reading import read_table
from .table import Table

__all__ = [
    "ColumnGuess",
    "Counts",
    "DataError",
    "Table",
    "extract_counts",
    "guess_columns",
    "read_table",
    "save",
    "to_csv",
    "to_excel",
    "write_csv",
]
