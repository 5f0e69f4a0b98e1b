"""Each view is one figure, because every further chart slows every move of a slider."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from shrinklab.analysis.charts.theme import GUIDE, REFERENCE, colour, line
from shrinklab.analysis.wording import number, percent
from shrinklab.core import theory
from shrinklab.pages.widgets import densities
from shrinklab.pages.widgets.curves import (
    Axis,
    Trace,
    curve,
    dots,
    in_panel,
    label,
    linear,
    logarithmic,
    panels,
    shaded,
    side_by_side,
)
from shrinklab.pages.widgets.gh_setting import LIMITS, SYMBOLS, Setting

_COUNTS = np.arange(LIMITS["y"][1] + 1)


@dataclass(frozen=True)
class View(ABC):
    """`stretched` is whether the logit or log scale, which `stretch` names, is in use."""

    stretched: bool = False

    stretch: ClassVar[str | None] = None
    depends_on: ClassVar[tuple[str, ...]] = tuple(SYMBOLS)
    height: ClassVar[int] = 430
    alt: ClassVar[str]
    arrange = staticmethod(panels)

    @abstractmethod
    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        """One curve for each panel: all that a pinned setting shows."""

    def live(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        """All that moves with the sliders."""
        return [*map(shaded, self.curves(setting, name, style)), *self.marks(setting)]

    def marks(self, setting: Setting) -> list[Trace]:
        return []

    def backdrop(self) -> list[Trace]:
        return []

    @abstractmethod
    def axes(self) -> list[tuple[Axis | None, Axis]]: ...

    @abstractmethod
    def takeaway(self, setting: Setting) -> str: ...

    @abstractmethod
    def code(self) -> str:
        """Lines that follow the definitions of `model` and `y`, and set `curves`."""

    def _hint(self, squeezed: bool) -> str:
        return f" The {self.stretch} scale opens it out." if squeezed and not self.stretched else ""


class Profile(View):
    arrange = staticmethod(side_by_side)
    alt = (
        "Two line charts against the count: the estimate, beside the raw count, and the "
        "weight. Each shows GH and the horseshoe, with a dot at the observed count."
    )

    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        weight = setting.model.weight(_COUNTS)
        mean = curve(name, _COUNTS, weight * (_COUNTS + setting.alpha), style)
        return [mean, *in_panel(2, curve(name, _COUNTS, weight, style))]

    def live(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        horseshoe = replace(setting, a=0.5, b=0.5, gamma=1)
        own = self.curves(setting, name, style)
        upper, lower = (
            dots("Observed count", [setting.y], [trace["y"][setting.y]], colour("gh"), "circle", 13)
            for trace in own
        )
        rival = self.curves(horseshoe, "Horseshoe", line("horseshoe"))
        return [*own, *rival, upper, *in_panel(2, lower)]

    def backdrop(self) -> list[Trace]:
        return [curve("Raw count", _COUNTS, _COUNTS, line("naive", 2))]

    def axes(self) -> list[tuple[Axis | None, Axis]]:
        # The margins fit these labels, and measuring them costs Plotly a second layout.
        fixed = partial(linear, automargin=False)
        return [
            (None, fixed("Estimate", 0, _COUNTS[-1], dtick=10)),
            (fixed("Count y", 0, _COUNTS[-1]), fixed("Weight", 0, 1, dtick=0.5)),
        ]

    def takeaway(self, setting: Setting) -> str:
        first = theory.first_kept(setting.model)
        if first == 0:
            return "Even a zero has a weight above ½, so nothing is treated as noise."
        noise = "Only zeros have" if first == 1 else f"Counts up to {first - 1} have"
        return f"{noise} a weight below ½ (noise); from {first} it is above ½ (signal)."

    def code(self) -> str:
        return "counts = np.arange(31)\ncurves = [model.mean(counts), model.weight(counts)]"


class Factor(View):
    stretch = "logit"
    alt = "Densities of the shrinkage factor κ: the prior above and the posterior below."

    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        prior, posterior = (
            densities.kappa_curve(name, setting.model.kappa(count), style, self.stretched)
            for count in (None, setting.y)
        )
        return [prior, *in_panel(2, posterior)]

    def marks(self, setting: Setting) -> list[Trace]:
        if self.stretched:
            return []
        prior, posterior = (densities.kappa_ends(setting.model.kappa(y)) for y in (None, setting.y))
        return [*prior, *in_panel(2, *posterior)]

    def axes(self) -> list[tuple[Axis | None, Axis]]:
        prior, posterior = (
            densities.kappa_height(name, self.stretched) for name in ("Prior", "Posterior")
        )
        return [(None, prior), (densities.kappa_axis(self.stretched), posterior)]

    def takeaway(self, setting: Setting) -> str:
        before, after = (setting.model.kappa(count).mean() for count in (None, setting.y))
        return (
            f"κ is the share shrunk away: on average {percent(before)} before the count is seen "
            f"(prior) and {percent(after)} after (posterior).{self._hint(abs(after - 0.5) > 0.48)}"
        )

    def code(self) -> str:
        return self._kappa_code("(None, y)") + "  # prior, posterior"

    def _kappa_code(self, counts: str) -> str:
        if self.stretched:
            return (
                "logit = np.linspace(-14, 26, 241)\n"
                f"densities = [model.kappa(count).logit_pdf(logit) for count in {counts}]\n"
                "curves = [density / density.max() for density in densities]"
            )
        return (
            "kappa = 1 / (1 + np.exp(-3 * np.sinh(np.linspace(-2.8, 2.8, 161))))\n"
            f"curves = [model.kappa(count).pdf(kappa) for count in {counts}]"
        )


class FactorByCount(Factor):
    depends_on = ("a", "b", "alpha", "gamma", "tau")
    height = 440
    alt = "Posterior densities of κ in five panels, for counts of 0, 1, 2, 5 and 10."
    counts = (0, 1, 2, 5, 10)

    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        first, *rest = (
            densities.kappa_curve(name, setting.model.kappa(count), style, self.stretched)
            for count in self.counts
        )
        return [first, *(in_panel(row, trace)[0] for row, trace in enumerate(rest, 2))]

    def marks(self, setting: Setting) -> list[Trace]:
        return []

    def axes(self) -> list[tuple[Axis | None, Axis]]:
        top, step = (1.05, 1) if self.stretched else (5, 4)
        # The panels are too low for a title each, so the middle one speaks for all.
        titles = [f' <br><span style="font-size:12px">Count {y}</span>' for y in self.counts]
        titles[2] = ("Posterior (peak = 1)" if self.stretched else "Posterior density") + titles[2]
        heights = [linear(title, 0, top, dtick=step) for title in titles]
        last = (densities.kappa_axis(self.stretched), heights.pop())
        return [*((None, height) for height in heights), last]

    def takeaway(self, setting: Setting) -> str:
        zero, ten = 1 - setting.model.weight([0, 10])
        return (
            f"Larger counts move the posterior of κ to the left: a 0 loses {percent(zero)} on "
            f"average and a 10 loses {percent(ten)}.{self._hint(zero > 0.98)}"
        )

    def code(self) -> str:
        return self._kappa_code(str(self.counts))


class Rate(View):
    stretch = "log"
    alt = "Densities of the rate θ: the prior above and the posterior below."

    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        prior, posterior = (
            densities.rate_curve(name, setting.model, count, style, self.stretched)
            for count in (None, setting.y)
        )
        return [prior, *in_panel(2, posterior)]

    def marks(self, setting: Setting) -> list[Trace]:
        # A zero has no place on a log axis, and a sweep needs the trace in every frame.
        at = np.nan if self.stretched and not setting.y else setting.y
        count = in_panel(2, curve("Observed count", [at, at], [0, 1.03], GUIDE))[0]
        marks = [count | {"showlegend": True}]
        if not self.stretched:
            prior, posterior = (densities.rate_spike(setting.model, y) for y in (None, setting.y))
            marks += [prior, *in_panel(2, posterior)]
        return marks

    def axes(self) -> list[tuple[Axis | None, Axis]]:
        prior, posterior = (
            densities.rate_height(name, self.stretched) for name in ("Prior", "Posterior")
        )
        return [(None, prior), (densities.rate_axis(self.stretched), posterior)]

    def takeaway(self, setting: Setting) -> str:
        low, high = map(float, setting.model.interval(setting.y))
        return (
            f"After the count is seen (posterior), the rate is between {number(low)} and "
            f"{number(high)} with probability 90%.{self._hint(high < 1)}"
        )

    def code(self) -> str:
        if self.stretched:
            return (
                "theta = np.logspace(-16, 4, 401)\n"
                "densities = [theta * model.theta_pdf(theta, count) for count in (None, y)]\n"
                "curves = [density / density.max() for density in densities]  # prior, posterior"
            )
        return (
            "theta = np.linspace(0.01, 6.7, 160) ** 2\n"
            "curves = [model.theta_pdf(theta), model.theta_pdf(theta, y)]  # prior, posterior"
        )


class SpikeAndTail(View):
    depends_on = FactorByCount.depends_on
    arrange = staticmethod(side_by_side)
    alt = (
        "The prior density of the rate beside a gamma and a half-Cauchy density: first near zero, "
        "then the tail on log scales."
    )
    near, far = np.geomspace(1e-6, 2, 200), np.geomspace(0.01, 1000, 101)

    def curves(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        spike, tail = (curve(name, x, setting.model.theta_pdf(x), style) for x in self._rates)
        return [spike, *in_panel(2, tail)]

    def live(self, setting: Setting, name: str, style: Trace) -> list[Trace]:
        spike, tail = self.curves(setting, name, style)
        small, modest = setting.model.theta_cdf([0.1, 10])
        below = label(f"GH: {percent(small)}<br>below 0.1", 2, 2.5, "bottom left")
        above = label(f"GH: {percent(1 - modest)}<br>above 10", 1000, 1e4, "bottom left")
        return [shaded(spike), tail, below, *in_panel(2, above)]

    def backdrop(self) -> list[Trace]:
        traces = []
        for name, density, style in (
            ("Gamma(1, 1)", theory.gamma_pdf, REFERENCE),
            ("Half-Cauchy", theory.half_cauchy_pdf, REFERENCE | {"dash": "dashdot", "width": 1.5}),
        ):
            spike, tail = (curve(name, x, density(x), style) for x in self._rates)
            traces += [spike, *in_panel(2, tail)]
        return traces

    def axes(self) -> list[tuple[Axis | None, Axis]]:
        tail = logarithmic("Prior density (log scale)", 1e-13, 1e4, dtick=4)
        return [
            (
                linear("Rate θ: the spike", 0, 2, tickvals=[0, 0.5, 1, 1.5]),
                linear("Prior density", 0, 2.5),
            ),
            (logarithmic("Rate θ: the tail", 0.01, 1000, dtick=2), tail),
        ]

    def takeaway(self, setting: Setting) -> str:
        pole = min(setting.alpha, setting.b) < 1 or setting.alpha == setting.b == 1
        pace = ("more slowly than", "as fast as", "faster than")[int(np.sign(setting.a - 1)) + 1]
        return (
            f"The prior has {'an' if pole else 'no'} infinite spike at zero. Its tail ends up "
            f"falling {pace} the Cauchy's; a small τ or a large γ lowers it."
        )

    def code(self) -> str:
        return (
            "near, far = np.geomspace(1e-6, 2, 200), np.geomspace(0.01, 1000, 101)\n"
            "curves = [model.theta_pdf(near), model.theta_pdf(far)]"
        )

    @property
    def _rates(self) -> tuple[np.ndarray, np.ndarray]:
        return self.near, self.far


VIEWS: dict[str, type[View]] = {
    "Estimate": Profile,
    "Factor κ": Factor,
    "κ by count": FactorByCount,
    "Rate θ": Rate,
    "Spike and tail": SpikeAndTail,
}
