"""Files in, tables out.

table = read_table(Path("cases.csv"))
counts = extract_counts(table, count="cases", label=guess_columns(table).label)
save(counts.with_results({"share": counts.counts / counts.counts.sum()}), "out.csv")
"""

from shrinklab.data.errors import DataError
from shrinklab.data.export import save, to_csv, to_excel, write_csv
from shrinklab.data.reading import read_table
from shrinklab.data.table import Table

from .counting.counts import Counts, Parts
from .counting.extraction import extract_counts
from .describing.exposures import is_expected_count
from .describing.guessing import ColumnGuess, exposures_for, guess_columns
from .describing.values import column_values

__all__ = [
    "ColumnGuess",
    "Counts",
    "DataError",
    "Parts",
    "Table",
    "column_values",
    "exposures_for",
    "extract_counts",
    "guess_columns",
    "is_expected_count",
    "read_table",
    "save",
    "to_csv",
    "to_excel",
    "write_csv",
]
