"""Says which versions of Python are tested, and refuses those that the pins have no wheels for.

It runs before anything is installed, so it must suit any Python 3.
"""

import sys

TESTED = "shrinklab is tested on Python 3.11 to 3.13"


def check(major: int, minor: int) -> None:
    found = f"{TESTED}. This is {major}.{minor}"
    if not (3, 11) <= (major, minor) <= (3, 14):
        sys.exit(
            f"{found}, for which its pinned packages have no wheels.\n"
            "Remove .venv if it exists, then try: make run PYTHON=python3.13"
        )
    print(f"{found}, which is untested but may work." if minor > 13 else f"{found}.")


if __name__ == "__main__":
    check(*sys.version_info[:2])
