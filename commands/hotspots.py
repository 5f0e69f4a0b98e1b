"""`shrinklab hotspots`: a cohort's mutation file in, and its mutated residues out, ranked."""

import argparse
import sys
from pathlib import Path

from shrinklab.analysis.cohort.findings import FDR, MAX_MUTATIONS, find_hotspots
from shrinklab.analysis.cohort.words import LIMITS
from shrinklab.data.problems import limits

from .console import exit_status, say, step
from .files import check_destinations, write_to_stdout


def run(arguments: list[str]) -> int:
    about = f"Find the hotspots in every gene of a cohort. {LIMITS}"
    parser = argparse.ArgumentParser("shrinklab hotspots", description=about, allow_abbrev=False)
    add = parser.add_argument
    add("file", metavar="FILE", help="a MAF, or a cBioPortal or ANNOVAR table; - is standard input")
    add("--gene", metavar="NAME", help="write only this gene's rows; the fit still uses every gene")
    add("--fdr", type=float, default=FDR, help="the false discovery rate (default %(default)s)")
    limit = "leave out tumours with more, as hypermutated (default %(default)s; 0 keeps all)"
    add("--max-mutations", type=int, default=MAX_MUTATIONS, metavar="N", help=limit)
    add("--lengths", metavar="FILE", help="protein lengths, in the columns gene and length")
    add("-o", "--output", metavar="OUT", help=".csv, .csv.gz or .xlsx (default: standard output)")
    add("--report", type=Path, metavar="HTML", help="also write a report that opens offline")
    add("-q", "--quiet", action="store_true", help="print only warnings")
    options = parser.parse_args(arguments)
    return exit_status("hotspots", lambda: _find(options))


def _find(options: argparse.Namespace) -> None:
    output = None if options.output in (None, "-") else Path(options.output)
    if output and not output.name.lower().endswith((".csv", ".csv.gz", ".xlsx")):
        raise ValueError(f"Cannot write {output}. Use .csv, .csv.gz or .xlsx.")
    inputs = {"the input": options.file, "--lengths": options.lengths}
    check_destinations(inputs, {"--output": output, "--report": options.report})
    settings = {name: vars(options)[name] for name in ("gene", "fdr", "max_mutations", "lengths")}
    with step("Counting and fitting", options.quiet):
        piped = options.file == "-"
        source = sys.stdin.buffer.read(limits.MAX_BYTES + 1) if piped else options.file
        found = find_hotspots(source, **settings)
    for line in [f"Warning: {each}" for each in found.warnings] if options.quiet else [repr(found)]:
        say(line)
    if options.report:
        found.report(options.report)
    if output:
        found.save(output)
    else:
        write_to_stdout(found.table, options.quiet)
