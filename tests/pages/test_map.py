import base64
import json

import numpy as np
import pytest

from shrinklab.core import METHODS, fit
from shrinklab.data.geography.cities import bundled_cities

GTD = (
    "iyear,country_txt,provstate,city,latitude,longitude\n"
    + "2021,United States,Illinois,Chicago,,\n" * 25
    + "1975,United States,Colorado,Denver,,\n"
    + "1975,United States,Nevada,<b>Camp</b>,39.9,-116.5\n" * 20
    + "1985,Canada,Ontario,Unknown,,\n" * 2
    + "1975,France,Paris,Paris,,\n" * 3
)


def traces(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)["data"]


def cities_drawn(app):
    drawn = [trace for trace in traces(app) if trace.get("text") and "customdata" in trace]
    return [trace for trace in drawn if trace["name"] != "Targets"]


def numbers(values):
    if isinstance(values, list):
        return np.array(values)
    return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"])


def ledger(app):
    return app.dataframe[0].value.set_index("Where each attack is")["Attacks"].to_dict()


def test_four_panels_share_one_size_scale_and_skip_what_cannot_be_seen(run_page):
    app, table = run_page("map", map_show="Estimates and flags"), bundled_cities().table
    values, sizes, sent = [], [], dict.fromkeys(["x", "x2", "x3", "x4"], 0)
    for trace in cities_drawn(app):
        column = 2 + list(sent).index(trace["xaxis"])
        values += list(numbers(trace["customdata"]).reshape(-1, 6)[:, column])
        sizes += list(numbers(trace["marker"]["size"]))
        sent[trace["xaxis"]] += len(trace["text"])
    assert sent["x"] == (table["attacks"] > 0).sum() == max(sent.values())
    assert sent["x2"] < sent["x"] / 2
    assert (np.diff(np.array(sizes)[np.argsort(values)]) > -1e-4).all()
    flagged = next(trace for trace in cities_drawn(app) if trace["name"] == "Flagged")
    assert len(flagged["text"]) == fit(table["attacks"]).flagged.sum()
    text = " ".join(part.value for part in [*app.markdown, *app.caption]).replace("\\", "")
    for phrase in ("forecasts nothing", "non-commercial", "University of Maryland", "GeoNames"):
        assert phrase in text


@pytest.mark.parametrize("per_head", [False, True])
def test_colour_is_the_share_that_each_method_keeps_on_one_scale(run_page, per_head):
    app, table = run_page("map", map_per_head=str(per_head).lower()), bundled_cities().table
    table = table[table["large"]] if per_head else table
    people = table["population"].to_numpy() if per_head else np.ones(len(table))
    counts = table["attacks"].to_numpy()
    for trace, name in zip(cities_drawn(app)[1:], ("gh", "horseshoe", "kw"), strict=True):
        rows = numbers(trace["customdata"])[::6].astype(int)
        assert sorted(rows) == list(np.flatnonzero(counts))
        kept = (fit(counts, name, people).mean * people)[rows] / counts[rows]
        assert numbers(trace["marker"]["color"]) == pytest.approx(kept, rel=1e-4)
        assert trace["marker"]["coloraxis"] == "coloraxis"


def test_a_city_shows_its_estimates_intervals_and_decades(run_page):
    app = run_page("map", map_city="Denver, Colorado", map_decades=["1970s", "2010s"])
    table = bundled_cities().select([1970, 2010]).table
    (row,) = np.flatnonzero((table["city"] == "Denver") & (table["state"] == "Colorado"))
    *marks, decades = json.loads(app.get("plotly_chart")[1].proto.spec)["data"]
    assert decades["y"] == list(table.loc[row, ["1970s", "2010s"]])
    for name, line, dot in zip(("gh", "horseshoe", "kw"), marks[::2], marks[1::2], strict=True):
        result = fit(table["attacks"], name)
        assert dot["x"] == [result.mean[row]]
        assert line["x"] == [ends[row] for ends in result.interval(0.9)]


def test_a_city_that_a_filter_removes_is_named_and_one_with_no_attack_left_stays(run_page):
    app = run_page("map", map_city="Montreal, Quebec")
    assert app.selectbox("map_city").value == "Montréal, Quebec"
    app.pills("map_countries").set_value(["Mexico"]).run()
    assert "Quebec is not in this selection" in app.caption[0].value
    assert "map_city" not in app.query_params

    table = bundled_cities().table
    city, state = table.query("large & attacks > 0 & `1970s` == 0").iloc[0][["city", "state"]]
    app = run_page("map", map_city=f"{city}, {state}").pills("map_decades").set_value([1970]).run()
    assert app.selectbox("map_city").value == f"{city}, {state}"


def test_one_large_panel_can_show_every_city(run_page):
    app = run_page("map", map_panel="Observed", map_draw_zeros="true", map_region="California")
    assert {trace["xaxis"] for trace in cities_drawn(app)} == {"x"}
    assert sum(len(trace["text"]) for trace in cities_drawn(app)) == len(bundled_cities().table)


