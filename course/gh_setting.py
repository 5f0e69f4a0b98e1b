"""One position of the explorer's sliders."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

from shrinklab.core import GHModel
from shrinklab.core.numerics.caching import cached_property

LIMITS = {
    "a": (0.1, 5.0),
    "b": (0.1, 5.0),
    "alpha": (0.1, 5.0),
    "gamma": (0.0, 50.0),
    "tau": (1e-4, 3.0),
    "y": (0, 300),
}
_DECADE = (1, 1.2, 1.5, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8.5)
TAUS = (*(float(f"{step}e{power}") for power in range(-4, 0) for step in _DECADE), *_DECADE[:7])
MOST_PINS = 4
GAMMA_HELP = "A soft threshold. Counts well below γ are treated as noise; counts above it are kept."
TAU_HELP = "How hard everything is pulled towards zero. A smaller τ shrinks more."


@dataclass(frozen=True)
class Setting:
    """A link leaves these defaults out, so they must not change."""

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
        return cls.of(values) if all(allowed(*each) for each in values.items()) else None

    @classmethod
    def of(cls, values: Mapping[str, float]) -> "Setting":
        """The default stands in for any value that is missing, or that no slider could show."""
        good = {name: float(value) for name, value in values.items() if allowed(name, value)}
        count = int(good.pop("y", cls.y))
        return cls(**good, y=count)


def allowed(name: str, value: float) -> bool:
    low, high = LIMITS[name]
    return low <= value <= high and (name != "y" or value == int(value))
