"""Works out the shape of a table: whose readings each row and each column holds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.errors import InputError
from ...core.wording import in_quotes
from ..values import vocabulary as words
from ..values.cells import Codes, Column, combinations, narrow
from ..values.channels import Channel, Findings, NotElectricityError, Quantity, Times
from ..values.options import ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import fold, meaning, says
from .day_rows import interval_columns, one_row_an_interval
from .figures import name_currencies, numbers_in
from .offers import Offer
from .relations import MOST_COMPARED, drop_copies, is_gas_in_kwh
from .remarks import heed_remarks
from .sections import directions, fuels_spelt_out, written_out
from .selection import select
from .table import Table
from .time_columns import RowTimes, read_times

_MOST_KINDS, _MOST_FUELS = 200, 8


@dataclass(frozen=True)
class _Group:
    """The rows of one customer that are of one kind."""

    customer: str | None
    kind: tuple[str, ...]
    rows: Codes | slice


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
    others = [column for column in table.shown if column not in times.spent]
    named = table.named(options.customer_column) if options.customer_column else None
    others = [column if column is named else fuels_spelt_out(column) for column in others]
    kinds = [c for c in others if c is not named and _tells_kind(c, quantity, options)]
    others = [column for column in others if column not in kinds]
    is_long = bool(is_reading.sum() > 1.4 * times.is_valid.sum())
    figures = [c for c in others if c is not named and c.is_numeric and not _is_label(c, is_long)]
    labels = [column for column in others if column.sample and column not in figures]
    kinds = [written_out(column, is_reading) for column in kinds]
    customer = named or _customer_column(labels, kinds, times, is_reading, quantity, findings)
    customer = customer and written_out(customer, is_reading)
    kinds = [column for column in kinds if not _describes_customers(column, customer)]
    is_one = customer is None or _different(customer) == 1
    if is_long and is_one and len(figures) == 1 and all(_different(c) == 1 for c in kinds):
        kinds += filter(None, [directions(table, figures[0], times.codes, is_reading)])
    figures += [c for name in options.columns if (c := table.find(name)) and c not in figures]
    groups = list(_groups(customer, kinds, is_reading))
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
    offers: list[Offer], groups: list[_Group], times: RowTimes
) -> set[tuple[str | None, Offer]]:
    """Give a few offers values to be compared by. Returns whose offers are gas, though in kWh."""
    if not 1 < len(offers) <= MOST_COMPARED:
        return set()

    def by_stamp(offer: Offer, group: _Group) -> FloatArray:
        cells, values = offer.column.glimpse, np.full(len(times.is_valid), np.nan)
        rows = group.rows if isinstance(group.rows, slice) else group.rows[group.rows < len(cells)]
        values[times.codes[: len(cells)][rows]] = cells[rows]
        return values

    by_customer: defaultdict[str | None, list[tuple[Offer, _Group]]] = defaultdict(list)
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
    offers: list[Offer], chosen: list[Offer], groups: list[_Group], times: RowTimes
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


def _tells_kind(column: Column, quantity: Quantity, options: ReadOptions) -> bool:
    """Whether the cells say what a row's value is: its direction, rate band or unit."""
    if column.is_numeric or not column.sample or len(labels := column.coded[0]) > _MOST_KINDS:
        return False
    asked = {*options.columns, *options.export_columns, *options.generation_columns}
    if asked & set(labels):
        return True
    if quantity == "price":
        senses = [meaning(label) for label in column.sample]
        is_told = any(m.unit or (m.flow in ("import", "export") and not m.rest) for m in senses)
        return is_told or any("sequence" in fold(c) or fold(c) == "lmp" for c in labels)
    header = column.header
    if _tells_fuel(column):
        return True
    is_other = any(says(w, header) for w in (words.REMARK, words.CUSTOMER, words.METER))
    if is_other and not says(words.KIND, header):
        return False
    senses = [meaning(label) for label in labels if label != header]
    senses = [sense for sense in senses if sense.rest.count(" ") < 5]  # longer ones are prose
    known = sum(
        bool(m.flow or m.unit or m.is_foreign or (m.is_band and not m.rest)) for m in senses
    )
    unknown = sum(bool(m.rest and not (m.flow or m.unit or m.is_foreign)) for m in senses)
    return known > (0 if says(words.KIND, header) else unknown)


