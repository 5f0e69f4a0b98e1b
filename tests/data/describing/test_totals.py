import pytest

from benchmarks.totals import WITH_TOTALS, WITHOUT, tally
from shrinklab.data import extract_counts, read_table

TOWNS = list(
    zip(
        ["Ash", "Elm", "Oak", "Yew", "Fir", "Box", "Bay", "Fig", "Gum", "Ivy", "Asp", "Haw"],
        [0, 1, 0, 0, 14, 2, 0, 1, 0, 3, 0, 9],
        [903, 1207, 411, 650, 823, 2101, 307, 1519, 720, 3301, 513, 1009],
        strict=True,
    )
)


def towns(form, start=0, stop=12):
    rows = list(enumerate(TOWNS))[start:stop]
    return "".join(form.format(i=i % 6 + 1, town=t, n=n, pop=pop) + "\n" for i, (t, n, pop) in rows)


def north(form):
    return towns(form, 0, 6)


def south(form):
    return towns(form, 6, 12)


def extract(text, **choices):
    return extract_counts(read_table(text), count="cases", **choices)


PLAIN, SIZED = "{town},{n}", "{town},{n},{pop}"
BRANDS = ["Total", "Esso", "Shell"]
LAYOUTS = {
    "country in the middle": f"u,cases,pop\n{north(SIZED)}Wend,30,13464\n{south(SIZED)}",
    "with events of no town": f"u,cases,pop\nWend,33,13464\n{towns(SIZED)}",
    "populations a little out": f"u,cases,pop\nWend,30,13471\n{towns(SIZED)}",
    "opening total above the sum": f"u,cases\nTotal,41\n{towns(PLAIN)}",
    "in Russian": f"u,cases\n{north(PLAIN)}Итого,17\n{south(PLAIN)}Итого,13\nВсего,30\n",
    "named totals": f"u,cases\n{north(PLAIN)}Total N,17\n{south(PLAIN)}Total S,13\nTotal W,30\n",
    "pivot table": f"r,u,cases\n{north(',' + PLAIN)}N Total,,17\n{south(',' + PLAIN)}S Total,,13\n",
    "indents": f"u,cases\nNorth,17\n{north('  ' + PLAIN)}South,13\n{south('  ' + PLAIN)}",
    "blank town": f"r,town,cases\nN,,17\n{north('N,' + PLAIN)}S,,13\n{south('S,' + PLAIN)}",
    "parents": f"r,u,cases\n,W,30\nW,N,17\nW,S,13\n{north('N,' + PLAIN)}{south('S,' + PLAIN)}",
    "numbered levels": f"level,u,cases\n0,W,30\n1,N,17\n1,S,13\n{towns('2,' + PLAIN)}",
    "prefixes": f"geo,cases\nQA,17\nQB,13\n{north('QA{i},{n}')}{south('QB{i},{n}')}",
    "zeros lost": f"fips,cases\n1000,17\n{north('100{i},{n}')}10000,13\n{south('1000{i},{n}')}",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_towns_are_fitted(layout):
    counts = extract(LAYOUTS[layout])
    assert counts.counts.tolist() == [n for _, n, _ in TOWNS]
    assert counts.total_lines == tuple(counts.left_out["line"])


@pytest.mark.parametrize("whole", ["All ages", "Total", "Insgesamt", "All", "0-99"])
def test_all_ages_are_not_added_to_each_age(whole):
    rows = (f"{t},0-64,{n},{p}\n{t},{whole},{n + 2},{p + 77}\n{t},65+,2,77\n" for t, n, p in TOWNS)
    text = "town,age,cases,pop\n" + "".join(rows)
    pooled = {"exposure": "pop", "group_by": "town", "sum_exposure": True}
    for where in ([], [f"age={whole}"]):
        counts = extract(text, **pooled, where=where)
        assert (counts.counts.sum(), counts.exposure.sum()) == (30 + 24, 13464 + 12 * 77)


def test_a_town_with_only_its_total_keeps_it():
    text = "town,age,cases\nAsh,young,1\nAsh,old,4\nAsh,All ages,5\nElm,young,2\nElm,old,7\n"
    text += "Elm,All ages,9\nOak,All ages,30\n"
    assert extract(text, group_by="town").counts.tolist() == [5, 9, 30]


@pytest.mark.parametrize(
    "text",
    [
        "station,brand,cases\n"
        + "".join(
            f"{t},{['Total', 'Esso', 'Shell'][i % 3]},{n}\n" for i, (t, n, _) in enumerate(TOWNS)
        ),
        f"u,cases\n{towns(PLAIN)}Soma,4\n",
        f"u,cases\nTotnes,17\n{towns(PLAIN)}",
        f"u,cases,pop\nBig,30,5000\n{towns(SIZED)}",
        "town,against,cases\n" + towns("{town},Persons,{pop}\n{town},Property,{n}"),
    ],
    ids=["brand", "Soma", "Totnes", "a hotspot", "Persons"],
)
def test_what_only_looks_like_a_total_is_fitted(text):
    counts = extract(text)
    assert counts.left_out.empty
    assert not any("total" in warning for warning in counts.warnings)


@pytest.mark.parametrize(
    "text",
    [
        f"u,cases\nWend,30\n{towns(PLAIN)}",
        f"u,cases,pop\nNorth,17,6095\n{towns(SIZED)}",
        "u,cases,pop\nCapital,13470,134700\n" + towns("{town},{pop},{pop}0"),
    ],
)
def test_a_sum_that_could_be_chance_is_fitted_with_a_warning(text):
    counts = extract(text)
    assert len(counts.counts) == 13
    assert "Line 2" in counts.warnings[0]
    assert not extract(text, keep_rows=[2]).warnings


@pytest.mark.parametrize("layout", WITH_TOTALS)
def test_totals_are_found_in_random_tables(layout):
    result = tally(WITH_TOTALS[layout], 0.5, population=True, tables=3, seed=5)
    assert (result.found, result.lost) == (3, 0)


@pytest.mark.parametrize("layout", WITHOUT)
@pytest.mark.parametrize(("mean", "population"), [(0.5, False), (30, True)])
def test_no_place_is_lost_from_random_tables(layout, mean, population):
    assert tally(WITHOUT[layout], mean, population, tables=6, seed=5).lost == 0
