"""Hotspots in every gene of a cohort: agreement, false calls and speed. Name parts to run them.

Real cohorts are read from the folder that COHORTS names: mutation files (*.csv.gz), and
`recognised.csv` with the gene and position of known hotspots.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import process_time
from timeit import timeit

import numpy as np
import pandas as pd

from scripts.driving import ROOT
from shrinklab.analysis.cohort import find_hotspots
from shrinklab.commands import hotspots as command
from shrinklab.core import fit
from shrinklab.data import read_table

from .measuring import peak_bytes, print_table, verdict
from .parts import run_parts

COHORTS = Path(os.environ.get("COHORTS") or ROOT.parent / "shared" / "samples" / "cohorts")
KNOWN_ARTEFACTS = ("Firehose_COAD", "Firehose_ACC")
_LETTERS = np.array(list("ACDEFGHIKLMNPQRSTVWY"))


def simulate(
    seed: int,
    genes: int = 18_000,
    tumours: int = 500,
    mutations: int = 50_000,
    hotspots: int = 0,
    fast_sites: float = 1.0,
) -> tuple[pd.DataFrame, set[tuple[str, int]]]:
    """An invented MAF, and the gene and position of each hotspot planted in it.

    Genes' lengths and rates and tumours' burdens are lognormal. One residue in 20 mutates
    `fast_sites` times as fast as the others, as CpG sites do. Hotspots come five to a gene,
    each in 2 or more tumours, with a long tail.
    """
    random = np.random.default_rng(seed)

    def draw(weights: np.ndarray, size: int) -> np.ndarray:
        return random.choice(len(weights), size, p=weights / weights.sum())

    length = random.lognormal(6.1, 0.7, genes).astype(int).clip(60, 35_000)
    gene = draw(length * random.lognormal(0, 0.5, genes), mutations)
    position = random.integers(1, length[gene] + 1)
    fast = random.random(mutations) < (fast_sites - 1) / (fast_sites + 19)
    position[fast] = 20 * random.integers(1, length[gene[fast]] // 20 + 1)
    sample = draw(random.lognormal(0, 0.6, tumours), mutations)
    rows = [np.column_stack([gene, position, sample, random.random(mutations) < 0.28])]
    planted = set()
    for driver in np.repeat(random.choice(genes, -(-hotspots // 5), replace=False), 5)[:hotspots]:
        place = int(random.integers(1, length[driver] + 1))
        carriers = random.choice(tumours, min(int(2 + 4 * random.pareto(1.5)), tumours), False)
        rows.append(np.array([(driver, place, each, 0) for each in carriers]))
        planted.add((f"GENE{driver}", place))
    gene, position, sample, silent = np.concatenate(rows).T
    before = _LETTERS[(gene + position) % 20]
    after = _LETTERS[(gene + position + (1 - silent) * random.integers(1, 20, len(gene))) % 20]
    maf = {
        "Hugo_Symbol": "GENE" + gene.astype(str),
        "Tumor_Sample_Barcode": "TUMOUR-" + sample.astype(str),
        "Variant_Classification": np.where(silent, "Silent", "Missense_Mutation"),
        "HGVSp_Short": "p." + before + position.astype(str) + after,
    }
    return pd.DataFrame(maf), planted


def among(table: pd.DataFrame, residues: set[tuple[str, int]]) -> np.ndarray:
    return np.array([each in residues for each in zip(table.gene, table.position, strict=True)])


def f1_scores(table: pd.DataFrame, known: set[tuple[str, int]]) -> list[float]:
    """Of the model and the two simple rules, among residues with two tumours or more."""
    table = table[table.tumours >= 2]
    true, three = among(table, known), table.tumours >= 3
    rules = table.flagged, three, three | (table.groupby("gene").tumours.transform("max") >= 5)
    return [2 * (calls & true).sum() / max(calls.sum() + true.sum(), 1) for calls in rules]


def recognised() -> set[tuple[str, int]]:
    return set(pd.read_csv(COHORTS / "recognised.csv").itertuples(index=False, name=None))


def cohort_agreement() -> None:
    if not (COHORTS / "recognised.csv").exists():
        print("Skipped: set COHORTS to a folder of cohorts with recognised.csv.\n")
        return
    sound = []

    def rows() -> Iterator[list[object]]:
        for path in sorted(COHORTS.glob("*.csv.gz")):
            found, name = find_hotspots(path), path.name.removesuffix(".csv.gz")
            scores = f1_scores(found.table, recognised())
            if name not in KNOWN_ARTEFACTS:
                sound.append(scores)
            calls = found.table.flagged.sum(), found.synonymous.flagged.sum()
            yield [name, *(f"{each:.2f}" for each in scores), *calls, bool(found.warnings)]

    rules = ["F1", "at least 3", "3, or 2 beside a 5"]
    print_table(["cohort", *rules, "calls", "synonymous calls", "warned"], rows())
    means = np.mean(sound, axis=0)
    row = [len(sound), *(f"{each:.3f}" for each in means), "0.85", verdict(means[0] >= 0.85)]
    print_table(["sound cohorts", *rules, "target", ""], [row])


def cohort_global() -> None:
    """What one level for the whole exome does, with 11 million residues."""

    def rows() -> Iterator[list[object]]:
        for path in sorted(COHORTS.glob("*.csv.gz")):
            table = find_hotspots(path).table
            flagged = fit(np.pad(table.tumours, (0, 11_000_000 - len(table))), "gh").flagged
            yield [path.name, len(table), flagged.sum(), table.flagged.sum()]

    print_table(["cohort", "mutated residues", "GH flags", "with a level for each gene"], rows())


def cohort_false_calls(runs: int = 20) -> None:
    def rows() -> Iterator[list[object]]:
        for tumours, mutations in ((100, 5_000), (500, 50_000), (3_000, 300_000)):
            for fast in (1, 10):
                design = partial(simulate, tumours=tumours, mutations=mutations, fast_sites=fast)
                found = [find_hotspots(design(seed)[0]) for seed in range(runs)]
                calls = np.mean([each.table.flagged.sum() for each in found])
                three = np.mean([(each.table.tumours >= 3).sum() for each in found])
                warned = sum(bool(each.warnings) for each in found)
                yield [mutations, fast, f"{calls:.2f}", f"{three:.1f}", warned, verdict(calls <= 1)]

    print(f"Mean of {runs} exomes with uneven genes and no hotspot.\n")
    print_table(["mutations", "fast sites", "calls", "at least 3", "warned", "at most 1"], rows())


def cohort_planted(runs: int = 20) -> None:
    def rows() -> Iterator[list[object]]:
        for fast in (1, 10):
            scores = []
            for seed in range(runs):
                maf, planted = simulate(seed, hotspots=100, fast_sites=fast)
                table = find_hotspots(maf).table
                true = among(table[table.flagged], planted)
                shares = true.sum() / len(planted), 1 - true.mean()
                scores.append([*shares, *f1_scores(table, planted)])
            yield [fast, *(f"{each:.2f}" for each in np.mean(scores, axis=0))]

    print(f"Mean of {runs} exomes with 50,000 mutations and 100 hotspots.\n")
    print_table(["fast sites", "found", "false", "F1", "at least 3", "3, or 2 beside a 5"], rows())


def _processor_seconds(*arguments: str) -> float:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True)
    return used() - before


def cohort_speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cohort.maf")
        maf, _ = simulate(0, tumours=6_000, mutations=600_000, hotspots=500)
        maf.to_csv(path, sep="\t", index=False)
        arguments = [str(path), "-q", "-o", f"{folder}/hotspots.csv"]
        read = "import pathlib, sys, shrinklab.data as d; d.read_table(pathlib.Path(sys.argv[1]))"
        programs = ["cli.py", "hotspots", *arguments], ["-c", read, str(path)]
        times = [[_processor_seconds(*each) for each in programs] for _ in range(7)]
        whole = [statistics.median(each) for each in zip(*times, strict=True)]
        jobs = partial(command.run, arguments), partial(read_table, path)
        times = [[timeit(job, timer=process_time, number=1) for job in jobs] for _ in range(7)]
        warm = [statistics.median(each) for each in zip(*times, strict=True)]

    def ratio(ours: float, floor: float) -> str:
        return f"{ours / floor:.1f}× reading ({ours:.2f} s against {floor:.2f} s)"

    # Few mutations over a whole exome: one byte for each residue would show.
    sparse, _ = simulate(0, mutations=20_000)
    sparse["Protein_Length"] = 100_000
    residues = 100_000 * sparse["Hugo_Symbol"].nunique()
    peak = peak_bytes(partial(find_hotspots, sparse))
    rows = [
        ["600,000 rows, each as a program", ratio(*whole), "3×", verdict(whole[0] <= 3 * whole[1])],
        ["the same, after Python's imports", ratio(*warm), "", ""],
        [
            f"{residues:,} residues",
            f"{peak / 1e6:.0f} MB",
            "no long array",
            verdict(peak < residues),
        ],
    ]
    print_table(["work", "measured", "target", ""], rows)


if __name__ == "__main__":
    run_parts(cohort_agreement, cohort_global, cohort_false_calls, cohort_planted, cohort_speed)
