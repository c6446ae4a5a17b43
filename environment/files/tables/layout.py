"""Works out the shape of a table: whose readings each row and each column holds."""

import re
from collections import defaultdict

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.errors import InputError
from ...core.wording import in_quotes
from ..values import vocabulary as words
from ..values.cells import Column
from ..values.channels import Channel, Findings, NotElectricityError, Quantity, Times
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import says
from .day_rows import interval_columns, one_row_an_interval
from .figures import name_currencies, numbers_in
from .offers import Offer
from .relations import MOST_COMPARED, drop_copies, is_gas_in_kwh
from .remarks import heed_remarks
from .roles import Group, sort_columns
from .selection import select
from .table import Table
from .time_columns import RowTimes, read_times


def channels_of(
    table: Table, quantity: Quantity, options: ReadOptions, findings: Findings
) -> list[Channel]:
    """The runs of readings in a table."""
    table.refuse_overlong()
    if slots := interval_columns(table):
        numbers = numbers_in(table, list(slots), None, options)
        table = one_row_an_interval(table, slots, np.column_stack(list(numbers.values())))
    if quantity == "price":
        name_currencies(table)
    if not options.columns:
        drop_copies(table, findings.notes)
    times = read_times(table, options, findings.notes)
    is_reading = times.is_valid[times.codes]
    others, figures, groups = sort_columns(table, times, is_reading, quantity, options, findings)
    if not groups:
        raise _bad_stamp(table, times, 0)
    offers = [
        Offer(column, table.label(column), kind)
        for kind in dict.fromkeys(group.kind for group in groups)
        for column in figures
    ]
    gas = set() if options.columns else _compare(offers, groups, times)
    usable = (
        [o for o in offers if any((g.customer, o) not in gas for g in groups if g.kind == o.kind)]
        if gas
        else offers
    )
    if gas and all(offer.is_aside for offer in usable):
        raise NotElectricityError(
            f"{table.source}: its kWh are its volumes times a calorific value, so this is gas. "
            f"Export the electricity meter, or if this is it, pass {remedy('columns', 'NAME')}."
        )
    chosen = select(usable, table, quantity, options, findings)
    if quantity == "meter" and not options.columns:
        chosen += _taking_turns(usable, chosen, groups, times)
    used, said = set(chosen), " ".join(offer.label for offer in offers[:MOST_COMPARED])
    is_told = gas or says(words.FUEL, said) or says(words.ELECTRICITY, said)
    if not is_told and any(says(words.CALORIFIC, column.header) for column in others):
        findings.notes.append("A column gives a calorific value, so these may be readings of gas.")
    if names := [name for name, offer in gas if name and offer in used]:
        findings.notes.append(f"Gas, and so not read: {in_quotes(sorted(names))}.")
    if left_out := [offer.label for offer in offers if offer not in used]:
        findings.notes.append(f"Not read: {in_quotes(left_out)}.")
    if empty := [
        c.header for c in others if not c.sample and c.header and not says(words.REMARK, c.header)
    ]:
        findings.notes.append(f"Empty, and so not read: {in_quotes(empty)}.")
    cells = numbers_in(table, list(dict.fromkeys(o.column for o in chosen)), is_reading, options)
    _check_other_rows(table, times, is_reading, cells, findings)
    heed_remarks(others, cells, findings)
    channels, shared = [], None
    for group in groups:
        codes = times.codes[group.rows]
        if shared is None or not np.array_equal(shared.codes, codes):
            shared = Times(times.stamps, codes)
        for offer in (offer for offer in chosen if offer.kind == group.kind):
            if (group.customer, offer) in gas:
                continue
            name = " ".join(filter(None, (group.customer, offer.customer))) or None
            values = cells[offer.column]
            channels.append(
                Channel(
                    name,
                    offer.label,
                    offer.flow,
                    offer.unit,
                    shared,
                    values,
                    group.rows,
                    table.place,
                    is_energy=offer.is_energy,
                    titles=table.titles,
                )
            )
    return channels


def _compare(
    offers: list[Offer], groups: list[Group], times: RowTimes
) -> set[tuple[str | None, Offer]]:
    """Give a few offers values to be compared by. Returns whose offers are gas, though in kWh."""
    if not 1 < len(offers) <= MOST_COMPARED:
        return set()

    def by_stamp(offer: Offer, group: Group) -> FloatArray:
        cells, values = offer.column.glimpse, np.full(len(times.is_valid), np.nan)
        rows = group.rows if isinstance(group.rows, slice) else group.rows[group.rows < len(cells)]
        values[times.codes[: len(cells)][rows]] = cells[rows]
        return values

    by_customer: defaultdict[str | None, list[tuple[Offer, Group]]] = defaultdict(list)
    for group in groups:
        by_customer[group.customer] += [(o, group) for o in offers if o.kind == group.kind]
    for offer, group in max(by_customer.values(), key=len):
        offer.values = by_stamp(offer, group)
    return {
        (name, energy[0])
        for name, own in by_customer.items()
        for volume in own
        if says(words.VOLUME, volume[0].label)
        for energy in own
        if (scale := {"kWh": 1, "Wh": 1e-3}.get(energy[0].unit or ""))
        and is_gas_in_kwh(by_stamp(*energy) * scale, by_stamp(*volume))
    }


def _taking_turns(
    offers: list[Offer], chosen: list[Offer], groups: list[Group], times: RowTimes
) -> list[Offer]:
    """Kinds of row that fill the times a chosen kind leaves, such as rate bands of unknown name."""

    def stamps_of(kinds: set[tuple[str, ...]]) -> BoolArray:
        is_used = np.zeros(len(times.is_valid), bool)
        for group in (group for group in groups if group.kind in kinds):
            is_used[times.codes[group.rows]] = True
        return is_used

    extra = []
    for offer in (o for o in offers if o.kind and o.flow and not o.sense.is_foreign):
        alike = [
            o for o in chosen if (o.column, o.flow, o.customer) == (offer.column, offer.flow, None)
        ]
        if (
            alike
            and offer not in alike
            and not (stamps_of({offer.kind}) & stamps_of({o.kind for o in alike})).any()
        ):
            offer.unit = offer.unit or alike[0].unit
            extra.append(offer)
    return extra


def _check_other_rows(
    table: Table,
    times: RowTimes,
    is_reading: BoolArray,
    cells: dict[Column, FloatArray],
    findings: Findings,
) -> None:
    """A row with a value but no stamp is a total or a footer; anything else is refused."""
    if is_reading.all():
        return
    rows = np.flatnonzero(~is_reading)
    rows = rows[np.any([~np.isnan(values[rows]) for values in cells.values()], axis=0)]
    last = len(is_reading) - int(np.argmax(is_reading[::-1]))
    texts = [c for c in table.columns if c not in cells and (c in times.spent or not c.is_numeric)]
    for row in rows:
        stamp = " ".join(_cell(column, row) for column in times.columns)
        is_total = any(says(words.TOTAL, _cell(column, row)) for column in texts)
        if not is_total and (row < last or re.search(r"\d", stamp)):
            raise _bad_stamp(table, times, int(row))
    findings.tally("Rows of totals or footers, left out: {}.", len(rows))


def _cell(column: Column, row: int | np.integer) -> str:
    labels, codes = column.coded
    return labels[codes[row]]


def _bad_stamp(table: Table, times: RowTimes, row: int) -> InputError:
    stamp = " ".join(_cell(column, row) for column in times.columns).strip()
    return InputError(
        f'{table.place(row)}: "{stamp[:60]}" is not a date and time like the others. Mend the row, '
        f"or pass {remedy('day_first', True, False)}."
    )
