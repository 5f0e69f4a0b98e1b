"""One position of the explorer's sliders."""

from dataclasses import astuple, dataclass

from shrinklab.core import GHModel
from shrinklab.core.numerics.caching import cached_property

SYMBOLS = {"a": "a", "b": "b", "alpha": "α", "gamma": "γ", "tau": "τ", "y": "count"}
LIMITS = {
    "a": (0.1, 5.0),
    "b": (0.1, 5.0),
    "alpha": (0.1, 5.0),
    "gamma": (0.0, 20.0),
    "tau": (1e-4, 3.0),
    "y": (0, 30),
}
_DECADE = (1, 1.5, 2, 3, 5, 7)
TAUS = (*(float(f"{step}e{power}") for power in range(-4, 0) for step in _DECADE), 1, 1.5, 2, 3)
MOST_PINS = 4


@dataclass(frozen=True)
class Setting:
    a: float = 0.5
    b: float = 0.5
    alpha: float = 0.5
    gamma: float = 3.5
    tau: float = 0.1
    y: int = 2

    @cached_property
    def model(self) -> GHModel:
        return GHModel(self.a, self.b, self.alpha, self.gamma, self.tau)

    def __str__(self) -> str:
        """The form that a pin takes in the address."""
        return "_".join(f"{value:g}" for value in astuple(self))

    @classmethod
    def parse(cls, text: str) -> "Setting | None":
        """The inverse of str(), or None for anything that the sliders could not show."""
        try:
            values = dict(zip(LIMITS, map(float, text.split("_")), strict=True))
        except ValueError:
            return None
        if not all(low <= values[name] <= high for name, (low, high) in LIMITS.items()):
            return None
        count = values.pop("y")
        return cls(**values, y=int(count)) if count.is_integer() else None