@pytest.mark.parametrize("per_head", [False, True])
def test_the_table_and_the_code_follow_the_filters(run_page, run_shown_code, per_head):
    link = {"map_decades": ["1970s", "1990s"], "map_countries": "Mexico", "map_gamma": "4"}
    app = run_page("map", **link, map_per_head=str(per_head).lower(), map_tab="Table")
    shown, found = app.dataframe[0].value, run_shown_code(app)["found"]
    cities = bundled_cities().select([1970, 1990], ["Mexico"]).table
    cities = cities[cities["population"] >= 15_000] if per_head else cities
    expected = fit(cities["attacks"], "gh", cities["population"] if per_head else None, gamma=4)
    ranked = np.sort(expected.mean)[::-1] * (100_000 if per_head else 1)
    assert list(shown["GH estimate"]) == pytest.approx(ranked[: len(shown)])
    rows = found.cities.index.get_indexer(shown.index)
    for name, result in found.fits.items():
        assert list(shown[f"{METHODS[name].label} estimate"]) == list(result.mean[rows])
        assert list(shown[f"{METHODS[name].label} flagged"] == "▲ High") == list(
            result.flagged[rows] & (shown["Attacks"] > 1)
        )


def test_every_attack_is_accounted_for_under_filters(run_page):
    link = {"map_decades": "1980s", "map_countries": "United States", "map_per_head": "true"}
    account = ledger(run_page("map", **link, map_tab="What is left out"))
    everything = bundled_cities()
    table, unplaced = everything.table, everything.unplaced
    home, lost = table["country"] == "United States", unplaced[unplaced["decade"] == 1980]
    assert account.pop("Total") == sum(account.values()) == 3456
    assert account["In the fit"] == table.loc[home & table["large"], "1980s"].sum()
    assert account["In other countries"] == (
        table.loc[~home, "1980s"].sum() + lost.query("country != 'United States'")["attacks"].sum()
    )


def test_the_papers_count_stands_beside_ours_with_the_gamma_that_gives_it(run_page):
    _, gammas, flags = run_page("map", map_tab="Threshold").dataframe[0].value.to_numpy().T
    counts = bundled_cities().table["attacks"]
    nearest = fit(counts, gamma=float(gammas[2])).flagged.sum()
    assert list(flags) == [25, fit(counts).flagged.sum(), nearest]
    assert abs(nearest - 25) <= 3


@pytest.mark.parametrize(("key", "word"), [("map_decades", "decade"), ("map_countries", "country")])
def test_an_empty_filter_gets_a_message(run_page, key, word):
    app = run_page("map").pills(key).set_value([]).run()
    assert f"at least one {word}" in app.info[0].value


def test_a_gtd_download_is_mapped_and_accounted_for(
    run_page, run_shown_code, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gtd.csv").write_text(GTD)
    app = run_page("map", map_data="Your file", map_show="Estimates and flags")
    app.file_uploader[0].upload("gtd.csv", GTD.encode()).run()
    flagged = next(trace for trace in cities_drawn(app) if trace["name"] == "Flagged")
    assert flagged["text"] == ["&lt;b&gt;Camp&lt;/b&gt;, Nevada", "Chicago, Illinois"]
    app.selectbox[0].select("<b>Camp</b>, Nevada").run()
    assert "map_city" not in app.query_params
    assert run_shown_code(app)["found"].flagged["gh"].sum() == 2

    app.pills[0].set_value([1980]).run()
    assert "No attack in this selection" in app.info[0].value
    assert ledger(app) == {
        "In the fit": 0,
        "Outside the United States, Canada and Mexico": 3,
        "In other decades": 46,
        "Not placed: no city given": 2,
        "Total": 51,
    }


def test_another_kind_of_file_gets_a_message(run_page):
    app = run_page("map", map_data="Your file")
    app.file_uploader[0].upload("wards.csv", b"ward,cases\nA,1\nB,2\n").run()
    assert "iyear" in app.error[0].value


def test_bundled_fits_are_shared_between_visitors_and_a_files_never(run_page, shared_names):
    app = run_page("map", map_data="Your file")
    app.file_uploader[0].upload("gtd.csv", GTD.encode()).run()
    assert cities_drawn(app)
    assert not shared_names
    run_page("map")
    assert "map_fit_gh" in shared_names


def test_one_visitors_gamma_does_not_reach_another(run_page):
    counts = bundled_cities().table["attacks"]
    for gamma in ("2", "30", "2"):
        app = run_page("map", map_gamma=gamma, map_show="Estimates and flags")
        flagged = next(trace for trace in cities_drawn(app) if trace["name"] == "Flagged")
        assert len(flagged["text"]) == fit(counts, gamma=float(gamma)).flagged.sum()
