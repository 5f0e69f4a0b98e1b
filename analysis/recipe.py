"""The choices behind an analysis, and the Python and the command that repeat it."""

import shlex
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from shrinklab.core import METHODS

_IN_CHECKOUT = (Path(__file__).parents[1] / "pyproject.toml").exists()
_MEANINGS = {
    "gamma": ("Noise threshold γ", "Counts well below it are treated as noise."),
    "tau": ("Global shrinkage τ", "Smaller values pull everything harder towards zero."),
    "tuning": ("Tuning", "Choose γ and τ by threshold, for flags, or by likelihood, for rates."),
    "a": ("Tail shape a", "Smaller values shrink large counts less. Default 0.5."),
    "b": ("Spike shape b", "Smaller values put more of the prior near zero. Default 0.5."),
    "alpha": ("Gamma shape α", "The shape of each rate's gamma prior. Default 0.5."),
    "h": ("Smoothing h", "Larger values smooth more. By default it is cross-validated."),
}
# Every setting of every registered method, with its label and meaning.
SETTINGS = _MEANINGS | {
    name: (name, f"A setting of {entry.label}.")
    for entry in METHODS.values()
    for name in entry.settings
    if name not in _MEANINGS
}


@dataclass(frozen=True)
class Recipe:
    """Keywords for `read_table`, `extract_counts` and `analyse`. `example` is a bundled file."""

    file: str
    reading: dict[str, Any]
    columns: dict[str, Any]
    settings: dict[str, Any]
    example: int | None = None

    def output_name(self, suffix: str) -> str:
        return f"{PurePath(self.file.removesuffix('.gz')).stem[:100]}_shrinklab{suffix}"

    def python(self) -> str:
        imports = [
            "from shrinklab.core import analyse",
            "from shrinklab.data import extract_counts, read_table, save",
        ]
        if self.example is None:
            imports.insert(0, "from pathlib import Path\n")
            source = f"Path({self.file!r})"
        else:
            imports.append("from shrinklab.data.examples import examples")
            source = f"examples()[{self.example}].content"
        steps = [
            _call("table = read_table", [source], self.reading),
            _call("counts = extract_counts", ["table"], self.columns),
            _call("result = analyse", ["counts.counts", "exposure=counts.exposure"], self.settings),
            f"save(counts.with_results(result.columns), {self.output_name('.csv')!r})",
        ]
        return "\n".join([*imports, "", *steps])

    def command(self) -> str:
        """For a POSIX shell."""
        file = f"./{self.file}" if self.file.startswith("-") else self.file
        options = self.reading | self.columns | self.settings | {"output": self.output_name(".csv")}
        lines = [f"{'python cli.py' if _IN_CHECKOUT else 'shrinklab'} fit {shlex.quote(file)}"]
        for name, value in options.items():
            option = flag(name, value)
            if name == "level" and value is None:
                option = "--no-intervals"
            if len(lines[-1]) + len(option) > 84:
                lines.append(" ")
            lines[-1] += f" {option}"
        return " \\\n".join(lines)


def flag_name(keyword: str) -> str:
    # --h would be one dash away from -h, for help.
    return "--smoothing" if keyword == "h" else f"--{keyword.replace('_', '-')}"


def flag(keyword: str, value: object) -> str:
    # The equals sign keeps a value that starts with a dash from being read as an option.
    joint = "=" if str(value).startswith("-") else " "
    return f"{flag_name(keyword)}{joint}{shlex.quote(str(value))}"


def _call(start: str, positional: list[str], keywords: dict[str, Any]) -> str:
    arguments = [*positional, *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= 100:
        return line
    return "\n".join([f"{start}(", *(f"    {argument}," for argument in arguments), ")"])
