"""The dashboard: one script per page, with charts and widgets below."""

from pathlib import Path

IN_CHECKOUT = (Path(__file__).parents[1] / "pyproject.toml").exists()
# What goes before `core` and `data` in an import, where this copy runs.
PACKAGE = "" if IN_CHECKOUT else "shrinklab."
