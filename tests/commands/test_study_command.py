import io

import numpy as np
import pandas as pd
import pytest

from shrinklab.commands.study import run
from shrinklab.core.simulation import Design, run_study
from shrinklab.core.simulation.paper import TABLE_2
from shrinklab.core.simulation.scoring import METRICS


def test_every_score_of_a_design_is_written(capsys):
    asked = "--scenario two_gammas --n 60 --sparsity 0.2 --signal 2 --contamination 0.1 --seed 4"
    assert run(f"{asked} --replicates 3 --rates-once --methods gh kw --workers 1".split()) == 0
    out, err = capsys.readouterr()
    scores = pd.read_csv(io.StringIO(out))
    study = run_study(Design("two_gammas", 60, 0.2, 2, 0.1, 3, 4, False), ["gh", "kw"])
    assert scores[["method", "data_set"]].to_numpy().tolist() == [
        [name, number] for name in ("gh", "kw") for number in (1, 2, 3)
    ]
    np.testing.assert_array_equal(scores[list(METRICS)], np.vstack(study.scores.swapaxes(0, 1)))
    assert f"{study.summary('kw', 'squared_error')[0]:.3g} (" in err


def test_a_table_of_the_paper_is_written_to_a_file(tmp_path, capsys):
    path = tmp_path / "scores.csv.gz"
    assert run([*["--table", "2", "--replicates", "2", "--workers", "1", "-qo"], str(path)]) == 0
    assert capsys.readouterr() == ("", "")
    scores = pd.read_csv(path)
    assert len(scores) == 10 * 2 * len(TABLE_2.contestants)
    last = run_study(TABLE_2.designs(2)[-1], ["gh"], False).values("gh", "misclassified")
    assert scores[scores.method == "gh"].misclassified.tolist()[-2:] == last.tolist()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--table 1 --n 50", "sets --n itself"),
        ("--scenario flat", "Unknown scenario 'flat'"),
        ("--methods best", "Unknown method 'best'"),
        ("--replicates 0", "replicates must be a whole number from 1"),
        ("--table 2 --seed -1", "not -1"),
        ("--workers 0", "at least 1"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("--scheduler=", "not a scheduler's address"),
        ("-o scores.json", "Use .csv"),
        ("-o nowhere/scores.csv", "folder does not exist"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(capsys, arguments, reason):
    assert run(arguments.split()) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert reason in err
