"""The analysis itself, its verdict and its overview."""

from collections.abc import Sequence

import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.overview import overview
from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.pipeline import fit_and_flag
from shrinklab.analysis.words import changes, meaning, notes, verdict
from shrinklab.analysis.words.notes import code_of
from shrinklab.data.text.strings import plural
from shrinklab.pages.server.visits import hand_back_memory
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.text import literal, refuse

from .adjusting import MOST_EFFECTS_ON_TOP
from .reading import Reading
from .remedies import offer_remedies
from .sentence import show_comparison
from .source import Memory

_MOST_OPEN_LETTERS = 150
_MANY_UNITS = 1_000_000
_LATEST = "_remembered_analyse_findings"
_GISTS = {
    "unknown_range": "Suppressed counts are left out",
    "range_inferred": "Small counts are hidden",
    "maybe_zeros": "Blanks may be zeros",
    "maybe_total": "A row may be a total",
    "named_total": "A row may be a total",
    "missing_periods": "Some periods are missing",
    "repeated_rows": "Some rows repeat",
    "overlap": "Groups overlap",
    "namesakes": "Places share a name",
    "size": "Rates depend on size",
    "clusters": "Events are not independent",
    "odds_rule": "Flags are by the odds ratio",
    "spellings": "A name may be spelt two ways",
    "no_zeros": "Zeros may have no row",
    "zeros_absent": "Zeros may have no row",
    "idle_periods": "Some may have opened late or closed",
    "zero_rate": "Zeros are left out",
}
_FUNNEL = (
    "Each point is one {0}'s raw rate, and its tail ends at its estimate: the rate most in keeping "
    "with its own count and all the others. "
)
_SCATTER = (
    "Each point is one {0}. Its estimate is the rate most in keeping with its own count and with "
    "all the others. "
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
        found = fit_and_flag(units, settings, reading.recipe(settings), for_page, reuse=reuse)
        found.check()
        # Slow the first time, so done under the spinner.
        notes.warnings(found)
        verdict.verdict_parts(found)
        tidy()
        return found

    try:
        doing = f"Fitting {len(units.counts.counts):,} {literal(units.description.nouns[1])}"
        return reading.memory.given(settings).keep("findings", compute, doing)
    except ValueError as problem:
        refuse(for_page(str(problem)))


def show_verdict(found: Findings, reading: Reading) -> None:
    with st.container(gap="xxsmall"):
        show_comparison(reading)
        first, *more = verdict.verdict_parts(found)
        st.subheader(literal(first), anchor=False)
        effects = list(found.effects["sentence"])
        said = [*more, *verdict.answers(found), *effects[:MOST_EFFECTS_ON_TOP]]
        if len(effects) > MOST_EFFECTS_ON_TOP:
            said.append("The other effects are under “Did it help?”.")
        if said:
            st.markdown("  \n".join(map(literal, said)))
    show_notes(found.warnings, found.notes, len(found.counts.left_out))


def show_notes(warnings: Sequence[str], notes: Sequence[str], left_out: int = 0) -> None:
    place = st.container()
    if sum(map(len, [*warnings, *notes])) > _MOST_OPEN_LETTERS:
        # A long list would push the charts off the first screen, so its heading tells the gist.
        gist = [_GISTS.get(code_of(warning), "") for warning in warnings]
        others = gist.count("")
        tallies = {"warning": others, "row left out": left_out, "note": len(notes)}
        gist = [*filter(None, gist), *(_tally(n, noun) for noun, n in tallies.items() if n)]
        icon = ":material/warning:" if warnings else ":material/info:"
        place = place.expander(f"{icon} {literal(' · '.join(gist))}")
    for show, said, icon in ((place.warning, warnings, "warning"), (place.info, notes, "info")):
        if said:
            show("  \n".join(map(literal, said)), icon=f":material/{icon}:")
    offer_remedies(place, [*warnings, *notes])


def _tally(number: int, what: str) -> str:
    noun, _, rest = what.partition(" ")
    return f"{plural(number, noun)} {rest}".strip()


def show_overview(found: Findings, memory: Memory) -> None:
    panels = memory.keep("overview", lambda: overview(found))
    for column, panel in zip(st.columns([5, 4][: len(panels)], gap="medium"), panels, strict=True):
        with column:
            show_chart(*panel)
    if changes.one_series(found):
        return
    how = {"funnel": _FUNNEL, "estimates": _SCATTER}.get(panels[0].name, "")
    how = how.format(found.rows.nouns[0])
    how += "" if found.assessment.baseline.noise.proportions else "The axes stretch small values. "
    st.caption(literal(f"{how}{found.meaning} {meaning.methods(found)}"))
