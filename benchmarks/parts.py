"""Running the parts of a benchmark that the command line names."""

import sys
from collections.abc import Callable


def run_parts(*parts: Callable[[], object]) -> None:
    named = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(named)}.")
    for name in sys.argv[1:] or named:
        print(f"## {name}\n")
        named[name]()
