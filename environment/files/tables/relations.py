"""What a table's numbers show that its names do not: copies, sums, and figures that follow others.

A file often gives the same energy twice. Each rule here finds which figure repeats which.
"""

from collections import defaultdict
from itertools import permutations

import numpy as np

from ...core.arrays import FloatArray
from ..values import vocabulary as words
from ..values.cells import Column
from ..values.options import POWERS
from ..values.vocabulary import meaning, says
from .offers import Offer
from .table import Table
from .time_columns import kind_of

MOST_COMPARED = 12
"""More figures than this are homes, and too many to try every sum of."""
_ENOUGH_ROWS = 500
_KWH_PER_VOLUME = (8.5, 34)
"""From a cubic metre of lean gas to a hundred cubic feet of rich gas."""


def drop_copies(table: Table, notes: list[str]) -> None:
    """Take out columns that repeat another, as they are or summed over hours or days."""
    figures = [c for c in table.columns if c.is_numeric and c.header]
    if not 1 < len(figures) <= MOST_COMPARED:
        return
    figures = [column for column in figures if not kind_of(column)]
    namesakes: defaultdict[str, list[Column]] = defaultdict(list)
    for column in table.columns:
        namesakes[column.header].append(column)
    dropped: list[Column] = []
    for kept, copy in permutations(figures, 2):
        if kept not in dropped and copy not in dropped and _is_copy(copy, kept):
            notes.append(
                f'Not read: "{copy.header}" (column {table.columns.index(copy) + 1}), which '
                f"repeats column {table.columns.index(kept) + 1}."
            )
            dropped.append(copy)
    for copy in list(dropped):
        # In tables side by side, a copy has stamps, units and flags of its own.
        own = namesakes[copy.header]
        for same in namesakes.values():
            if len(same) == len(own) > 1 and not {*same} & {*figures} and {*own} - {*dropped}:
                dropped.append(same[own.index(copy)])
    table.hidden += dropped


def _is_copy(copy: Column, kept: Column) -> bool:
    one, other = meaning(copy.header), meaning(kept.header)
    is_namesake = copy.header == kept.header
    is_energy = (one.flow or one.unit or one.is_value) and not (one.is_band or other.is_band)
    if not (is_namesake or (is_energy and one.flow == other.flow and one.unit == other.unit)):
        return False
    if is_namesake and np.array_equal(copy.glimpse, kept.glimpse, equal_nan=True):
        return True
    counts = [np.count_nonzero(~np.isnan(column.glimpse)) for column in (copy, kept)]
    totals = [np.nansum(column.glimpse) for column in (copy, kept)]
    is_coarser = 0 < 1.9 * counts[0] <= counts[1]
    return bool(is_coarser and abs(totals[0] - totals[1]) < 0.02 * abs(totals[1]))


def is_gas_in_kwh(energy: FloatArray, volume: FloatArray) -> bool:
    """Whether energies are a volume times its calorific value, row by row."""
    both = (volume > 0) & ~np.isnan(energy)
    if both.sum() < 3:
        return False
    ratio = energy[both].sum() / volume[both].sum()
    misfit = np.abs(energy[both] - ratio * volume[both]).sum()
    return bool(
        _KWH_PER_VOLUME[0] < ratio < _KWH_PER_VOLUME[1] and misfit < 0.05 * energy[both].sum()
    )


def without_repeats(offers: list[Offer]) -> list[Offer]:
    """The offers, less registers beside their steps, and parts beside their sum."""
    known = [offer for offer in offers if offer.values.size and not offer.is_aside]
    repeats: set[Offer] = set()
    for register, use in permutations(known, 2):
        if use.unit not in POWERS and _are_steps(use.values, register.values):
            use.is_energy, use.unit = True, use.unit or register.unit
            use.flow = use.flow or register.flow
            repeats.add(register)
    for whole in (offer for offer in known if not offer.sense.is_band and not _is_home(offer)):
        others = [offer for offer in known if offer is not whole and offer not in repeats]
        if parts := _parts(whole, [o for o in others if _may_be_part(o, whole)]):
            whole.is_total = True
            if _are_of_one_meter(parts, whole):
                if len({part.flow for part in parts}) == 1:
                    whole.flow = parts[0].flow or whole.flow
                whole.unit = whole.unit or parts[0].unit
                repeats.update(parts)
    return [offer for offer in offers if offer not in repeats]


def _are_steps(use: FloatArray, count: FloatArray) -> bool:
    use, changes = use[:_ENOUGH_ROWS], np.diff(count[:_ENOUGH_ROWS])
    for steps in (changes, -changes):  # the newest row may come first
        for own in (use[1:], use[:-1]):
            both = ~np.isnan(steps + own)
            if len(np.unique(own[both])) > 5 and _agree(own[both], steps[both]):
                return True
    return False


def _agree(values: FloatArray, others: FloatArray) -> np.ndarray:
    """Equal but for rounding and a few odd rows. Time is the last axis."""
    return (np.abs(values - others) <= 0.05 * values.std()).mean(axis=-1) >= 0.98


def _is_home(offer: Offer) -> bool:
    rest = offer.sense.rest
    is_numbered = any(word.isdecimal() for word in rest.split()) or rest[-1:].isdecimal()
    return is_numbered or bool(
        rest and says(words.CUSTOMER, rest) and not says(words.TOTAL, offer.label)
    )


def _may_be_part(part: Offer, whole: Offer) -> bool:
    flows = {part.flow, whole.flow}
    return len(flows) == 1 or None in flows or flows == {"import", "demand"}


def _parts(whole: Offer, others: list[Offer]) -> list[Offer]:
    """The fewest figures, two or more, that add up to `whole` in every row."""
    rows = np.flatnonzero(~np.isnan(whole.values))
    rows = rows[:: len(rows) // _ENOUGH_ROWS | 1]
    others = [offer for offer in others if np.nan_to_num(offer.values[rows]).any()]
    if len(others) < 2 or len(np.unique(whole.values[rows])) < 5:
        return []
    values, total = np.nan_to_num([o.values[rows] for o in others]), whole.values[rows]
    choices = np.arange(1 << len(others))[:, None] >> np.arange(len(others)) & 1
    choices = choices[
        np.abs((choices * values.mean(axis=1)).sum(axis=1) - total.mean()) < total.std() / 10
    ]
    fitting = choices[_agree(total, np.einsum("co,ot->ct", choices, values))]
    if not len(fitting):
        return []
    found = np.flatnonzero(fitting[fitting.sum(axis=1).argmin()])
    # Homes that are one profile in several sizes may add up by chance.
    first = values[found[:1]]
    is_scaled = _agree(total * first.sum(), first * total.sum()).all()
    return [] if len(found) < 2 or is_scaled else [others[at] for at in found]


def _are_of_one_meter(parts: list[Offer], whole: Offer) -> bool:
    """Whether the sum is what was metered, and not that of several homes or behind the meter."""
    if any(says(words.COMMUNITY, part.label) for part in parts):
        return True
    flows = {part.flow for part in parts}
    if len(flows) > 1 and flows - {None, "demand", whole.flow}:
        return False  # such as consumption, of which the imports are a part
    in_use = np.count_nonzero(np.nan_to_num([part.values for part in parts]), axis=0)
    if (in_use > 1).mean() < 0.05:  # they take turns
        return True
    has_band = any(part.sense.is_band and not part.sense.rest for part in parts)
    return has_band or bool(whole.flow and not all(map(_is_home, parts)))
