"""Build the North Carolina tables from R's spData package (Debian: r-cran-spdata).

python -m scripts.build_sids
"""

import argparse
from pathlib import Path

import pandas as pd
import pyogrio

from shrinklab.data.tables.bundled import TABLES

DEBIAN_FOLDER = Path("/usr/lib/R/site-library/spData")


def build(package: Path, folder: Path) -> None:
    counties = pyogrio.read_dataframe(package / "shapes" / "sids.shp", read_geometry=False)
    for name, year in (("sids.csv", 74), ("sids_1979.csv", 79)):
        table = pd.DataFrame(
            {
                "county": counties["NAME"],
                "fips": counties["FIPS"],
                "deaths": counties[f"SID{year}"].astype(int),
                "births": counties[f"BIR{year}"].astype(int),
                "nonwhite_share": (counties[f"NWBIR{year}"] / counties[f"BIR{year}"]).round(4),
            }
        )
        table.sort_values("fips").to_csv(folder / name, index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the North Carolina tables.")
    parser.add_argument("package", type=Path, nargs="?", default=DEBIAN_FOLDER, help="spData")
    parser.add_argument("-o", "--output", type=Path, default=TABLES, help="the folder to write to")
    arguments = parser.parse_args()
    build(arguments.package, arguments.output)
