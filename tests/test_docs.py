"""The manual's examples run and print what it shows, it names every option, and its links work."""

import gzip
import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from scripts.driving import ROOT
from shrinklab import cli
from shrinklab.analysis.options import OPTIONS, flag_name
from shrinklab.data.examples import example, examples

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = {
    **dict.fromkeys(cli.TABLE_COMMANDS, ("analyse.md#options", "command-line.md#analyse")),
    "hotspots": ("hotspots.md#options",),
    "study": ("command-line.md#study",),
    "course": ("command-line.md#course",),
}
# These are slow, or need a cluster or a file that is not bundled. Only their flags are checked.
NOT_RUN = re.compile(r"shrinklab course|MC3_LGG|--scheduler")
# One process for a page, since imports take longer than the examples.
RUNNER = """
import json, sys
from shrinklab import cli

names = {}
for step in json.loads(sys.argv[1]):
    if isinstance(step, str):
        exec(step, names)
    else:
        assert cli.main(step) == 0, step
    print("\\f", flush=True)
"""


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchor_of(heading):
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def section(address):
    name, anchor = address.split("#")
    parts = re.split(r"^## (.*)", text_of(ROOT / "docs" / name), flags=re.MULTILINE)
    return dict(zip(map(anchor_of, parts[1::2]), parts[2::2], strict=True))[anchor]


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text)) - {"-h", "--help", "--help-all"}


def listed_flags(*addresses):
    """Those in the rows of the sections' tables."""
    lines = "\n".join(map(section, addresses)).splitlines()
    rows = "\n".join(line for line in lines if line.startswith("| `-"))
    return flags_in(rows)


def command_flags(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help-all" if command in cli.TABLE_COMMANDS else "--help"])
    entries = re.findall(r"^  (-\S.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE)
    return flags_in(" ".join(entries))


def steps(page):
    """Each piece of Python, or a command's arguments, with the output that the page shows."""
    found = []
    for kind, body in re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE):
        if kind == "python":
            found.append([body, ""])
        elif kind == "text" and found:
            found[-1][1] = body
        elif kind == "console":
            line, _, shown = body.removeprefix("$ ").partition("\n")
            found += [[step, shown] for step in shell_step(line)]
        elif kind == "sh":
            found += [[step, ""] for line in body.splitlines() for step in shell_step(line)]
    return found


def shell_step(line):
    """Nothing for a line that installs or serves."""
    match [] if NOT_RUN.search(line) else shlex.split(line, comments=True):
        case ["shrinklab", command, *arguments] if command in REFERENCE:
            return [[command, *arguments]]
        case ["python", "-c", source]:
            return [source]
        case ["printf", content, ">", name]:
            return [f"open({name!r}, 'w').write('{content}')"]
    return []


@pytest.mark.parametrize("page", [p for p in MANUAL if steps(p)], ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    mutations = (
        b"Hugo_Symbol\tVariant_Classification\tHGVSp_Short\nTP53\tMissense_Mutation\tp.R175H\n"
    )
    (tmp_path / "cohort.maf.gz").write_bytes(gzip.compress(mutations))
    (tmp_path / "counts.csv").write_bytes(example("sids").content)
    (tmp_path / "cases.csv").write_bytes(example("simulated_months").content)
    work, shown = zip(*steps(page), strict=True)
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", RUNNER, json.dumps(work)],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    for expected, printed in zip(shown, done.stdout.split("\f")[:-1], strict=True):
        rest = " ".join(printed.split())
        for piece in (" ".join(part.split()) for part in expected.split("...")):
            assert piece in rest
            rest = rest[rest.index(piece) + len(piece) :]


@pytest.mark.parametrize("keyword", OPTIONS)
def test_every_option_is_in_the_manual(keyword):
    flag = flag_name(keyword)
    assert flag in listed_flags("analyse.md#options")
    if flag != f"--{keyword.replace('_', '-')}":
        assert f"`{keyword}` in Python" in section("analyse.md#options")


@pytest.mark.parametrize("command", cli.TABLE_COMMANDS + cli.OTHER_COMMANDS)
def test_a_commands_flags_are_those_in_the_manual(command, capsys):
    flags = command_flags(command, capsys)
    assert listed_flags(*REFERENCE[command]) == flags
    assert f"`shrinklab {command}" in text_of(ROOT / "docs" / "command-line.md")
    for page in MANUAL:
        for arguments in re.findall(rf"shrinklab {command} ([^`\n]*)", text_of(page)):
            assert flags_in(arguments) <= flags, page.name


def test_examples_are_listed_and_loaded_by_name():
    assert all(f"| `{each.name}` |" in section("data.md#examples") for each in examples())
    assert not [page.name for page in MANUAL if "examples()[" in text_of(page)]


def test_the_readme_leads_to_every_page():
    readme, *pages = MANUAL
    assert not [page.name for page in pages if f"(docs/{page.name})" not in text_of(readme)]


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_between_pages_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in map(anchor_of, re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE))


def test_the_source_files_and_folders_that_the_manual_names_exist():
    tops = [path for path in ROOT.iterdir() if path.name[0] != "." and path.name != "build"]
    paths = [*tops, *(path for top in tops if top.is_dir() for path in top.rglob("*"))]
    known = "\n".join(f"/{path.relative_to(ROOT).as_posix()}" for path in paths) + "\n"
    not_in_a_clone = {"build/reference", "panels"}
    for page in MANUAL:
        named = re.findall(r"`([a-z][\w/]*(?:/|\.py|\.js))`", text_of(page))
        names = {name.rstrip("/") for name in named} - not_in_a_clone
        assert not [name for name in names if f"/{name}\n" not in known], page.name
