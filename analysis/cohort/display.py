"""A cohort's chart of genes and ranked table, for the page and the report."""

import pandas as pd

from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.charts.theme import FLAGGED, NEUTRAL, as_text, axis, figure, translucent
from shrinklab.analysis.wording import shorten

from .words import labels

_MOST_GENES = 12


def genes_chart(table: pd.DataFrame) -> Panel:
    """A bar for each leading gene, with a block for each hotspot. `customdata` is the gene."""
    calls = table[table["flagged"]].sort_values("tumours", ascending=False, kind="stable")
    totals = (calls if len(calls) else table).groupby("gene")["tumours"].sum()
    genes = totals.nlargest(_MOST_GENES).index
    calls = calls[calls["gene"].isin(genes)].assign(label=labels)
    rest = table[table["gene"].isin(genes) & ~table["flagged"]]
    rest = rest.groupby("gene", as_index=False)["tumours"].sum().assign(label="Other residues")

    def bars(rows: pd.DataFrame, name: str, fill: str, **style: object) -> dict[str, object]:
        hover = rows["gene"].map(as_text).astype(str) + "<br>" + rows["label"]
        return style | {
            "type": "bar", "orientation": "h", "name": name, "x": rows["tumours"],
            "y": genes.get_indexer(rows["gene"]), "customdata": rows["gene"], "hovertext": hover,
            "hovertemplate": "%{hovertext}: %{x:,}<extra></extra>",
            "marker": {"color": fill, "line": {"color": "white", "width": 0.6}},
        }  # fmt: skip

    inside = {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
    inside |= {"text": calls["label"], "textfont": {"size": 12, "color": "white"}}
    names = [as_text(shorten(gene, 20)) for gene in genes]
    chart = figure(
        [
            bars(calls, "Hotspots, a block each", FLAGGED, **inside),
            bars(rest, "Other residues", translucent(NEUTRAL, 0.45)),
        ],
        height=90 + 25 * len(genes),
        barmode="relative",
        bargap=0.14,
        uniformtext={"minsize": 10, "mode": "hide"},
        xaxis=axis("Missense mutations", fixedrange=True),
        yaxis=axis("", tickvals=list(range(len(genes))), ticktext=names, fixedrange=True)
        | {"autorange": "reversed", "ticklabelstandoff": 6},
    )
    takeaway = f"The genes with most mutations{' at hotspots' if len(calls) else ''}."
    return Panel(chart, "genes", takeaway, "Bar chart of genes' mutations, split by hotspot.")


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    shown = table.assign(residue=labels, hotspot=table["flagged"].map({True: "● Yes", False: ""}))
    shown = shown[["gene", "residue", "tumours", "hotspot", "expected", "local_fdr"]]
    return shown.rename(columns=str.capitalize).rename(columns={"Local_fdr": "Chance it is noise"})
