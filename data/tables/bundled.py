"""Where the bundled tables are, and how they are read."""

from pathlib import Path

import pandas as pd

TABLES = Path(__file__).parent


def bundled_table(name: str) -> pd.DataFrame:
    """A bundled CSV file. Text stays as typed, so a blank cell is an empty string."""
    return pd.read_csv(TABLES / name, keep_default_na=False)
