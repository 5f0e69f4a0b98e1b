"""Choosing the counts: bundled tumours or germline alleles, or a visitor's mutation file."""

from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from shrinklab.analysis.cohort import words
from shrinklab.data import DataError, read_table
from shrinklab.data.genes import pik3ca
from shrinklab.data.genes.mutations import DEFAULT_MAX_FREQUENCY, MAX_LENGTH, MutationFile
from shrinklab.data.genes.residues import ResidueCounts
from shrinklab.data.text.strings import listed, plural
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.memory import remember, share
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.upload import upload

from .cohort import CLICKED, fit_cohort, show_cohort, show_warnings

TUMOURS, GERMLINE, FILE = "Tumours", "Germline", "Your file"
_ALL, _COHORT = "All cohorts", "All genes"
_CODES = {name: code for code, name in sorted(pik3ca.COHORTS.items(), key=lambda item: item[1])}


@dataclass(frozen=True)
class ChosenCounts:
    kind: str
    protein: ResidueCounts
    code: str  # Python that sets `protein`.
    filters: tuple[str, ...] = ()  # What narrows the counts, in words for the headline.
    token: str = ""  # Tells one upload from another of the same name.
    file_notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # Those that the code reads.

    @property
    def private(self) -> bool:
        return self.kind == FILE


def choose_counts() -> ChosenCounts:
    kind = one_of(
        st.segmented_control,
        "Counts",
        [TUMOURS, GERMLINE, FILE],
        key="hotspots_data",
        help="PIK3CA mutations found in tumours, rare inherited variants of the same gene, or any "
        "gene from a file of your own.",
        **LINKED,
    )
    try:
        if kind == FILE:
            return _from_file()
        code = "from shrinklab.data.genes import pik3ca\n\nprotein = pik3ca."
        if kind == GERMLINE:
            protein = share("germline", None, pik3ca.germline)
            return ChosenCounts(GERMLINE, protein, f"{code}germline()")
        cohorts = _choose_cohorts()
        code += f"somatic({'' if cohorts is None else cohorts})"
        protein = share("tumours", cohorts, lambda: pik3ca.somatic(cohorts))
        names = [pik3ca.COHORTS[each] for each in cohorts or ()]
        filters = (f"in {listed(names, len(names), most=4)}",) if names else ()
        return ChosenCounts(TUMOURS, protein, code, filters)
    except DataError as problem:
        refuse(problem)


def _choose_cohorts() -> list[str] | None:
    def all_or_some() -> None:
        names = st.session_state["hotspots_cohorts"]
        if _ALL in names and len(names) > 1:
            some = [name for name in names if name != _ALL]
            st.session_state["hotspots_cohorts"] = [_ALL] if names[-1] == _ALL else some

    names = st.sidebar.multiselect(
        "Cancer cohorts",
        [_ALL, *_CODES],
        default=[_ALL],
        key="hotspots_cohorts",
        on_change=all_or_some,
        select_all=False,
        help="The kinds of tumour to count, as The Cancer Genome Atlas (TCGA) groups them.",
        **LINKED,
    )
    if not names:
        st.info("Choose at least one cohort in the sidebar.")
        st.stop()
    return None if _ALL in names else [_CODES[name] for name in names]


