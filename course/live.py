"""The sliders and the chart that a browser draws by itself, with no server."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ASSETS = Path(__file__).with_name("assets")


@dataclass(frozen=True)
class Slider:
    """`typed` allows any value between the stops. `sweep` names it on a Play button."""

    name: str
    label: str
    options: Sequence[float]
    help: str
    typed: bool = False
    sweep: str | None = None


def read_assets(*names: str) -> str:
    """The text of these files in assets/, joined."""
    return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names)


def script(*own: str) -> str:
    """One JavaScript module: plot.js, live.js, and then the files that say what to draw."""
    return read_assets("plot.js", "live.js", *own)
