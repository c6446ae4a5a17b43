"""`tarifflab bill`: itemised bills from a meter file, and tariffs compared."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from ...environment.core.errors import InputError
from ..meter_options import PvRead, pv_options, with_read_options
from ..output import JsonFlag, out, print_json, printable, warn
from ..pages import destination, write_page
from ..tariff_options import (
    Contracted,
    ExportPrice,
    ExportScheme,
    FuelPrice,
    Submeter,
    SystemLoad,
    check_numbers,
    flag,
    load_tariffs,
)

if TYPE_CHECKING:
    from ...environment.core.arrays import FloatArray
    from ...environment.files import ReadOptions
    from ...markets.billing.bills import Bills
    from ...markets.billing.signals import Signals
    from ...markets.billing.usage import Usage

type Statement = dict[str, Any]


@with_read_options
def command(
    meter: Annotated[Path, typer.Argument(help="A meter export, or a CSV of time and import_kwh.")],
    tariff: Annotated[
        list[str], flag("A YAML file, a URDB record or a bundled name. Repeat to compare.", "FILE")
    ],
    options: "ReadOptions",
    export: ExportScheme = None,
    export_price: ExportPrice = None,
    contracted: Contracted = None,
    pv_kwp: Annotated[float | None, flag("The size of the PV.", "KWP")] = None,
    pv: Annotated[Path | None, flag("The PV's output, in kWh per kWp.", "FILE")] = None,
    pv_read: PvRead = None,
    system_load: SystemLoad = None,
    submeter: Submeter = None,
    fuel_price: FuelPrice = None,
    customer: Annotated[str | None, flag("Whom to bill, in a file of several.", "NAME")] = None,
    page: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE.html", help="A page with the bills and the peaks."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that page.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Itemise the bills of a meter file. With several tariffs, rank them."""
    from ...environment.files.profiles import read_submeter, read_system_load
    from ...markets.billing.bills import bill
    from ...markets.billing.signals import Signals

    check_numbers(pv_kwp=pv_kwp, fuel_price=fuel_price)
    file = page and destination(page, overwrite)
    tariffs = load_tariffs(tariff, export, export_price, contracted)
    notes: list[str] = []
    usage = _read_usage(meter, options, customer, pv, pv_options(pv_read), pv_kwp, notes)
    if submeter:
        usage = replace(usage, submeter_kwh=read_submeter(submeter, usage.calendar, notes))
    load_kw = read_system_load(system_load, usage.calendar, notes) if system_load else None
    for note in notes:
        warn(note)
    signals = Signals(system_load_kw=load_kw, fuel_price=fuel_price)

    statements, bills = [], {}
    for name, each in tariffs.items():
        try:
            bills[name] = bill(each, usage, signals)
            statements.append(_statement(name, bills[name], usage, signals))
        except InputError as error:
            raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None
        for note in statements[-1]["notes"]:
            warn(f"{name}: {note}")
    statements.sort(key=lambda statement: statement["total"])
    if len({each.currency for each in tariffs.values()}) > 1:
        warn("The tariffs are in different currencies. They are ranked without conversion.")
    if file:
        from ...visualization.report.bill import bill_page

        title = f"The bills of {customer or meter.name}"
        write_page(file, bill_page(title, bills, usage, signals, notes))

    if as_json:
        print_json(statements[0] | ({"ranking": statements} if len(statements) > 1 else {}))
        return
    for statement in statements:
        _show_bills(statement)
    if len(statements) > 1:
        _show_ranking(statements)


def _read_usage(
    path: Path,
    options: "ReadOptions",
    customer: str | None,
    pv: Path | None,
    pv_read: "ReadOptions",
    kwp: float | None,
    notes: list[str],
) -> "Usage":
    from ...environment.files import read_meters
    from ...environment.files.meters import customer_row
    from ...environment.files.profiles import read_own_pv
    from ...environment.files.values.options import or_else
    from ...scenarios.metered import metered_usage

    meters = read_meters(path, options)
    calendar, row = meters.calendar, customer_row(path, meters.names, customer)
    notes += meters.notes
    pv_kwh = None
    if pv:
        if kwp is None:
            raise InputError("--pv is output per kWp. Give the size too, with --pv-kwp.")
        clock = or_else(pv_read, timezone=calendar.timezone, day_first=options.day_first)
        pv_kwh = read_own_pv(pv, meters, row, clock, notes) * kwp
    return metered_usage(path, meters, row, kwp, notes, pv_kwh)


