"""Choosing the attacks: the bundled table or a visitor's GTD download, and the filters."""

from dataclasses import dataclass, replace

import streamlit as st

from shrinklab.analysis.side_by_side.cities import PER_PEOPLE, CityFits, fit_cities
from shrinklab.data import DataError, read_table
from shrinklab.data.geography.cities import LARGE_POPULATION, CityAttacks, bundled_cities
from shrinklab.data.geography.gtd import read_gtd
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.memory import remember, share
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.tuning import gh_overrides, settings_in_words, single_events
from shrinklab.pages.widgets.upload import Upload, upload

_BUNDLED, _FILE = "Bundled", "Your file"


@dataclass(frozen=True)
class Selection:
    file: Upload | None
    filters: str  # In words for a headline, in brackets after a space. Empty if there are none.
    code: str


def choose_view() -> tuple[CityFits, Selection]:
    source = one_of(
        st.sidebar.segmented_control,
        "Data",
        [_BUNDLED, _FILE],
        key="map_data",
        help="The city totals that come with shrinklab, or your own download of the Global "
        "Terrorism Database (GTD), cleaned in the same way.",
        **LINKED,
    )
    everything, file = (
        _from_file() if source == _FILE else (share("cities", None, bundled_cities), None)
    )
    prefix, state = (f"_map_{file.token}", PRIVATE) if file else ("map", LINKED)
    with st.sidebar:
        decades = st.pills(
            "Decades",
            everything.decades,
            selection_mode="multi",
            default=everything.decades,
            format_func=lambda decade: f"{decade}s",
            key=f"{prefix}_decades",
            help="Attacks are summed over the decades that are switched on.",
            **state,
        )
        countries = st.pills(
            "Countries",
            everything.countries,
            selection_mode="multi",
            default=everything.countries,
            key=f"{prefix}_countries",
            help="Only these countries' cities are fitted. The United States includes Puerto Rico.",
            **state,
        )
        per_head = st.toggle(
            "Rates per head",
            key="map_per_head",
            help=f"Attacks per {PER_PEOPLE:,} people, with today's population as the exposure. "
            f"Places under {LARGE_POPULATION:,} people are left out: they are listed only because "
            "they were attacked.",
            **LINKED,
        )
        singles = single_events("map", "attack")
        overrides = gh_overrides("map")
    if not (decades and countries):
        st.info(f"Choose at least one {'country' if decades else 'decade'} in the sidebar.")
        st.stop()
    wanted = {"decades": sorted(decades), "countries": sorted(countries), "per_head": per_head}
    cache, counted = remember if file else share, (file and file.token, wanted)
    view = replace(
        cache("map_chosen", counted, lambda: fit_cities(everything, **wanted)),  # type: ignore[arg-type]
        gamma=overrides.get("gamma"),
        tau=overrides.get("tau"),
        single_events=singles,
        keep=lambda name, own, compute: cache(f"map_{name}", (counted, own), compute),
    )
    narrowed = [
        ", ".join(f"{each}{ending}" for each in some)
        for some, every, ending in (
            (view.chosen.decades, everything.decades, "s"),
            (view.chosen.countries, everything.countries, ""),
        )
        if some != every
    ]
    filters = "; ".join(narrowed + settings_in_words(overrides, singles))
    settings = wanted | overrides | ({"single_events": True} if singles else {})
    return view, Selection(file, filters and f" ({filters})", _code(file, settings))


def _code(file: Upload | None, settings: dict) -> str:
    source = (
        "from shrinklab.data.geography.cities import bundled_cities\n\nattacks = bundled_cities()"
    )
    if file:
        source = (
            "from pathlib import Path\nfrom shrinklab.data import read_table\n"
            "from shrinklab.data.geography.gtd import read_gtd\n\n"
            f"attacks = read_gtd(read_table(Path({file.name!r})))"
        )
    arguments = "".join(f"    {name}={value!r},\n" for name, value in settings.items())
    return (
        f"from shrinklab.analysis.side_by_side import fit_cities\n{source}\n"
        f"found = fit_cities(\n    attacks,\n{arguments})\nprint(found, found.table())"
    )


def _read(file: Upload) -> tuple[CityAttacks, tuple[str, ...]]:
    with st.spinner("Reading the file"):
        table = read_table(file.content, name=file.name)
        return read_gtd(table), table.notes


def _from_file() -> tuple[CityAttacks, Upload]:
    file = upload(
        "A download of the Global Terrorism Database, as CSV or Excel",
        "map_file",
        "One row per event, with iyear, country_txt, provstate and city. The file stays in this "
        "session's memory and is never saved.",
    )
    try:
        read = remember("map_file", file and file.token, lambda: file and _read(file))
    except DataError as problem:
        refuse(problem)
    if not (file and read):
        st.info("Add a file to map its events in the United States, Canada and Mexico.")
        st.stop()
    if read[1]:
        st.caption(literal(" ".join(read[1])))
    return read[0], file
