"""The Python and the command that repeat an analysis."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from shrinklab.analysis.options import Options, as_list, flag_name

_IN_CHECKOUT = (Path(__file__).parents[2] / "pyproject.toml").exists()
_DEFAULTS = {"method": "auto", "level": 0.9, "against": "similar"}


@dataclass(frozen=True)
class Recipe:
    """`options` are `analyse_table`'s, with any file by its name. `example` is a bundled file, and
    a `file` of "" is a DataFrame."""

    file: str
    options: Options
    example: int | None = None

    @classmethod
    def of(cls, file: str, options: Options, example: int | None = None) -> "Recipe":
        """Defaults are dropped, and what is held in memory is named as a file."""
        kept = {
            name: value
            for name, value in options.items()
            if name not in _DEFAULTS or value != _DEFAULTS[name]
        }
        for name, stand_in in (("boundaries", "boundaries.geojson"), ("neighbours", "pairs.csv")):
            if isinstance(value := kept.get(name, ""), os.PathLike):
                kept[name] = os.fspath(value)
            elif not isinstance(value, str | bool):
                kept[name] = stand_in
        return cls(file, kept, example)

    def output_name(self, suffix: str) -> str:
        return f"{PurePath(self.file.removesuffix('.gz')).stem[:100] or 'table'}_shrinklab{suffix}"

    def python(self) -> str:
        imports = ["from shrinklab.analysis import analyse_table"]
        source = repr(self.file) if self.file else "table"
        if self.example is not None:
            imports.append("from shrinklab.data.examples import examples")
            source = f"examples()[{self.example}].content"
        arguments = [source, *(f"{name}={value!r}" for name, value in self.options.items())]
        call = f"found = analyse_table({', '.join(arguments)})"
        if len(call) > 100:
            call = "\n".join(["found = analyse_table(", *(f"    {a}," for a in arguments), ")"])
        ending = ["print(found.verdict)", f"found.save({self.output_name('.csv')!r})"]
        return "\n".join([*imports, "", call, *ending])

    def command(self) -> str:
        """For a POSIX shell."""
        file = f"./{self.file}" if self.file.startswith("-") else self.file or "table.csv"
        lines = [f"{'python cli.py' if _IN_CHECKOUT else 'shrinklab'} analyse {shlex.quote(file)}"]
        for name, value in (self.options | {"output": self.output_name(".csv")}).items():
            for option in flags(name, value):
                if len(lines[-1]) + len(option) > 84:
                    lines.append(" ")
                lines[-1] += f" {option}"
        return " \\\n".join(lines)


def flags(keyword: str, value: Any) -> Iterator[str]:
    if value is True:
        yield flag_name(keyword)
    elif value is None:
        yield "--no-intervals"
    elif value is False:
        yield "--no-exposure" if keyword == "exposure" else f"{flag_name(keyword)} ''"
    else:
        if isinstance(value, Mapping):
            value = [f"{column}={one}" for column, kept in value.items() for one in as_list(kept)]
        for text in map(str, as_list(value)):
            # The equals sign keeps a value that starts with a dash from being read as an option.
            yield f"{flag_name(keyword)}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"
