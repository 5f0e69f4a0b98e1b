"""All that the explorer shows, and its spelling in the address."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from shrinklab.course.address import Parameters, number_in, option_in
from shrinklab.course.gh_setting import LIMITS, MOST_PINS, Setting

# Each view, and the parameter that holds its scale. views.js draws them.
VIEWS = {
    "Overview": None,
    "Estimate": None,
    "Factor κ": "kappa_scale",
    "κ by count": "kappa_scale",
    "Rate θ": "rate_scale",
    "Spike and tail": None,
}
SCALES = {"kappa_scale": ("Logit", "Plain"), "rate_scale": ("Log", "Plain")}
SWEEPS = {"γ": "gamma", "τ": "tau", "count": "y"}
# What a link means by leaving a parameter out, which is not what the bare page opens on.
UNSAID = {"view": "Estimate", "kappa_scale": "Plain", "rate_scale": "Log", "sweep": "Off"}
OPTIONS = {"view": tuple(VIEWS), **SCALES, "sweep": ("Off", *SWEEPS)}


@dataclass(frozen=True)
class State:
    """The bare page opens on the count at which the posterior tips from noise to signal."""

    setting: Setting = Setting(y=4)  # noqa: RUF009 - It is frozen.
    view: str = "Overview"
    kappa_scale: str = "Logit"
    rate_scale: str = "Log"
    sweep: str = "Off"
    pins: tuple[Setting, ...] = ()

    @property
    def stretched(self) -> bool:
        """Whether the view is on its logit or log scale."""
        scale = VIEWS[self.view]
        return scale is not None and getattr(self, scale) != "Plain"

    def with_pins(self, pins: Sequence[Setting]) -> "State":
        return replace(self, pins=tuple(dict.fromkeys(pins))[-MOST_PINS:])

    @classmethod
    def from_link(cls, given: Parameters) -> "State":
        if not given.keys() & {*LIMITS, *OPTIONS, "pin"}:
            return cls()
        chosen = {key: option_in(given, key, OPTIONS[key], UNSAID[key]) for key in OPTIONS}
        if "kappa_scale" not in given and VIEWS[chosen["view"]] != "kappa_scale":
            del chosen["kappa_scale"]
        setting = Setting.of({name: number_in(given, name) for name in LIMITS})
        pins = [pin for text in given.get("pin", []) if (pin := Setting.parse(text))]
        return cls(setting, **chosen).with_pins(pins)

    def link(self) -> Parameters:
        if self == State():
            return {}
        link = {"view": [self.view]}
        for name, value in asdict(self.setting).items():
            if value != getattr(Setting, name):
                link[name] = [f"{value:.12g}"]
        for key in (*SCALES, "sweep"):
            if key == VIEWS[self.view] or getattr(self, key) != getattr(State, key):
                link[key] = [getattr(self, key)]
        return link | ({"pin": [str(pin) for pin in self.pins]} if self.pins else {})
