"""How often a guided analysis reads published tables rightly, with no other option.

    python -m benchmarks.readings FOLDER

FOLDER holds a clone of each repository in fresh_tables.json, named owner+name. The labels there are
model-labelled: patterns for each acceptable count (null for counting rows) and its exposures (null
for none), acceptable numbers of units, and totals that must not be fitted.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from shrinklab.analysis import describe_table
from shrinklab.data.counting.counting import take_counts
from shrinklab.data.describing.description import Description

LABELS = Path(__file__).with_name("fresh_tables.json")
MOST_QUESTIONS = 2
Label = dict[str, Any]


def _fits(pattern: str | None, name: str | None) -> bool:
    return bool(re.fullmatch(pattern, name)) if pattern and name else pattern is name


def fault(found: Description, label: Label) -> str | None:
    """What is wrong with an answer, if anything."""
    if not any(
        all(_fits(reading["count"], name) for name in found.count or [None])
        and all(
            any(_fits(p, name) for p in reading["exposure"]) for name in found.exposure or [None]
        )
        for reading in label["readings"]
    ):
        return f"count {found.count[:1]}, exposure {found.exposure[:1]}"
    names = take_counts(found).labels.tolist()
    if totals := set(label["not_units"]).intersection(names):
        return f"{totals.pop()} was fitted"
    close = any(abs(len(names) - number) <= 0.02 * number for number in label["units"])
    return None if close else f"{len(names)} units"


def grade(content: bytes, label: Label, asked: int = 0, **options: Any) -> tuple[str, str]:
    """Right; asked, if its questions lead to a right reading; stuck, if not; or wrong. And why."""
    try:
        found = describe_table(content, **options)
        stop, questions = found.problem, found.questions
        if not (stop or questions):
            why = fault(found, label)
            return ("wrong", why) if why else ("asked" if asked else "right", "")
    except ValueError as problem:
        stop, questions = problem, ()  # type: ignore[assignment]
    if not label["readings"]:
        return "asked" if questions else "right", ""
    for choice in questions[0].choices if questions and asked < MOST_QUESTIONS else ():
        if grade(content, label, asked + 1, **{**options, **choice.options})[0] == "asked":
            return "asked", choice.label
    return "stuck", questions[0].text if questions else str(stop)


def main(folder: Path) -> None:
    tally: Counter[str] = Counter()
    for label in json.loads(LABELS.read_text("utf-8")):
        clone = folder / label["repo"].replace("/", "+")
        if not clone.exists():
            sys.exit(f"First: git clone https://github.com/{label['repo']} {clone}")
        show = ["git", "-C", str(clone), "show", f"{label['commit']}:{label['path']}"]
        mark, why = grade(subprocess.run(show, capture_output=True, check=True).stdout, label)
        tally[mark] += 1
        print(f"{mark:6}{label['about']:68}{why[:80]}", flush=True)
    print(", ".join(f"{tally[mark]} {mark}" for mark in ("right", "asked", "stuck", "wrong")))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if sys.argv[1:] else sys.exit(__doc__)
