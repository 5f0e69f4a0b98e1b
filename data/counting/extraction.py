"""`extract_counts`: counts from the columns that the caller names, with no others guessed."""

from collections.abc import Sequence
from dataclasses import replace

from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.named_only import named_only, require_one_count
from shrinklab.data.describing.selecting import Where
from shrinklab.data.reading.table import Table

from .counting import take_counts
from .counts import Counts

Names = str | Sequence[str] | None


def extract_counts(
    table: Table,
    *,
    count: Names = None,
    exposure: Names = None,
    label: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    group_by: Names = None,
    total_units: int | None = None,
    frequency: str | None = None,
    decimal: str | None = None,
    sum_exposure: bool = False,
    where: Where | None = None,
    skip_bad_rows: bool = False,
    blank_is_zero: bool = False,
    keep_rows: Sequence[int] | None = None,
    carry: Names = None,
    censor: bool = False,
    suppressed: str | None = None,
) -> Counts:
    """Take the counts from a table. Names match as in `Table.column`.

    One row per unit: give `count`. One row per event: give `group_by`, and `count` too if the
    rows hold counts to add up. A frequency table: give `count` and `frequency`. If `count` is
    needed and not given, it is guessed (with `frequency`), unless the guess is ambiguous. No
    other column is used unasked: pass on those of `guess_columns` that you want.

    Args:
        table: From `read_table`.
        count: A column, or several to add up, such as one for each year.
        exposure: Likewise. One exposure beside several counts is counted once for each. It must
            be the same on all the rows of a group, unless `sum_exposure` adds them up.
        label: The column that names each unit.
        latitude: A column of degrees.
        longitude: Likewise.
        group_by: Rows with the same values in these columns are one unit.
        frequency: In a frequency table, the column of how many units had each count.
        sum_exposure: Add up the exposure over a group's rows, as for person-years.
        total_units: How many units there are in all. Those not in the file count as zeros.
        decimal: "." or "," (or "point" or "comma"), to settle cells such as 1.234 and 1,234.
        where: The rows to use, as {"year": ["2020", "2021"]} or ["year=2020", "year=2021"].
        skip_bad_rows: Leave out the rows that would stop the fit, or spoil their group.
        blank_is_zero: Read a blank or a dash among the counts as 0.
        keep_rows: Lines of the file to fit although they look like totals.
        carry: More columns for a grouped frame, with each group's first value.
        censor: Keep suppressed counts whose range is known; see `Counts.at_most`.
        suppressed: The range, such as "1-9" or "<5", that "Suppressed" or "*" stands for.

    Returns:
        The counts, with the way back to the table's rows.

    Raises:
        DataError: A count is negative, fractional or ambiguous, an exposure is negative or
            zero under a positive count, no row can be used, or the choices do not go together.

    Example:
        >>> from shrinklab.data import read_table
        >>> extract_counts(read_table("town\\nAsh\\nElm\\nAsh\\n"), group_by="town").counts.tolist()
        [2, 1]
    """
    options = {
        "count": count, "exposure": exposure, "label": label or False,
        "latitude": latitude or False,
        "longitude": longitude or False, "group_by": group_by, "total_units": total_units,
        "frequency": frequency, "decimal": decimal, "sum_exposure": sum_exposure, "where": where,
        "skip_bad_rows": skip_bad_rows, "blank_is_zero": blank_is_zero, "keep_rows": keep_rows,
        "suppressed": suppressed, "running": False,
    }  # fmt: skip
    description = require_one_count(describe(table, named_only(options)), options)
    gaps = replace(description.gaps, fit_ranges=censor)
    return take_counts(replace(description, gaps=gaps), tuple(map(table.column, as_list(carry))))
