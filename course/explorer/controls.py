"""The explorer's sliders, buttons, line styles and key."""

from shrinklab.analysis.charts.theme import GUIDE, PINS, REFERENCE, line
from shrinklab.course.gh_setting import GAMMA_HELP, MOST_PINS, TAU_HELP, TAUS
from shrinklab.course.live import Slider

from .state import SWEEPS

TITLE = "Explore the prior"
SCRIPTS = ("kernel.js", "views.js")
_SHAPES = [step / 10 for step in range(1, 51)]
_GAMMAS = [*(step / 10 for step in range(200)), *range(20, 51)]
_COUNTS = [*range(30), *range(30, 60, 5), *range(60, 100, 10), *range(100, 301, 25)]
SWEPT = {name: symbol for symbol, name in SWEEPS.items()}
SLIDERS = [
    Slider(name, label, options, help, typed=True, sweep=SWEPT.get(name))
    for name, label, options, help in (
        ("y", "Observed count y", _COUNTS, "The count seen in one unit."),
        ("gamma", "Noise threshold γ", _GAMMAS, GAMMA_HELP),
        ("tau", "Global shrinkage τ", TAUS, f"{TAU_HELP} The slider is on a log scale."),
        ("a", "Tail shape a", _SHAPES, "A smaller a gives a heavier tail: large counts keep more."),
        ("b", "Spike shape b", _SHAPES, "A smaller b expects more noise: small counts keep less."),
        ("alpha", "Gamma shape α", _SHAPES, "Added to the count: estimate = weight × (y + α)."),
    )
]
STYLES = {
    "gh": line("gh", 4),
    "horseshoe": line("horseshoe", 3),
    "prior": REFERENCE,
    "guide": GUIDE,
    "pins": PINS,
}
# Each tool's label and help.
TOOLS = {
    "pin": ("Pin curve", f"Keep this curve to compare with. The last {MOST_PINS} are kept."),
    "unpin": ("Unpin", "Remove the latest pinned curve."),
    "preset": ("Presets", "Two well-known priors, and the paper's figures of densities."),
    "noise": (
        "Treat counts as noise",
        "Work backwards: sets γ and τ so that the weight passes ½ just above your choice.",
    ),
    "reset": ("Reset", "Put everything back as it was at first."),
}
NOISE_COUNTS = ["Zeros only", *(f"Up to {count}" for count in range(1, 13))]
KEY = (
    "Each unit has a true **rate** θ, and its count y is Poisson with that mean. The "
    "**shrinkage factor** κ is the share of the count that is put down to chance. The **weight** "
    "is what remains on average: a count with a weight above ½ is **signal**, and any other is "
    "**noise**. Grey shading marks where over half is shrunk away. "
    "The **estimate** of the rate is weight × (y + α). The **prior** is what we believe before "
    "seeing the count, and the **posterior** afterwards. **GH** is the Gauss hypergeometric prior, "
    "and the **horseshoe** is GH with a = b = ½ and γ = 1, drawn at your τ and α. The **logit** "
    "scale stretches out values of κ near 0 and 1, and on it and the log scale each density is "
    "drawn to the same height. Click a slider's value to type one."
)
