"""The `shrinklab` command. In a checkout: `python cli.py`."""

import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent
HELP = """\
usage: shrinklab [STREAMLIT FLAGS]
       shrinklab {analyse,describe,fit,hotspots} FILE [OPTIONS]
       shrinklab {study,course} [OPTIONS]

Shrinkage for sparse counts. Each command has its own --help.

  shrinklab                       serve the dashboard at http://localhost:8501
  shrinklab --server.port 8600    the same, with any flag of `streamlit run`
  shrinklab analyse FILE          estimate rates and flag rows, as the Analyse page does
  shrinklab describe FILE         say how a table would be read, as JSON
  shrinklab fit FILE              fit one method, by default GH, to sparse counts
  shrinklab hotspots FILE         find the hotspots in every gene of a cohort
  shrinklab study                 score the methods on simulated counts
  shrinklab course -o FILE        write the lessons and the explorer as one HTML file
  shrinklab --version             print the version
"""
TABLE_COMMANDS = ("analyse", "describe", "fit")
# Each has a module of its name in `commands`.
OTHER_COMMANDS = ("hotspots", "study", "course")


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
    first = "analyse" if first == "analyze" else first
    if first in TABLE_COMMANDS + OTHER_COMMANDS:
        return _run(first, arguments[1:])
    if first == "help" or {"-h", "--help"} & set(arguments):
        print(HELP, end="")
    elif first in ("-V", "--version"):
        from shrinklab import __version__

        print(f"shrinklab {__version__}")
    elif first.startswith("--"):
        _serve(arguments)
    else:
        print(
            f"shrinklab: unknown command {first!r}. Try: shrinklab analyse FILE",
            file=sys.stderr,
        )
        return 2
    return 0


def _run(command: str, arguments: list[str]) -> int:
    from shrinklab.commands.console import spell_out_greek

    spell_out_greek()
    # Leaving by an exception removes any half-written draft.
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        if command in OTHER_COMMANDS:
            return int(import_module(f"shrinklab.commands.{command}").run(arguments))
        from shrinklab.commands import analyse

        return analyse.run(command, arguments)
    finally:
        signal.signal(signal.SIGTERM, before)


def _serve(flags: list[str]) -> None:
    """In this process, so that signals reach the server."""
    from streamlit.web.cli import main as streamlit

    streamlit(["run", str(HERE / "app.py"), *flags], prog_name="streamlit")


if __name__ == "__main__":
    sys.exit(main())
