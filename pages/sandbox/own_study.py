"""The views of a visitor's own study."""

import math
from dataclasses import replace

import streamlit as st

from shrinklab.core.simulation import CONTESTANTS, Design, Study, answer
from shrinklab.core.simulation.contest import beats, leaders
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import whole_number
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.table import download_csv

from . import charts
from .contest_charts import gains_and_duels
from .controls import MOST_REPLICATES, YARDSTICKS, Choices
from .glossary import explain_methods
from .runner import ShowChart, run_studies
from .tables import COLUMN_HELP, every_score, ranked_table, ranking

SPARSITIES = (0.02, 0.05, 0.1, 0.2, 0.3)


def show_ranking(choices: Choices) -> None:
    def draw(studies: list[Study], show: ShowChart) -> None:
        (study,), metric = studies, choices.metric
        rivals = [name for name in study.ranked(metric) if name in choices.rivals(metric)]
        show(
            gains_and_duels(study, rivals, metric),
            "gains",
            _verdict(study, rivals, metric),
            "Each method's gain as a bar, best first, and a grid of which method beats which.",
            config={"displayModeBar": False},
        )

    (study,) = run_studies([choices.design], choices.contestants, intervals=True, draw=draw)
    st.caption(
        "Read along a row: ✓ beats, ✗ loses to, and = too close to call, by a paired test on the "
        "same data sets. Each ± is a Monte Carlo standard error."
    )
    st.dataframe(
        ranked_table(study, choices.metric),
        hide_index=True,
        height="content",
        column_config={name: st.column_config.Column(help=t) for name, t in COLUMN_HELP.items()},
        alt="The methods from best to worst, with their errors and Monte Carlo standard errors.",
    )
    st.caption(
        "False flags is the "
        "realised false discovery rate, power the share of signals found, and coverage the share "
        "of true rates inside their 90% interval. Only a prior with mass at zero can cover a rate "
        "of exactly zero, so also see the coverage where the count is positive. Raw count and "
        "Global give all units one weight, and so flag nothing."
    )
    explain_methods(choices.contestants)
    with st.container(horizontal=True):
        download_csv(
            lambda: ranking(study, choices.metric), "sandbox-ranking", "Download the ranking"
        )
        download_csv(lambda: every_score([study]), "sandbox-study", "Download every score")
    show_code(f"""
from shrinklab.core.simulation import Design, run_study

design = {design_code(choices.design)}
study = run_study(design, {list(choices.contestants)!r})
for method in study.ranked({choices.metric!r}):
    print(method, study.summary(method, {choices.metric!r}))
""")


def _verdict(study: Study, rivals: list[str], metric: str) -> str:
    best, *tied = leaders(study, rivals, metric)
    flagging = metric == "misclassified"
    own, raw, floor = (
        f"{mean:,.1f}" if flagging or mean >= 100 else f"{round(mean, 6):.3g}"
        for mean, _ in (study.summary(name, metric) for name in (best, "naive", "oracle"))
    )
    name, nothing = CONTESTANTS[best], "flagging nothing" if flagging else "the raw count"
    score = f"{own} mistakes a data set" if flagging else f"squared error {own}"
    if beats(study, best, "naive", metric):
        lead = "makes the fewest mistakes" if flagging else "comes closest to the true rates"
        text = f"{name} {lead}: {score}, against {raw} for {nothing} and {floor} for an oracle "
        text += "that knows the true prior."
        if tied:
            others = " and ".join(CONTESTANTS[each] for each in tied)
            text += f" Its lead over {others} could be chance."
    else:
        lead = "does as well as" if beats(study, "naive", best, metric) else "clearly beats"
        text = f"No method here {lead} {nothing}. The best, {name}, has {score}, against {raw}."
    design = study.design
    if metric == "misclassified" and design.scenario == "folded_t" and not design.stray_share:
        text += " Here any count over 0 is a signal; for noise, try “Zeros with stray ones”."
    if math.isnan(study.gain(best, metric)[0]):
        text += " Even the oracle gains nothing here, so there are no bars."
    return text


def show_against_sparsity(choices: Choices) -> None:
    def draw(studies: list[Study], show: ShowChart) -> None:
        rivals = choices.contenders(choices.metric)
        first, last = (
            " or ".join(CONTESTANTS[name] for name in leaders(study, rivals, choices.metric))
            for study in (studies[0], studies[-1])
        )
        show(
            charts.error_against_sparsity(studies, choices.metric),
            "sparsity",
            f"With {SPARSITIES[0]:.0%} signals {first} has the lowest error, and with "
            f"{SPARSITIES[-1]:.0%} {last} does. Bars are one Monte Carlo standard error.",
            "Line chart of each method's mean error against the share of signals.",
        )

    designs = [replace(choices.design, sparsity=share) for share in SPARSITIES]
    studies = run_studies(designs, choices.contestants, intervals=False, draw=draw)
    explain_methods(choices.contestants)
    download_csv(lambda: every_score(studies), "sandbox-sparsity", "Download every score")
    show_code(f"""
from dataclasses import replace

from shrinklab.core.simulation import Design, run_study

design = {design_code(choices.design)}
methods = {list(choices.contestants)!r}
for sparsity in {SPARSITIES!r}:
    study = run_study(replace(design, sparsity=sparsity), methods, intervals=False)
    print(sparsity, [study.summary(method, {choices.metric!r})[0] for method in methods])
""")


def show_one_data_set(choices: Choices) -> None:
    design = choices.design
    chart = st.container()
    number = whole_number(
        st.number_input,
        "Data set",
        1,
        MOST_REPLICATES,
        key="sandbox_data_set",
        width=160,
        help="Which of the study's data sets to look at.",
        **LINKED,
    )
    data = design.draw(number - 1)
    names = [name for name in choices.contestants if name not in YARDSTICKS] + ["oracle"]
    answers = {name: answer(name, design, data, intervals=False) for name in names}
    shown = min(design.n, charts.CLOSE_UP_UNITS)
    flags = ", ".join(f"{CONTESTANTS[name]} {answers[name].flagged.sum():,}" for name in names)
    with chart:
        show_chart(
            charts.close_up(data, answers),
            "close-up",
            f"The top {shown} units of data set {number:,}, which has {data.is_signal.sum():,} "
            f"real signals. Units flagged: {flags}.",
            "For each unit, the count as a bar, the true rate as a line across it and each "
            "estimate as a marker.",
        )
    explain_methods(names)
    show_code(f"""
from shrinklab.core.simulation import Design, answer

design = {design_code(design)}
data = design.draw({number - 1})
estimates = {{method: answer(method, design, data).mean for method in {names!r}}}
print(data.rate, data.count, estimates)
""")


def design_code(design: Design) -> str:
    plain = vars(Design())
    changed = [f"{k}={v!r}" for k, v in vars(design).items() if k == "scenario" or v != plain[k]]
    return f"Design({', '.join(changed)})"
