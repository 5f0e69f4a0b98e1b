"""The Python and the command that repeat an analysis."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, get_args

from shrinklab.analysis.options import OPTIONS, Options, flag_name
from shrinklab.data.describing.given import as_list
from shrinklab.data.examples import examples

IN_CHECKOUT = (Path(__file__).parents[2] / "pyproject.toml").exists()
# The options that take a file, and what to call one that was given in memory.
_STAND_INS = {name: f"{name}.csv" for name, option in OPTIONS.items() if option.value == "FILE"}
_STAND_INS |= {"boundaries": "boundaries.geojson", "neighbours": "pairs.csv"}


@dataclass(frozen=True)
class Recipe:
    """What repeats an analysis: its file, and the options of `analyse_table`.

    `example` is a bundled file's position, and a `file` of "" means a DataFrame.
    """

    file: str
    options: Options
    example: int | None = None

    @classmethod
    def of(cls, file: str, options: Options, example: int | None = None) -> "Recipe":
        """The recipe for some options, without defaults, and with file names for data in memory."""
        kept = {
            name: value
            for name, value in sorted(options.items(), key=lambda pair: pair[0] != "guided")
            if OPTIONS[name].default is None or value != OPTIONS[name].default
        }
        for name, stand_in in _STAND_INS.items():
            if isinstance(value := kept.get(name, ""), os.PathLike):
                kept[name] = os.fspath(value)
            elif not isinstance(value, str | bool):
                kept[name] = stand_in
        return cls(file, kept, example)

    @property
    def files(self) -> list[str]:
        """The files that the Python reads."""
        named = [v for n, v in self.options.items() if n in _STAND_INS and isinstance(v, str)]
        own = [self.file] if self.example is None else []
        return [name for name in (*own, *named) if name not in ("", "borders", "nearest")]

    def output_name(self, suffix: str) -> str:
        return f"{PurePath(self.file.removesuffix('.gz')).stem[:100] or 'table'}_shrinklab{suffix}"

    def python(self) -> str:
        imports = ["from shrinklab.analysis import analyse_table"]
        source = repr(self.file) if self.file else "table"
        if self.example is not None:
            imports.append("from shrinklab.data.examples import example")
            source = f"example({examples()[self.example].name!r}).content"
        arguments = [source, *(f"{name}={value!r}" for name, value in self.options.items())]
        call = f"found = analyse_table({', '.join(arguments)})"
        if len(call) > 100:
            call = "\n".join(["found = analyse_table(", *(f"    {a}," for a in arguments), ")"])
        ending = [
            "print(found.comparison, found.verdict)"
            if "by" not in self.options
            else "print(found.verdict)",
            f"found.save({self.output_name('.csv')!r})",
        ]
        return "\n".join([*imports, "", call, *ending])

    def command(self) -> str:
        """The command that repeats the analysis, quoted for a POSIX shell."""
        file = f"./{self.file}" if self.file.startswith("-") else self.file or "table.csv"
        lines = [f"{'python cli.py' if IN_CHECKOUT else 'shrinklab'} analyse {shlex.quote(file)}"]
        for name, value in (self.options | {"output": self.output_name(".csv")}).items():
            if len(lines[-1]) + len(option := flags({name: value})) > 84:
                lines.append(" ")
            lines[-1] += f" {option}".rstrip()
        return " \\\n".join(lines)


def arguments(keyword: str, value: Any) -> list[str]:
    """An option as the words of a command."""
    flag = flag_name(keyword)
    if value is True:
        return [flag]
    if value is None:
        return ["--no-intervals"]
    if value is False:
        switch = bool in get_args(OPTIONS[keyword].type)
        negative = OPTIONS[keyword].undo or keyword == "exposure"
        return [f"--no-{flag[2:]}"] if negative else [] if switch else [flag, ""]
    if isinstance(value, Mapping):
        value = [f"{column}={one}" for column, kept in value.items() for one in as_list(kept)]
    if keyword == "pairs":
        return [flag, *value]
    words = []
    for text in map(str, as_list(value)):
        # The equals sign keeps a value that starts with a dash from being read as an option.
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def flags(options: Mapping[str, Any]) -> str:
    return shlex.join(word for pair in options.items() for word in arguments(*pair))
