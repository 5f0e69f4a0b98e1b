"""Numbers and names as they are written in sentences and labels."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def number(value: float, figures: int = 2) -> str:
    """A number as text, to a few significant figures and never in e-notation."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    mantissa, exponent = f"{value:.{figures - 1}e}".split("e")
    if not -4 <= int(exponent) < 6:
        return f"{mantissa}\u00a0×\u00a0{power_of_ten(int(exponent))}".replace("-", "−")
    decimals = max(figures - 1 - int(exponent), 0) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def amount(value: float) -> str:
    """An expected count as text, with decimals only if it is under 10."""
    return f"{value:,.0f}" if value >= 10 else number(value) if value >= 0.01 else "under 0.01"


def apart(low: float, high: float) -> list[str]:
    """The ends of a range, to as few figures as show its width."""
    figures = 2 if high > 1.3 * low else 3 if high > 1.03 * low else 4
    return [number(float(f"{each:.{figures + (each >= 100)}g}"), figures) for each in (low, high)]


def share_in_percent(share: float) -> str:
    """A share as a percentage, to two figures of the rarer outcome: 0.46% or 99.54%."""
    rarer = 100 * max(min(share, 1 - share), 1e-5)
    return f"{100 * share:.{max(1 - math.floor(math.log10(rarer)), 0)}f}%"


def percent(share: float) -> str:
    """A share as a percentage, never rounded to 0% or 100%."""
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.02 < share < 0.98 else f"{share:.1%}"


def shorten(label: str, most: int = 40) -> str:
    flat = " ".join(label.split()) or "(blank)"
    return flat if len(flat) <= most else flat[: most - 1] + "…"


def shorten_apart(labels: list[str], most: int) -> list[str]:
    """The labels shortened, but never in the part where one differs from another."""
    names = [_shorten_parts(label, most) for label in labels]
    for at, name in enumerate(list(names)):
        rivals = [
            other for other in labels if other != labels[at] and _shorten_parts(other, most) == name
        ]
        if rivals:
            shared = max(_shared_start(labels[at], other) for other in rivals)
            start = max(labels[at].rfind(" ", 0, shared) + 1, shared - most // 4)
            names[at] = shorten(labels[at], most // 2) + shorten(labels[at][start:], most // 2)
    return names


def _shorten_parts(label: str, most: int) -> str:
    """A label shortened, keeping what follows its last comma, such as a state."""
    head, comma, tail = label.rpartition(", ")
    if len(label) <= most or not comma:
        return shorten(label, most)
    tail = shorten(tail, max(most // 2, most - len(head) - 2))
    return f"{shorten(head, most - len(tail) - 2)}, {tail}"


def _shared_start(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))


def joined(names: list[str], last: str = "and") -> str:
    joint = "; " if any(", " in name for name in names) else ", "
    return f" {last} ".join(filter(None, [joint.join(names[:-1]), names[-1]]))
