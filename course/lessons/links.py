"""Links that open another page in a lesson's state.

Those to the sandbox name every setting, because it would otherwise keep the visitor's own.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design
from shrinklab.course.gh_setting import Setting


@dataclass(frozen=True)
class Link:
    page: str
    label: str
    parameters: dict[str, str | list[str]]


def to_explorer(view: str, setting: Setting, *pins: Setting, scale: str = "") -> Link:
    parameters: dict[str, str | list[str]] = {
        **{name: f"{value:g}" for name, value in asdict(setting).items()},
        "view": view,
    }
    if others := [str(pin) for pin in pins if pin != setting]:
        parameters["pin"] = others
    if scale:
        parameters["rate_scale" if view == "Rate θ" else "kappa_scale"] = scale
    return Link("explorer", "Open this prior in the explorer", parameters)


def to_sandbox(
    design: Design, methods: Sequence[str], study: str = "Estimation", draw: int | None = None
) -> Link:
    """With a `draw`, counted from 1, the sandbox opens on that data set and not on the ranking."""
    parameters: dict[str, str | list[str]] = {
        "sandbox_study": study,
        "sandbox_scenario": SCENARIOS[design.scenario].label,
        "sandbox_n": str(design.n),
        "sandbox_sparsity": f"{design.sparsity:g}",
        "sandbox_signal": f"{design.signal:g}",
        "sandbox_contamination": "default"
        if design.contamination is None
        else f"{design.stray_share:g}",
        "sandbox_replicates": str(design.replicates),
        "sandbox_seed": str(design.seed),
        "sandbox_methods": [CONTESTANTS[method] for method in methods if method != "naive"],
        "sandbox_rates_once": str(not design.redraw).lower(),
        "sandbox_tab": "Close-up" if draw else "Ranking",
        "sandbox_data_set": str(draw or 1),
    }
    return Link("sandbox", "Open this simulation in the sandbox", parameters)
