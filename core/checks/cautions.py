"""Plain warnings about data that suit a method badly."""

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import weighted_median

from .rootogram import Rootogram

FEWEST_UNITS = 30
_FEWEST_FOR_AUTO = 10
FEWEST_EVENTS = 10
DENSE_MEDIAN = 2
# A count this large is hardly shrunk, so the prior matters little.
_SPEAKS_FOR_ITSELF = 20
MISFIT_LEVEL = 0.001
MISFIT_SHARE = 0.02


def is_sparse(cells: Cells) -> bool:
    return weighted_median(cells.count, cells.frequency) < DENSE_MEDIAN


def about_the_data(cells: Cells, should_be_sparse: bool = True) -> list[str]:
    cautions = []
    events = cells.frequency @ cells.count
    # Auto, which suits any counts, allows for its own doubt about the prior.
    if cells.units < (FEWEST_UNITS if should_be_sparse else _FEWEST_FOR_AUTO):
        if weighted_median(cells.count, cells.frequency) < _SPEAKS_FOR_ITSELF:
            cautions.append(
                f"Too few rows ({cells.units:,.0f}) to learn a prior well, so the estimates lean "
                "on the method's assumptions."
            )
    elif events < FEWEST_EVENTS:
        cautions.append(
            f"Too few events to learn a prior well: {events:,.0f} in all. "
            "The estimates lean on the method's assumptions."
        )
    if should_be_sparse and not is_sparse(cells):
        median = weighted_median(cells.count, cells.frequency)
        cautions.append(
            f"These counts are not sparse: half are {median:,.0f} or more. GH and the horseshoe "
            "expect mostly zeros, so take rates from Auto, and read flags only as the upper group."
        )
    return cautions


def about_the_fit(label: str, rootogram: Rootogram, tuned_for_flags: bool) -> list[str]:
    # With many rows any prior is rejected, so the misfit must also be large enough to matter.
    if rootogram.p_value >= MISFIT_LEVEL or rootogram.misfit < MISFIT_SHARE:
        return []
    advice = "Compare the priors before you trust its rates."
    if tuned_for_flags:
        advice = "That is usual, since it is tuned for flags. For rates, use Auto."
    return [
        f"The {label} prior fits these counts badly: its expected frequencies misplace "
        f"{rootogram.misfit:.0%} of the rows. {advice}"
    ]
