"""Numbers and names as they are written in sentences and labels."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def number(value: float, figures: int = 2) -> str:
    """To a few significant figures, and never in e-notation."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    mantissa, exponent = f"{value:.{figures - 1}e}".split("e")
    if not -4 <= int(exponent) < 6:
        return f"{mantissa}\u00a0×\u00a0{power_of_ten(int(exponent))}".replace("-", "−")
    decimals = max(figures - 1 - int(exponent), 0) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """Rounding never turns "nearly" into "all" or "none"."""
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.02 < share < 0.98 else f"{share:.1%}"


def shorten(label: str, most: int = 40) -> str:
    flat = " ".join(label.split()) or "(blank)"
    return flat if len(flat) <= most else flat[: most - 1] + "…"


def joined(names: list[str], last: str = "and") -> str:
    joint = "; " if any("," in name for name in names) else ", "
    return f" {last} ".join(filter(None, [joint.join(names[:-1]), names[-1]]))
