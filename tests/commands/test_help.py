"""The first screen of help is short and true, and every example in every help runs."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from shrinklab import cli


def help_of(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        cli.main(arguments)
    assert stop.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", cli.TABLE_COMMANDS)
def test_help_fits_a_screen_and_the_rest_is_one_flag_away(command, capsys):
    first, whole = (help_of(capsys, command, flag) for flag in ("--help", "--help-all"))
    assert len(first.splitlines()) <= 23 and max(map(len, first.splitlines())) <= 80
    named, known = (set(re.findall(r"(?<!\S)--?[a-z][\w-]*", text)) for text in (first, whole))
    assert "--help-all" in named
    assert named < known and {"--header-row", "--tau"} <= known


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng(0)
    towns = pd.DataFrame({"town": [f"Town {n}" for n in range(30)]})
    towns["population"] = generator.integers(5000, 50_000, 30)
    towns.to_csv("towns.csv", index=False)
    cases = towns.merge(pd.DataFrame({"year": [2022, 2023]}), how="cross")
    cases.assign(cases=generator.poisson(cases["population"] / 2500)).to_csv(
        "cases.csv", index=False
    )
    events = {"town": generator.choice(towns["town"], 90), "cause": generator.choice([*"abcd"], 90)}
    pd.DataFrame(events).to_csv("events.csv", index=False)
    pd.DataFrame({"mutations": [0] * 50 + [1, 1, 9]}).to_csv("counts.csv", index=False)


@pytest.mark.parametrize("command", cli.TABLE_COMMANDS + cli.OTHER_COMMANDS)
def test_every_example_runs(command, capsys, tables):
    examples = re.findall(r"^  shrinklab (.*)", help_of(capsys, command, "--help"), re.MULTILINE)
    assert examples or command not in (*cli.TABLE_COMMANDS, "study")
    assert not any("--scheduler" in example for example in examples), "It would need a cluster."
    for example in examples:
        quickly = ["--workers", "1", "--replicates", "1"] if command == "study" else []
        assert cli.main([*shlex.split(example), *quickly]) == 0, capsys.readouterr().err