def _tells_fuel(column: Column) -> bool:
    """Whether some rows are of gas, rather than of homes that heat with it."""
    is_about_homes = says(words.APPLIANCE, column.header) or says(words.GROUP, column.header)
    labels = column.coded[0]
    return not is_about_homes and len(labels) <= _MOST_FUELS and any(map(words.names_fuel, labels))


def _describes_customers(column: Column, customer: Column | None) -> bool:
    """A word such as "solar" that sorts customers into groups says nothing of the readings."""
    if customer is None or _different(customer) < 2 or _tells_fuel(column):
        return False
    senses = [meaning(label) for label in column.coded[0] if label not in ("", column.header)]
    if all(sense.unit or (sense.flow and not sense.rest) for sense in senses):
        return False
    return len(combinations([customer, column])[1][0]) == len(customer.coded[0])


def _is_label(column: Column, is_long: bool) -> bool:
    """Whether a column of numbers names things, or numbers the rows, rather than measures."""
    cells, header, sense = column.sample, column.header, meaning(column.header)
    if sense.unit or sense.flow or not all(cell.isdecimal() for cell in cells):
        return False
    is_named = any(says(w, header) for w in (words.CUSTOMER, words.METER, words.KIND))
    # With a row for each time, "house" in whole watts is a home, unless it never changes.
    if (
        is_named
        and not sense.is_value
        and (is_long or (len(set(cells)) == 1 and int(cells[0]) > 0))
    ):
        return True
    is_count = len(cells) > 2 and bool((np.diff([float(cell) for cell in cells]) == 1).all())
    return (is_count and float(cells[0]) <= 1) or min(map(len, cells)) > 11


def _customer_column(
    columns: list[Column],
    kinds: list[Column],
    times: RowTimes,
    is_reading: BoolArray,
    quantity: Quantity,
    findings: Findings,
) -> Column | None:
    rows = int(is_reading.sum())
    labels = [
        column
        for column in columns
        if not any(says(w, column.header) for w in (words.REMARK, words.KIND))
        and len(column.coded[0]) <= max(1, rows / 2)
    ]
    customers = [column for column in labels if says(words.CUSTOMER, column.header)]
    best = max(customers, key=_different, default=None)
    if best and _different(best) > 1:
        return best
    # A new meter at the same home is not a new customer, so other columns count only if needed.
    if rows <= 1.4 * times.is_valid.sum():
        return best
    stamps = Column.of("", [str(code) for code in range(len(times.is_valid))], times.codes)
    if rows > 1.4 * len(combinations([stamps, *kinds])[1][0]):
        for column in sorted(labels, key=lambda c: not says(words.METER, c.header)):
            # Two unknown labels may well be imports and exports.
            is_likely = says(words.METER, column.header) or _different(column) > 2
            is_likely |= quantity == "price"  # bidding zones
            if is_likely and len(combinations([stamps, column, *kinds])[1][0]) > 0.9 * rows:
                if quantity != "price":
                    findings.notes.append(f'Each value of "{column.header}" is read as a customer.')
                return column
    return best


def _different(column: Column) -> int:
    return len(set(column.coded[0]) - {"", column.header})


def _groups(customer: Column | None, kinds: list[Column], keep: BoolArray) -> Iterator[_Group]:
    columns = [customer, *kinds] if customer else kinds
    if not columns:
        if keep.any():
            yield _Group(None, (), _as_slice(np.flatnonzero(keep)))
        return
    codes, parts = combinations(columns)
    pieces: dict[int, list[Codes]] = {}
    # A million rows at a time: sorting a long table at once would double the memory it needs.
    for start in range(0, len(codes), 1 << 20):
        rows = start + np.flatnonzero(keep[start : start + (1 << 20)])
        rows = narrow(rows[np.argsort(codes[rows], kind="stable")], len(codes))
        for piece in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if rows.size else ():
            pieces.setdefault(int(codes[piece[0]]), []).append(piece)
    for code in sorted(pieces):
        cells = [column.coded[0][part[code]] for column, part in zip(columns, parts, strict=True)]
        name = cells.pop(0) if customer else None
        yield _Group(name, tuple(cells), _as_slice(np.concatenate(pieces.pop(code))))


def _as_slice(rows: Codes) -> Codes | slice:
    strides = np.diff(rows)
    if strides.size and (strides == strides[0]).all():
        return slice(int(rows[0]), int(rows[-1]) + 1, int(strides[0]))
    return rows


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
