"""Parent areas that are not labelled as totals, found by their sums, levels or codes."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shrinklab.data.text import strings

from .sums import HINT, PROOF, Amounts, Floats, Index, Match, compare, compare_cells, mostly

_MOST_LEVELS = 4
_LONGEST_CODE = 12
_MOST_UNASSIGNED = 1.1


@dataclass(frozen=True)
class Finding:
    entries: Index
    bits: float


NOTHING = Finding(np.zeros(0, np.intp), 0.0)


def strongest(*findings: Finding) -> Finding:
    return max((NOTHING, *findings), key=lambda finding: finding.bits)


def _running(amounts: Amounts) -> Amounts:
    values, gaps = (
        np.pad(a, ((0, 0), (1, 0))).cumsum(1, float) for a in (amounts.values, amounts.gaps)
    )
    return replace(amounts, values=values, gaps=gaps)


def _between(running: Amounts, start: Index, stop: Index) -> Amounts:
    first, last = running.take(start), running.take(stop)
    return replace(running, values=last.values - first.values, gaps=last.gaps - first.gaps)


def whole(amounts: Amounts) -> Finding:
    """The largest entry, if it is the sum of all the others."""
    size, sizes = len(amounts), amounts.sizes
    top = np.argmax(sizes, keepdims=True)
    if 2.2 * sizes[top[0]] < sizes.sum():
        return NOTHING
    others = np.delete(np.arange(size), top)
    bits = compare_cells(amounts, top, others, np.zeros(size, np.intp)).bits[0]
    in_order = len(np.unique(np.sign(np.diff(sizes[others])).clip(0))) == 1
    if bits and top[0] in (0, size - 1) and not in_order:
        bits += min(4, np.log2(size / 2))
    # Among four entries or fewer, a matching sum may well be chance.
    return Finding(top, bits if size > 4 else min(bits, HINT))


def nearly_whole(amounts: Amounts, prior: float) -> Finding:
    """The largest few entries, if each is close to the sum of the rest, as a nation's total is.

    `prior` is the evidence, in bits, that the table has totals.
    """
    size, values = len(amounts), amounts.values[: amounts.binding]
    order = np.argsort(-amounts.sizes, kind="stable")
    for giants in range(min(_MOST_LEVELS, size - 7), 0, -1):
        top, rest = order[:giants], np.delete(values, order[:giants], axis=1)
        shares = values[:, top] / np.maximum(rest.sum(axis=1, keepdims=True), 1e-300)
        near = (np.abs(np.log(shares[:, 0] + 1e-9)) <= np.log(_MOST_UNASSIGNED)).all()
        above = near and (prior or (shares[:, 0] >= 0.995).any()) and (shares >= 0.75).all()
        # A city may equal the rest of its country, but unlike a total it has a close runner-up.
        towers = rest[0].max() <= 0.4 * values[0, top[0]] and values[0, top[0]] >= 100
        at_an_end = top[0] in (0, size - 1)
        if above and towers and (at_an_end or prior or len(values) > 1):
            in_order = len(np.unique(np.sign(np.diff(rest[0])).clip(0))) == 1
            placed = np.log2(size) if at_an_end and not in_order else 0
            bits = HINT * giants + prior + placed + 3 * (len(values) - 1)
            # Among a few regions, the first may well be the capital.
            return Finding(top, bits if prior or size >= 25 else min(bits, PROOF - 1))
    return NOTHING


def larger_areas(amounts: Amounts) -> Finding:
    """The entries above a gap in size, if one of them is the sum of all below it.

    So a city's boroughs are listed with the city, its rivals and the nation, for comparison.
    """
    order = np.argsort(amounts.sizes, kind="stable")
    sizes, size = amounts.sizes[order], len(order)
    cuts = np.flatnonzero((sizes[1:] >= 2 * sizes[:-1]) & (sizes[:-1] > 0)) + 1
    best = NOTHING
    for cut in cuts[(cuts >= max(8, 0.6 * size)) & (cuts < size - 1)]:
        match = compare_cells(amounts, order[cut:], order[:cut], np.zeros(size, np.intp))
        gap = np.log2(sizes[cut] / sizes[cut - 1])
        bits = match.bits.max() - np.log2(size - cut) + 2 * min(gap, 3)
        best = strongest(best, Finding(order[cut:], bits) if match.bits.any() else NOTHING)
    return best


def confirm_by_grand_total(amounts: Amounts, found: Finding) -> Finding:
    """The finding, strengthened if one of the remaining entries is the sum of all the others."""
    others = np.delete(np.arange(len(amounts)), found.entries)
    if found.bits <= 0 or len(others) < 5 or not (top := whole(amounts.take(others))).bits:
        return found
    return Finding(np.append(found.entries, others[top.entries]), found.bits + top.bits)


def leading(amounts: Amounts, order: Index, ends: Index | None = None, prior: float = 0) -> Finding:
    """The first few entries in `order`, if they make up one or more whole levels above the rest.

    They may end anywhere, or only at `ends`. `prior` is the evidence that a name gives.
    """
    size, free = len(order), ends is None
    sizes = np.cumsum(amounts.sizes[order])
    best = NOTHING
    for levels in range(1, _MOST_LEVELS + 1):
        share = sizes[-1] * levels / (levels + 1)
        if free:
            crossing = np.searchsorted(sizes, share)
            ends = np.array([crossing, crossing + 1])
        assert ends is not None
        # Among half of a table's rows some sum will match by chance, unless a name points there.
        few = 2 * ends <= (levels if prior else 1) * (size - ends)
        cuts = ends[(ends >= max(levels, 1 + free)) & few]
        # A shortcut: most tables have no cut near the share that totals would hold.
        if not len(cuts := cuts[np.abs(sizes[cuts - 1] - share) <= 0.2 * share]):
            continue
        running = _running(amounts.take(order))
        upper = _between(running, 0 * cuts, cuts)
        rest = _between(running, cuts, 0 * cuts + size)
        upper = replace(upper, values=upper.values / levels)
        spread = rest.values
        if free:  # With a free cut, a chance match is easier: any entry's end will do.
            spread = np.minimum(spread / cuts, amounts.values[:, order[cuts - 1]] / levels)
        match = compare(upper, rest, size - cuts, np.zeros_like(spread), spread)
        bits = match.fits * match.telling * (match.bits - 2 * free - np.log2(levels))
        bits += match.fits * match.telling * prior * ((cuts > 1) | (prior > PROOF))
        best = strongest(best, *(Finding(order[:k], b) for k, b in zip(cuts, bits, strict=True)))
    return best


def by_class(
    amounts: Amounts, classes: Index, prior: float, upper: np.ndarray | None = None
) -> Finding:
    """The classes of entries that sum to the rest. `upper` marks those named as a higher level."""
    members = np.bincount(classes)
    present = np.flatnonzero(members)
    means = np.bincount(classes, amounts.sizes)[present] / members[present]
    ranked = present[np.argsort(-means)]
    rank = np.zeros(len(members), np.intp)
    rank[ranked] = np.arange(len(ranked))
    order, ends = np.argsort(rank[classes], kind="stable"), np.cumsum(members[ranked])[:-1]
    found = leading(amounts, order, ends, prior)
    # A lone top entry, such as a country, can confirm lower levels.
    if len(ends) > 1 and ends[0] == 1:
        found = strongest(
            found, confirm_by_grand_total(amounts, leading(amounts, order[1:], ends[1:] - 1, prior))
        )
    if upper is None:
        return found
    named = ends[np.logical_and.accumulate(upper[ranked])[:-1]]
    return strongest(found, leading(amounts, order, named, prior=PROOF + 2))


def by_code(amounts: Amounts, codes: pa.Array) -> Finding:
    """The entries whose codes and sums make them parents, as DE1 is of DE11 and DE12."""
    live = np.ones(len(amounts), bool)
    lengths = pc.utf8_length(codes).to_numpy()
    stems = pc.utf8_length(pc.utf8_rtrim(codes, "0.")).to_numpy()
    bits = 0.0
    for length in range(min(lengths.max() - 1, _LONGEST_CODE), 0, -1):
        heads = live & (stems <= length) & (lengths >= length)
        totals, parts = np.flatnonzero(heads), np.flatnonzero(live & (stems > length))
        if not (len(totals) and len(parts)):
            continue
        cell = strings.distinct(pc.utf8_slice_codeunits(codes, 0, length))[1].astype(np.intp)
        match = compare_cells(amounts, totals, parts, cell)
        if mostly(match.fits, match.telling):
            live[totals[match.reaches]] = False
            bits += _code_match_evidence(match)
    return Finding(np.flatnonzero(~live), bits)


def by_name(amounts: Amounts, names: pa.Array, parent_names: pa.Array) -> Finding:
    """Entries that another column names as the parent of others."""
    size = len(amounts)
    codes = strings.distinct(pa.concat_arrays([names, parent_names]))[1].astype(np.intp)
    heads = np.isin(codes[:size], codes[size:]) & ~strings.is_blank(names)
    if heads.all() or not heads.any():
        return NOTHING
    totals, cell = np.flatnonzero(heads), np.where(heads, codes[:size], codes[size:])
    match = compare_cells(amounts, totals, np.flatnonzero(~heads), cell)
    fitting = mostly(match.fits, match.telling)
    return Finding(totals[match.reaches], _code_match_evidence(match)) if fitting else NOTHING


def _code_match_evidence(match: Match) -> float:
    """The evidence, in bits, from sums that match where codes or names predict that they will."""
    each = np.where(match.fits, np.where(match.bits > 0, match.bits + 6, 1), -8)
    return float(each[match.telling].sum() - 3)


def by_runs(amounts: Amounts, order: Index, prior: float) -> Finding:
    """The entries that are each the sum of a run of those that follow them in `order`.

    `prior` is the evidence, in bits, that the table has such subtotals.
    """
    amounts, size = amounts.take(order), len(order)
    heads, stops, bits = _runs(amounts)
    chosen, reached = [], 0
    for link, (head, stop) in enumerate(zip(heads.tolist(), stops.tolist(), strict=True)):
        if head >= reached:
            chosen.append(link)
            reached = stop
    heads, stops, bits = heads[chosen], stops[chosen], bits[chosen]
    filled = np.append(0, np.cumsum(amounts.sizes > 0))
    outside = filled[-1] - (filled[stops] - filled[heads]).sum()
    # A few entries above all the runs may be the levels above them.
    above = min(np.sum(amounts.sizes > amounts.sizes[heads].max(initial=0)), _MOST_LEVELS - 1)
    tiled = NOTHING
    if np.sum(bits > 0) > 1 and 4 * outside <= filled[-1]:
        tiled = Finding(order[heads], bits.sum() - 4 * max(0, outside - max(above, 1)))
    # Scattered runs are discounted, since each could have matched by chance anywhere in the table.
    bits -= max(np.log2(2 * size) - prior, 2)
    strong = bits >= HINT
    proven = np.sum(strong & (stops - heads > 3)) >= (2 if prior else 3)
    scattered = Finding(
        order[heads[strong]], bits[strong].sum() + prior if proven else HINT * strong.any()
    )
    return tiled if tiled.bits >= PROOF else strongest(tiled, scattered)


def _runs(amounts: Amounts) -> tuple[Index, Index, Floats]:
    """The entries that equal the sum of the next few, where each run stops, and its evidence."""
    sizes = amounts.sizes
    ends = np.append(0, np.cumsum(sizes))
    heads = np.flatnonzero(sizes[:-1] > 0)
    target = ends[heads + 1] + sizes[heads]
    stops = np.searchsorted(ends, target).clip(heads + 2, len(sizes))
    stops -= (target - ends[stops - 1] < ends[stops] - target) & (stops > heads + 2)
    close = np.abs(ends[stops] - target) <= 0.01 * sizes[heads]
    heads, stops = heads[close], stops[close]
    sums = _between(_running(amounts), heads + 1, stops)
    positive = _running(replace(amounts, values=np.sign(amounts.values)))
    filled = _between(positive, heads + 1, stops).values
    # A run may be of any length, so chance need only land on the end of some entry.
    spread = (filled > 1) * sums.values / np.maximum(filled, 1)
    match = compare(amounts.take(heads), sums, stops - heads - 1, 0 * spread, spread)
    several = filled.max(axis=0)
    tied = (several == 1) & np.isclose(ends[stops], ends[heads + 1] + sizes[heads], 1e-12)
    bits = np.where(several > 1, match.bits + np.log2(np.maximum(several, 1)) - 2, -1)
    # A near miss is no evidence, but it keeps the runs contiguous.
    near = (match.bits <= 0) & (several > 3)
    exact = heads[match.fits & (match.bits > 0)]
    near &= np.searchsorted(exact, heads) == np.searchsorted(exact, stops)
    real = match.fits & ((match.bits > 0) | tied | near)
    bits[near & ~tied] = 0
    return heads[real], stops[real], bits[real]
