"""KW for each data set of a stack, by a primal-dual interior point method (Mehrotra, 1992).

The active sets of `numerics.mixing` differ between data sets. These steps have one shape for all.
"""

import numpy as np

from shrinklab.core.estimators.kw import BASE_POINTS, CERTIFIED_GAP
from shrinklab.core.numerics.arrays import TINY, Floats, safe_log

_MOST_STEPS = 60
_ROWS_IN_CACHE = 32


def most_likely(frequency: Floats) -> tuple[Floats, Floats]:
    blocks = np.array_split(frequency, len(frequency) // _ROWS_IN_CACHE + 1)
    mean = np.concatenate([_means(block) for block in blocks])
    return mean, mean / np.arange(1, frequency.shape[1] + 1)


def _means(frequency: Floats) -> Floats:
    # Each row keeps the counts that it has, and is padded with some that it has not.
    count = np.argsort(frequency == 0, kind="stable")[:, : (frequency > 0).sum(axis=1).max()]
    share = np.take_along_axis(frequency, count, axis=1) / frequency.sum(axis=1, keepdims=True)
    even = (count * (share > 0)).max(axis=1)[:, None] * np.linspace(0, 1, BASE_POINTS) ** 2
    rates = np.column_stack([even, np.vecdot(share, count)])[:, None]
    table = count[..., None] * safe_log(rates) - rates
    table = np.exp(np.maximum(table - table.max(axis=2, keepdims=True), -200))
    masses = _certified_masses(table, share)[:, None]
    mean = np.zeros(frequency.shape)
    np.put_along_axis(mean, count, np.vecdot(table, masses * rates) / np.vecdot(table, masses), 1)
    return mean


def _certified_masses(table: Floats, share: Floats) -> Floats:
    """NaN where the certificate was not reached.

    At the optimum, price × marginal = share for each count, and mass × slack = 0 for each rate,
    where slack = 1 − price @ table.
    """
    masses = np.full(table[:, 0].shape, 1 / table.shape[2])
    found, live = np.full(masses.shape, np.nan), np.arange(len(table))
    price = share / _over_rates(table, masses)
    price /= 2 * _over_counts(price, table).max(axis=1, keepdims=True)
    slack = 1 - _over_counts(price, table)
    for _ in range(_MOST_STEPS):
        marginal = _over_rates(table, masses)
        gap = _over_counts(share / marginal, table).max(axis=1) * masses.sum(axis=1) - 1
        if (done := gap <= CERTIFIED_GAP / 10).any():
            found[live[done]] = masses[done]
            live, table, share, masses, slack, price, marginal = (
                each[~done] for each in (live, table, share, masses, slack, price, marginal)
            )
        if not len(live):
            break
        masses, slack, price = _step(table, share, masses, slack, price, marginal)
    return found


def _step(
    table: Floats, share: Floats, masses: Floats, slack: Floats, price: Floats, marginal: Floats
) -> tuple[Floats, Floats, Floats]:
    ratio = masses / slack
    system = price[..., None] * ((table * ratio[:, None]) @ table.mT)
    system += marginal[..., None] * np.eye(share.shape[1])

    def towards(aim: Floats | float) -> tuple[Floats, Floats, Floats, Floats]:
        """Newton's step to mass × slack = aim, and the length that would reach a boundary."""
        pull = aim / slack
        wanted = share - price * _over_rates(table, pull)
        by_price = np.linalg.solve(system, wanted[..., None])[..., 0] * (share > 0)
        rise = _over_counts(by_price, table)
        by_masses = pull - masses + ratio * rise
        falls = -by_masses / masses, rise / slack, -by_price / (price + TINY)
        steepest = np.max([fall.max(axis=1, initial=0.5) for fall in falls], axis=0)
        return by_masses, -rise, by_price, 1 / steepest[:, None]

    by_masses, by_slack, _, room = towards(0.0)
    length = np.minimum(room, 1)
    now = np.vecdot(masses, slack)[:, None]
    promised = np.vecdot(masses + length * by_masses, slack + length * by_slack)[:, None]
    centre = (promised / now) ** 2 * now / masses.shape[1]
    by_masses, by_slack, by_price, room = towards(centre - length * by_masses * by_slack)
    length = np.minimum(0.95 * room, 1)
    return masses + length * by_masses, slack + length * by_slack, price + length * by_price


def _over_rates(table: Floats, values: Floats) -> Floats:
    return np.asarray((table @ values[..., None])[..., 0])


def _over_counts(values: Floats, table: Floats) -> Floats:
    return np.asarray((values[:, None] @ table)[:, 0])
