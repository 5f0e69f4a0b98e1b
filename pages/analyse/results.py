"""The analysis itself, its verdict and its overview."""

from collections.abc import Sequence

import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.pipeline import conclude
from shrinklab.analysis.words import verdict as sentences
from shrinklab.analysis.words.wording import joined
from shrinklab.data.strings import plural
from shrinklab.pages.server.visits import hand_back_memory
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.text import literal, refuse

from .adjusting import MOST_EFFECTS_ON_TOP
from .reading import Reading
from .source import Memory

_MOST_OPEN_LETTERS = 150
_MANY_UNITS = 1_000_000
_LATEST = "_remembered_analyse_findings"
_FUNNEL = (
    "Each point is a unit's raw rate, and its tail ends at its estimate: the rate most in keeping "
    "with its own count and all the others. The limits ask whether a unit differs at all; a flag "
    "asks whether it differs by much. "
)
_SCATTER = (
    "A unit is one thing that was counted. Its estimate is the rate most in keeping with its own "
    "count and with all the others. "
)


def find(reading: Reading, units: Units, settings: Options) -> Findings:
    latest = st.session_state.get(_LATEST)
    reuse = latest[1].assessment if latest and latest[1].units is units else None
    del latest  # Or the old results would stay in memory beside the new.

    def tidy() -> None:
        if len(units.counts.counts) > _MANY_UNITS:
            hand_back_memory()

    def compute() -> Findings:
        tidy()
        found = conclude(units, settings, reading.recipe(settings), for_page, reuse=reuse)
        _ = found.verdict, found.warnings  # The slow parts, done under the spinner.
        tidy()
        return found

    try:
        doing = f"Fitting {len(units.counts.counts):,} units"
        return reading.memory.given(settings).keep("findings", compute, doing)
    except ValueError as problem:
        refuse(for_page(str(problem)))


def show_verdict(found: Findings, reading: Reading) -> None:
    with st.container(gap="xxsmall"):
        offer_mends(reading)
        st.subheader(literal(sentences.verdict(found)), anchor=False)
        effects = list(found.effects["sentence"])
        said = [found.meaning, *sentences.answers(found), *effects[:MOST_EFFECTS_ON_TOP]]
        said += ["The other effects are under “Did it help?”."] * (
            len(effects) > MOST_EFFECTS_ON_TOP
        )
        st.markdown("  \n".join(map(literal, said)))
    show_notes(found.warnings, found.notes, len(found.counts.left_out))


def offer_mends(reading: Reading) -> None:
    """What would make the verdict misleading comes before it, with a button that mends it."""
    if unused := reading.choice.unused:
        buttons = {f"Divide by {name}": {reading.exposure_key: name} for name in unused[:3]}
        _offer("This compares raw counts, not rates.", buttons)
    if repeats := reading.units and reading.units.repeats_by:
        values = {reading.control.key(n): n == "period" or value for n, value in repeats.items()}
        steps = [f"standardise for {joined(repeats['strata'])}"] if "strata" in repeats else []
        steps += ["pool the periods"] * ("period" in repeats)
        label = f"Combine them: {joined(steps)}" if steps else f"Analyse each {repeats['by']}"
        _offer("This compares rows, and each place has several.", {label: values})


def _offer(problem: str, buttons: dict[str, Options]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange[:material/warning:] **{problem}**", width="content")
        for label, values in buttons.items():
            st.button(
                literal(label), type="primary", on_click=st.session_state.update, args=(values,)
            )


def show_notes(warnings: Sequence[str], notes: Sequence[str], left_out: int = 0) -> None:
    place = st.container()
    if sum(map(len, [*warnings, *notes])) > _MOST_OPEN_LETTERS:
        # A long list would push the charts off the first screen, so its heading tells the gist.
        gist = [_opening(warning) for warning in warnings]
        gist += [f"{plural(left_out, 'row')} left out"] * bool(left_out) + [
            plural(len(notes), "note")
        ] * bool(notes)
        icon = ":material/warning:" if warnings else ":material/info:"
        place = place.expander(f"{icon} {literal(' · '.join(gist))}")
    for show, said, icon in ((place.warning, warnings, "warning"), (place.info, notes, "info")):
        if said:
            show("  \n".join(map(literal, said)), icon=f":material/{icon}:")


def _opening(warning: str) -> str:
    """A warning names its cause first."""
    return min((warning.split(stop)[0] for stop in (": ", ". ", ", ", " (")), key=len).rstrip(".")


def show_overview(found: Findings, memory: Memory) -> None:
    panels = memory.keep("overview", lambda: (leading_chart(found.rows), top_rows(found.rows)))
    for column, panel in zip(st.columns([5, 4], gap="medium"), panels, strict=True):
        with column:
            show_chart(*panel)
    how = _FUNNEL if panels[0].name == "funnel" else _SCATTER
    st.caption(literal(f"{how}The axes stretch small values. {' '.join(sentences.methods(found))}"))
