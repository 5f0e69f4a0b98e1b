"""The `shrinklab` command. In a checkout: `python cli.py`."""

import os
import signal
import sys
import tomllib
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
HELP = """\
usage: shrinklab [STREAMLIT FLAGS]
       shrinklab fit FILE [OPTIONS]

Shrinkage for sparse counts.

  shrinklab                       serve the dashboard at http://localhost:8501
  shrinklab --server.port 8600    the same, with any flag of `streamlit run`
  shrinklab fit FILE              estimate rates and flag rows; see `shrinklab fit --help`
  shrinklab --version             print the version
"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("shrinklab: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else "--"
    if first == "fit":
        return _fit(arguments[1:])
    if first == "help" or {"-h", "--help"} & set(arguments):
        print(HELP, end="")
    elif first in ("-V", "--version"):
        print(f"shrinklab {_version()}")
    elif first.startswith("--"):
        _serve(arguments)
    else:
        print(
            f"shrinklab: unknown command {first!r}. To analyse a file: shrinklab fit FILE",
            file=sys.stderr,
        )
        return 2
    return 0


def _fit(arguments: list[str]) -> int:
    from shrinklab.commands.fit import run

    # Leaving by an exception removes any half-written draft.
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        return run(arguments)
    finally:
        signal.signal(signal.SIGTERM, before)


def _serve(flags: list[str]) -> None:
    """In this process, so that signals reach the server."""
    from streamlit.web.cli import main as streamlit

    streamlit(["run", str(HERE / "app.py"), *flags], prog_name="streamlit")


def _version() -> str:
    project = HERE / "pyproject.toml"
    if project.exists():
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])
    return metadata.version("shrinklab")


if __name__ == "__main__":
    sys.exit(main())
