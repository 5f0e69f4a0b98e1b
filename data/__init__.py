"""Reading files into tables, working out what they mean, and exporting results."""

from shrinklab.data.export import save, to_csv, to_excel, write_csv
from shrinklab.data.reading import read_table

from .counting.counts import Counts, Parts
from .counting.extraction import extract_counts
from .describing.exposures import is_expected_count
from .describing.guessing import ColumnGuess, exposures_for, guess_columns
from .describing.values import column_values
from .problems.errors import DataError
from .reading.table import Table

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
