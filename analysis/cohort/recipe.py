"""The Python and the command that repeat a search for hotspots."""

import shlex

from shrinklab.analysis.results.recipe import Recipe, flags


class CohortRecipe(Recipe):
    def python(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        call = f"found = find_hotspots({self.file!r}{options})"
        return f"from shrinklab.analysis.cohort import find_hotspots\n\n{call}"

    def command(self) -> str:
        return f"shrinklab hotspots {shlex.quote(f'./{self.file}')} {flags(self.options)}"
