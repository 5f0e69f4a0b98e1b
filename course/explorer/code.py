"""The Python that reproduces a view's curves."""

from textwrap import indent

from .state import State

_COUNTS = "counts = np.r_[0:61, 65:301:5]\n"
_LOGITS = "logit = np.linspace(-14, 26, 321)\n"
_LOG_RATES = (
    "small, large = np.logspace(-16, -1.1, 150), np.logspace(2.7, 5, 24)\n"
    "theta = np.r_[small, np.linspace(0.56, 4.6, 203) ** 4, large]\n"
)
_PEAKS = "curves = [density / density.max() for density in densities]"


def python_code(state: State) -> str:
    models = (f"{each.model!r}, {each.y}" for each in (state.setting, *state.pins))
    blank = template(state.view, state.stretched, bool(state.pins))
    return blank.replace("MODELS", "),\n    (".join(models))


def template(view: str, stretched: bool, pinned: bool) -> str:
    """The code, with MODELS in place of each model and its count."""
    head = "import numpy as np\nfrom shrinklab.core import GHModel\n\n"
    body = f"{_curves(view, stretched)}\nprint(curves)"
    if not pinned:
        return f"{head}model, y = MODELS\n{body}"
    loop = "for model, y in [  # the sliders, then each pin\n    (MODELS),\n]:\n"
    return head + loop + indent(body, "    ")


def _curves(view: str, stretched: bool) -> str:
    """Lines that follow the definitions of `model` and `y`, and set `curves`: one a panel."""
    counts = "(0, 1, 2, 5, 10)" if view == "κ by count" else "(None, y)"
    each = f"for count in {counts}]" + ("  # prior, posterior" if "y" in counts else "")
    match view, stretched:
        case "Overview", _:
            return (
                f"{_LOGITS}{_LOG_RATES}{_COUNTS}# Leave y out for the priors.\n"
                "densities = [model.kappa(y).logit_pdf(logit), theta * model.theta_pdf(theta, y)]\n"
                f"{_PEAKS} + [model.weight(counts)]"
            )
        case "Estimate", _:
            return f"{_COUNTS}curves = [model.mean(counts), model.weight(counts)]"
        case "Spike and tail", _:
            return (
                "near, far = np.geomspace(1e-6, 2, 200), np.geomspace(0.01, 1000, 101)\n"
                "curves = [model.theta_pdf(near), model.theta_pdf(far)]"
            )
        case "Rate θ", True:
            return (
                f"{_LOG_RATES}densities = [theta * model.theta_pdf(theta, count) {each}\n{_PEAKS}"
            )
        case "Rate θ", False:
            return (
                "theta = np.linspace(0.1, 4.5, 221) ** 4\n"
                f"curves = [model.theta_pdf(theta, count) {each}"
            )
        case _, True:
            return f"{_LOGITS}densities = [model.kappa(count).logit_pdf(logit) {each}\n{_PEAKS}"
    return (
        "kappa = 1 / (1 + np.exp(-3 * np.sinh(np.linspace(-2.8, 2.8, 161))))\n"
        f"curves = [model.kappa(count).pdf(kappa) {each}"
    )
