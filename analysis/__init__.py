"""One analysis of a table, for the page, the command line and notebooks. No Streamlit here."""

from .findings import Findings
from .groups import GroupFindings
from .tables import analyse_table

__all__ = ["Findings", "GroupFindings", "analyse_table"]
