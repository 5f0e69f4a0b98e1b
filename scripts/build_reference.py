"""Build the Python reference from the docstrings, with pdoc: `make docs`."""

import shutil
from importlib import import_module
from pathlib import Path

from pdoc import doc, render

from shrinklab import __version__

# The public names of each module. None stands for its `__all__`.
PUBLIC: dict[str, list[str] | None] = {
    "shrinklab.analysis": None,
    "shrinklab.analysis.cohort": None,
    "shrinklab.analysis.side_by_side": None,
    "shrinklab.core": None,
    "shrinklab.core.changes": None,
    "shrinklab.core.comparison": ["MethodScore"],
    "shrinklab.core.hotspots": ["fit_hotspots", "HotspotFit"],
    "shrinklab.core.simulation": None,
    "shrinklab.core.simulation.contest": ["beats", "leaders"],
    "shrinklab.core.simulation.paper": ["TABLE_1", "TABLE_2", "PaperTable"],
    "shrinklab.core.theory": ["treat_as_noise"],
    "shrinklab.data": None,
    "shrinklab.data.examples": ["example", "examples", "Example"],
}


def public_names(module: str) -> list[str]:
    return PUBLIC[module] or import_module(module).__all__


def _page(name: str) -> doc.Module:
    """The module with only its public names, functions first."""
    module = doc.Module.from_name(name)
    members = [module.members[each] for each in public_names(name)]
    members.sort(key=lambda member: member.kind != "function")
    module.members = {member.name: member for member in members}
    for member in members:
        _tidy(member)
    return module


def _tidy(member: doc.Doc) -> None:
    """Leave out types, which pdoc spells out to several lines for an array, and long values."""
    if isinstance(member, doc.Function):
        plain = [p.replace(annotation=p.empty) for p in member.signature.parameters.values()]
        member.signature = member.signature.replace(
            parameters=plain, return_annotation=member.signature.empty
        )
    elif isinstance(member, doc.Variable):
        if isinstance(member.default_value, dict):
            member.docstring += f"A dictionary with the keys {', '.join(member.default_value)}."
        member.annotation = member.default_value = doc.empty
    elif isinstance(member, doc.Class):
        # pdoc would leave out what is inherited from a class that has no page.
        member.own_members = [each for each in member.members.values() if _shown(each, member)]
        for each in member.own_members:
            _tidy(each)


def _shown(member: doc.Doc, cls: doc.Class) -> bool:
    if member.name == "__init__":
        return "Args:" in cls.docstring  # The others are only returned.
    ours = member.taken_from[0].startswith("shrinklab") and not member.name.startswith("_")
    return ours and (member.kind == "variable" or bool(member.docstring))


def _front_page(modules: dict[str, doc.Module]) -> doc.Module:
    front = doc.Module.from_name("shrinklab")
    front.members, front.submodules = {}, []
    front.docstring = "The Python reference. Start with `shrinklab.analysis.analyse_table`.\n"
    for name, module in modules.items():
        front.docstring += f"\n- `{name}`: {module.docstring.splitlines()[0]}"
    return front


def build(folder: Path) -> None:
    render.configure(docformat="google", show_source=False, footer_text=f"shrinklab {__version__}")
    modules = {name: _page(name) for name in PUBLIC}
    modules["shrinklab"] = _front_page(modules)
    files = {"index.html": render.html_index(modules), "search.js": render.search_index(modules)}
    for name, module in modules.items():
        files[f"{name.replace('.', '/')}.html"] = render.html_module(module, modules)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    output = Path(__file__).parents[1] / "build" / "reference"
    shutil.rmtree(output, ignore_errors=True)
    build(output)
    print(f"Open {output / 'index.html'}")
