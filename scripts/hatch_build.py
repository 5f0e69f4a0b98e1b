"""Adds __init__.py to the wheel. In an editable install it would hide the clone."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class PackageFile(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"][f"{self.root}/shrinklab.py"] = "__init__.py"
