"""How often a flag against a target is false, and how pairs compare with openEBGM's signals.

`pairs` needs CAERS, a folder with openEBGM's table `caers` as caers.csv.gz (report, product,
event), and its unstratified results as caers_ebgm.csv (product, event, eb05).
"""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

from shrinklab.analysis import analyse_table
from shrinklab.core.rates import Baseline, assess
from shrinklab.core.rates.target import flag_against_target

from .measuring import print_table
from .parts import run_parts

_OFF_TARGET = {"None": (0, 1.0), "6, at twice": (6, 2.0), "30, at 1.5 times": (30, 1.5)}
_UNITS, _TABLES = 60, 200


def targets() -> None:
    generator, rows = np.random.default_rng(7), []
    for (name, (off, ratio)), size in ((a, b) for a in _OFF_TARGET.items() for b in (5, 60)):
        true, scores = np.arange(_UNITS) < off, []
        for _ in range(_TABLES):
            expected = size * generator.lognormal(0, 0.6, _UNITS)
            counts = generator.poisson(expected * np.where(true, ratio, 1))
            above = flag_against_target(assess(Baseline.of(counts, expected)), 1.0).above
            scores.append((above[~true].sum() / max(above.sum(), 1), above[true].sum()))
        false, found = np.mean(scores, axis=0)
        rows.append((name, size, f"{false:.0%}", f"{found / off:.0%}" if off else ""))
    print_table(("Above target, of 60", "Expected count", "False flags", "Found"), rows)


def pairs() -> None:
    if not (folder := os.environ.get("CAERS")):
        print("Skipped: needs CAERS.\n")
        return
    names, began = ["product", "event"], time.process_time()
    table = analyse_table(Path(folder, "caers.csv.gz"), pairs=names).table
    seconds = time.process_time() - began
    signals = pd.read_csv(Path(folder, "caers_ebgm.csv")).query("eb05 >= 2")[names]
    top, flagged = table.nlargest(250, "ratio_lower"), table[table["flagged"]]
    held = [len(each.merge(signals)) for each in (top, flagged)]
    print_table(
        ("Signals", "In our top 250", "Flagged", "Of those, signals", "Seconds"),
        [(len(signals), held[0], len(flagged), held[1], f"{seconds:.1f}")],
    )


if __name__ == "__main__":
    run_parts(targets, pairs)