def _from_file() -> ChosenCounts:
    file = upload(
        "An ExAC or gnomAD browser export, a MAF, or a cBioPortal mutation table",
        "hotspots_file",
        "Text, Excel or gzip. The file stays in this session's memory and is never saved.",
    )
    if not file:
        st.info("Add a file to see the hotspots of every gene in it.")
        st.stop()
    mutations = remember(
        "hotspots_file", file.token, lambda: MutationFile(read_table(file.content, name=file.name))
    )
    genes = remember("hotspots_genes", file.token, mutations.genes)
    is_cohort, few = not mutations.has_alleles, len(genes) < words.MANY_GENES
    key = f"_hotspots_gene_{file.token}"
    if CLICKED in st.session_state:
        st.session_state[key] = st.session_state.pop(CLICKED)
    gene = st.sidebar.selectbox(
        "Gene",
        [_COHORT, *genes] if is_cohort else list(genes),
        index=int(is_cohort and few),
        format_func=lambda g: g if g == _COHORT else f"{g or 'Not named'} ({genes[g]:,} rows)",
        key=key,
        help="The genes in the file, commonest first. Type to search.",
        **PRIVATE,
    )
    if gene == _COHORT:
        show_cohort(fit_cohort(mutations, file.token), file.token)
        st.stop()
    code = (
        "from pathlib import Path\nfrom shrinklab.data import read_table\n"
        "from shrinklab.data.genes.mutations import MutationFile\n"
    )
    without, arguments = [], ""
    if is_cohort:
        # A gene can be counted even if its cohort cannot.
        with suppress(DataError):
            found = fit_cohort(mutations, file.token)
            show_warnings([each for each in found.warnings if each != words.FEW_GENES])
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button("← All genes", on_click=lambda: st.session_state.update({key: _COHORT}))
                alone = (
                    f"A search of all genes learns little from only {plural(len(genes), 'gene')}, "
                    "so this file opens on one."
                )
                st.markdown(literal(alone if few else words.in_gene(found.table, gene)))
            if without := list(found.left_out["sample"]):
                code += found.recipe.python()
                arguments = '    without=found.left_out["sample"],\n'
    with st.sidebar:
        settings = _file_settings(mutations, gene, file.token)
    protein = remember(
        "hotspots_counts",
        (file.token, settings, without),
        lambda: mutations.counts(**settings, without=without),
    )
    arguments = "".join(f"    {name}={value!r},\n" for name, value in settings.items()) + arguments
    code += f"\nprotein = MutationFile(read_table(Path({file.name!r}))).counts(\n{arguments})"
    filters = [f"counting {listed(settings['consequences'], len(settings['consequences']), 3)}"]
    if "max_frequency" in settings:
        filters.append(f"frequency up to {100 * settings['max_frequency']:g}%")
    if without:
        filters.append(f"{plural(len(without), 'sample')} left out")
    return ChosenCounts(
        FILE, protein, code, tuple(filters), file.token, mutations.notes, (file.name,)
    )


def _file_settings(mutations: MutationFile, gene: str, token: str) -> dict:
    kinds = mutations.consequences(gene)
    settings: dict = {"gene": gene}
    settings["consequences"] = st.multiselect(
        "Consequence types",
        list(kinds),
        default=mutations.default_consequences(gene) or list(kinds),
        format_func=lambda name: f"{name} ({kinds[name]:,})",
        key=f"_hotspots_consequences_{token}_{gene}",
        help="The kinds of change to count, with the rows of each. Missense swaps one amino acid.",
        **PRIVATE,
    )
    if mutations.has_alleles:
        percent = st.number_input(
            "Frequency cut-off (%)",
            0.0,
            100.0,
            DEFAULT_MAX_FREQUENCY * 100,
            step=0.01,
            format="%g",
            key="_hotspots_cutoff",
            help="Variants commoner than this are left out. The paper uses 0.05%.",
            **PRIVATE,
        )
        settings["max_frequency"] = float(f"{percent / 100:.12g}")
        settings["exposure"] = st.toggle(
            "Use allele number as exposure",
            key="_hotspots_exposure",
            help="Allows for residues that were sequenced in fewer people. Estimates become rates.",
            **PRIVATE,
        )
    settings["length"] = st.number_input(
        "Protein length",
        1,
        MAX_LENGTH,
        pik3ca.LENGTH if gene.upper() == pik3ca.GENE else None,
        placeholder="From the file",
        key=f"_hotspots_length_{token}_{gene}",
        help="The number of residues. By default the length that the file states, or else its "
        "last position.",
        **PRIVATE,
    )
    return settings
