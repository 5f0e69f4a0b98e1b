"""One analysis of a table, for the page, the command line and notebooks. No Streamlit here."""

from shrinklab.data.describing.description import Description

from .findings import Findings
from .groups import GroupFindings
from .tables import analyse_table, describe_table

__all__ = ["Description", "Findings", "GroupFindings", "analyse_table", "describe_table"]
