"""What counts are held against: populations, a target, a standard, or a ratio for pairs."""

from dataclasses import replace

import streamlit as st

from shrinklab.analysis.options import OPTIONS, Options
from shrinklab.core.rates.pairs import PAIR_RATIO
from shrinklab.data.describing.description import Description
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, held, upload

from .controls import WIDTH, Controls

POPULATIONS = "analyse_populations"
_ADDING, _TARGET = "Add populations from a second file", "Compare with a target"


def offer_populations(found: Description | None, control: Controls, needed: bool) -> None:
    """Where raw counts are compared. It is open if it may be `needed` to get past a refusal."""
    file = held(POPULATIONS)
    raw = found and not (found.exposure or found.frequency or found.questions)
    # An example needs none unless its own exposure was turned down.
    if not (file or (found and raw and (control.own or "exposure" in found.given))):
        return
    control = replace(
        control, own=True, section=f"Populations from {file.name}" if file else _ADDING
    )
    control.places[OPTIONS["populations"].label] = control.section
    with st.expander(
        literal(control.section), bool(file and needed), icon=":material/groups:", type="compact"
    ):
        help = f"{OPTIONS['populations'].help} Places with no events then count as 0."
        upload("Populations: a row for each place, with its name or code", POPULATIONS, help)
        if file:
            control(st.text_input, "population_id", placeholder="Automatic", width=WIDTH)


def choose_target(found: Description, control: Controls) -> Options:
    with st.expander(_TARGET, control.key("target") in st.query_params, icon=":material/target:"):
        text = control.under(_TARGET)(
            st.text_input,
            "target",
            placeholder="1, or type: none" if found.is_expected else "Such as 95% or 4/1000",
            shown_as=lambda value: "none" if value is False else str(value),
        ).strip()
    return {"target": text.lower() != "none" and text} if text else {}


def choose_pair_ratio(control: Controls) -> Options:
    label = f"{OPTIONS['ratio'].label}: times the expected count"
    look: Options = {"label": label, "help": "A pair is flagged if its interval lies above this."}
    look["placeholder"] = f"{PAIR_RATIO:g}"
    ratio = control(st.number_input, "pair_ratio", 1.0, 1000.0, None, 0.5, "%g", **look)
    return {"ratio": ratio} if ratio else {}


def choose_standard(found: Description, control: Controls) -> Upload | None:
    if not (found.strata and control.own):
        return None
    option = OPTIONS["standard"]
    control.places[option.label] = control.section
    return upload(option.label, "analyse_standard", option.help)
