"""Named states of the explorer: two special cases, and the paper's figures of densities."""

from dataclasses import dataclass, replace

from shrinklab.course.gh_setting import Setting

from .state import State


@dataclass(frozen=True)
class Preset:
    """Without a `view`, the view, the count and the pins stay as they are, to compare with."""

    setting: Setting
    note: str
    view: str | None = None
    pins: tuple[Setting, ...] = ()


_FIGURE_1 = Setting(gamma=0.5, tau=0.1)
_FIGURE_2 = Setting(gamma=1.0, tau=1.0)
PRESETS = {
    "Horseshoe": Preset(Setting(gamma=1.0), "The horseshoe is GH with a = b = ½ and γ = 1."),
    "TPB": Preset(
        Setting(a=0.5, b=1.0, gamma=1.5),
        "The three-parameter beta (TPB) is GH with γ = a + b. At a = b = ½ it is the horseshoe.",
    ),
    "Figure 1a: a and b": Preset(
        _FIGURE_1,
        "The first panel is the paper's Figure 1a: the prior of κ for four choices of a and b.",
        "Factor κ",
        tuple(replace(_FIGURE_1, a=a, b=b) for a, b in ((0.5, 1.5), (1.5, 0.5), (1.5, 1.5))),
    ),
    "Figure 1b: γ": Preset(
        _FIGURE_1,
        "The first panel is the paper's Figure 1b: the prior of κ for four values of γ.",
        "Factor κ",
        tuple(replace(_FIGURE_1, gamma=gamma) for gamma in (0.0, 1.0, 2.0)),
    ),
    "Figure 2: spike and tail": Preset(
        _FIGURE_2,
        "The paper's Figure 2. It does not give the gamma's or the Cauchy's parameters; these are "
        "the standard ones.",
        "Spike and tail",
        (replace(_FIGURE_2, alpha=1.0),),
    ),
    "Figure 3: posteriors": Preset(
        Setting(gamma=5.0),
        "The paper's Figure 3: the posterior of κ for five values of γ. It does not give τ; this "
        "is the τ of its Figure 1.",
        "κ by count",
        tuple(Setting(gamma=gamma) for gamma in (0.0, 0.5, 1.0, 10.0)),
    ),
}


def apply(preset: Preset, state: State) -> State:
    if preset.view is None:
        return replace(state, setting=replace(preset.setting, y=state.setting.y))
    return State(preset.setting, preset.view, "Plain", pins=preset.pins)


def note_on(state: State) -> str | None:
    """What the state is, if it is a preset's. A copied link therefore shows the note too."""
    matches = [
        preset.note
        for preset in PRESETS.values()
        if preset.setting == replace(state.setting, y=preset.setting.y)
        and (preset.view is None or (preset.view, preset.pins) == (state.view, state.pins))
    ]
    return matches[-1] if matches else None