def _statement(name: str, bills: "Bills", usage: "Usage", signals: "Signals") -> Statement:
    """One customer's bills as plain data."""
    from ...markets.billing.contracts import advise
    from ...markets.billing.periods import billing_periods
    from ...markets.tariffs.prices import PARTIES

    tariff, ledger = bills.tariff, bills.ledger
    periods = billing_periods(usage.calendar, tariff.billing)
    columns = {
        "days": periods.count("day"),
        "import_kwh": usage.sums("import", periods.index, len(periods))[0],
        "export_kwh": usage.sums("export", periods.index, len(periods))[0],
        "total": bills.by_period[0],
    }

    def at(values: "dict[str, FloatArray]", number: int) -> dict[str, float]:
        return {key: _plain(series[number]) for key, series in values.items()}

    lines = {key: line[0] for key, line in bills.lines.items()}
    credit = {key: entry[0] for key, entry in ledger.entries.items()}
    rows: list[Statement] = []
    for number, label in enumerate(bills.periods):
        rows.append({"period": label, **at(columns, number), "lines": at(lines, number)})
        if tariff.export.scheme == "net_metering":
            unit = "kWh" if ledger.unit == "kwh" else tariff.currency
            rows[-1]["credit"] = {"unit": unit, **at(credit, number)}
        for account, kept in bills.accounts.items():
            entries = at({key: entry[0] for key, entry in kept.entries.items()}, number)
            rows[-1].setdefault("accounts", {})[account] = {"unit": tariff.currency, **entries}
    return {
        "tariff": name,
        "name": tariff.name,
        "currency": tariff.currency,
        "export_scheme": tariff.export.scheme,
        "total": _plain(bills.total[0]),
        "lines": {key: _plain(line.sum()) for key, line in lines.items()},
        "revenue": {party: _plain(bills.revenue(party)[0]) for party in PARTIES},
        "periods": rows,
        "contracts": [
            each._asdict() | {"advice": each.sentence(tariff.currency)}
            for each in advise(tariff, usage, signals)
        ],
        "notes": list(bills.notes),
    }


def _plain(value: float, digits: int = 8) -> float:
    """Without the noise of rounding, or a sign on zero."""
    return round(float(value), digits) + 0.0


def _money(value: float) -> str:
    return f"{_plain(value, 2):,.2f}"


def _table(title: str, first: str, *others: str) -> Table:
    table = Table(title=Text(title), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(Text(first), overflow="fold")
    for header in others:
        table.add_column(Text(header), justify="right", overflow="fold")
    return table


def _show_bills(statement: Statement) -> None:
    """A row for each line and a column for each bill, in as many tables as the screen needs."""
    periods = statement["periods"]
    rows = {
        f"{flow}s, kWh": [period[f"{flow}_kwh"] for period in periods]
        for flow in ("import", "export")
        if flow == "import" or any(period["export_kwh"] for period in periods)
    }
    volumes = [(label, [*kwh, sum(kwh)]) for label, kwh in rows.items()]
    lines = [
        (name, [*(period["lines"][name] for period in periods), total])
        for name, total in statement["lines"].items()
    ]
    totals = [("total", [*(period["total"] for period in periods), statement["total"]])]
    sections = [volumes, lines, totals, _credit_rows(periods)]
    headers = [*(period["period"].replace(" to ", "\nto ") for period in periods), "all"]

    labels = max(len(label) for section in sections for label, _ in section)
    widest = max(len("to 2024-01"), *(len(_money(row[-1])) for _, row in volumes + lines + totals))
    across = max(1, (out.width - labels - 2) // (widest + 3))
    scheme = statement["export_scheme"].replace("_", " ")
    out.print(printable(statement["name"] or statement["tariff"]), style="bold")
    out.print(printable(f"In {statement['currency']}. Export scheme: {scheme}."))
    for start in range(0, len(headers), across):
        table = _table("", "", *headers[start : start + across])
        for section in sections:
            for label, values in section:
                style = "bold" if section is totals else None if section is lines else "dim"
                table.add_row(
                    Text(printable(label)),
                    *map(_money, values[start : start + across]),
                    style=style,
                )
        out.print(table)
    for contract in statement["contracts"]:
        out.print(printable(contract["advice"]), soft_wrap=True)


def _credit_rows(periods: list[Statement]) -> list[tuple[str, list[float]]]:
    accounts = {"credit": [period["credit"] for period in periods if "credit" in period]}
    for name in periods[0].get("accounts", ()):
        accounts[name] = [period["accounts"][name] for period in periods]
    rows = []
    for name, credit in accounts.items():
        for entry in ("earned", "used", "paid", "lapsed", "closing"):
            if any(values := [each[entry] for each in credit]):
                overall = values[-1] if entry == "closing" else sum(values)
                label = "left" if entry == "closing" else entry
                rows.append((f"{name} {label}, {credit[0]['unit']}", [*values, overall]))
    return rows


def _show_ranking(statements: list[Statement]) -> None:
    table = _table("Cheapest first", "tariff", "total", "above the cheapest")
    for rank, each in enumerate(statements, start=1):
        table.add_row(
            Text(printable(f"{rank}. {each['tariff']}")),
            Text(printable(f"{_money(each['total'])} {each['currency']}")),
            _money(each["total"] - statements[0]["total"]),
        )
    out.print(table)
