"""`shrinklab course`: the lessons and the explorer as one HTML file."""

import argparse
from pathlib import Path

from shrinklab.course.file import course_html
from shrinklab.data.export import replacing

from .console import exit_status, say, step


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="shrinklab course",
        description="Write the lessons and the explorer as one HTML file, to hand out. It opens "
        "in a browser with no server and no network.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", default="course.html", help="default: course.html")
    add("-q", "--quiet", action="store_true", help="print nothing unless it fails")
    options = parser.parse_args(arguments)
    return exit_status("course", lambda: _write(Path(options.output), options.quiet))


def _write(output: Path, quiet: bool) -> None:
    if output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"Cannot write {output}. A browser needs the name to end in .html.")
    with replacing(output) as stream, step("Drawing every step", quiet):
        size = stream.write(course_html().encode())
    if not quiet:
        say(f"Wrote {output} ({size / 1e6:.1f} MB). Open it in a browser, or hand it out.")
