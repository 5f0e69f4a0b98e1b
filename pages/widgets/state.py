"""Keyword arguments that say how long a control remembers its value."""

from typing import Any

# In the address, and across pages. Keys are shared by all pages, and an option appears in the
# address by its label, so released keys and labels must not change.
LINKED: dict[str, Any] = {"bind": "query-params", "persist_state": "session"}

# Across pages but not in the address: for anything that comes from a visitor's own file.
PRIVATE: dict[str, Any] = {"persist_state": "session"}
