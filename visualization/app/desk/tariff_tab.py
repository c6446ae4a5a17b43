"""The tab on which a tariff is edited, beside a picture of its prices and the bill."""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ....environment.core.errors import InputError
from ....markets.billing.bills import Bills, bill
from ....markets.tariffs.tariff import Tariff, bundled_tariffs
from ..elements import Element, Tab, Ui, box, panel, same, text
from ..screen import Data, as_json
from ..visit import Visit
from ..widgets import Plot, Table
from . import pictures, runs
from .desk import Desk
from .flags import bill_command
from .form import Form
from .homes import YEAR, Extras, Home
from .seat import Seat, alert, at, desk_of, drop, form, notes, notice, opener, worded

GENERATED = "A generated home"
_bundled = cache(bundled_tariffs)


def data(visit: Visit) -> Data:
    desk, seat = desk_of(visit), visit.state(Seat)
    with desk.lock:
        editor, extras = desk.editor, desk.checked_extras()
        own = {path: name for name, path in desk.own_tariffs.items()}
        faults = extras if isinstance(extras, list) else []
        shown: Data = {
            "notices": dict(seat.notices),
            "start": own.get(editor.path, editor.path.stem),
            "starts": [*same(desk.own_tariffs), *((n, f"{n}: {t}") for n, t in _bundled().items())],
            "remarks": " ".join(editor.remarks),
            "blocks": editor.form.blocks(editor.draft, editor.faults),
            "can_undo": bool(editor.earlier),
            "faults": len(editor.faults),
            "running": visit.run.scenario.title,
            "homes": [("generated", GENERATED)],
            "home": "meter" if desk.billed else "generated",
            "extras": _extras_form(desk).blocks(desk.given_extras, faults),
            "bill": None,
            "prices": None,
        }
        if desk.meter and desk.meter.meters:
            whose = f": {desk.customer}" * (len(desk.meter.meters.names) > 1)
            shown["homes"].append(("meter", desk.meter.path.name + whose))
        try:
            home = desk.home(Extras() if isinstance(extras, list) else extras)
            shown["prices"] = _prices(editor.tariff, home, seat)
            shown["bill"] = None if faults else _bill(desk, home, seat)
        except InputError as error:
            shown["notices"]["bill"] = worded(str(error))
        return shown


def _extras_form(desk: Desk) -> Form:
    unused = "kwh_per_year" if desk.billed else "pv"
    return Form(Extras, ("kwh_per_year", "pv_kwp"), [unused], desk.uploads.names)


def _prices(tariff: Tariff, home: Home, seat: Seat) -> Data:
    calendar = pictures.price_calendar(tariff, home.usage.calendar)
    prices, dates = pictures.listed_prices(tariff, calendar), np.unique(calendar.dates)
    days = pd.DatetimeIndex(dates)
    # At first an ordinary working day: the second Wednesday.
    first = int(np.flatnonzero(days.day_of_week == 2)[:2].max(initial=0))
    day = first if seat.day is None else min(max(seat.day, 0), len(days) - 1)
    return {
        "year": as_json(pictures.year_chart(prices["Import"], calendar, tariff.currency)),
        "day": as_json(pictures.day_chart(prices, calendar, day, tariff.currency)),
        "at": day,
        "dates": [f"{each:%a} {each.day} {each:%b}" for each in days],
        "left_out": pictures.left_out(tariff),
    }


def _bill(desk: Desk, home: Home, seat: Seat) -> Data:
    editor, usage = desk.editor, home.usage
    now, before = bill(editor.tariff, usage, home.signals), None
    if editor.is_edited and editor.original.currency == editor.tariff.currency:
        with suppress(InputError):
            before = bill(editor.original, usage, home.signals)
    period = seat.bill if seat.bill in now.periods else ""
    if before and period and period not in before.periods:
        before = None
    first, last = (usage.calendar.starts[end] for end in (0, -1))
    exported = 0.0 if usage.export_kwh is None else np.sum(usage.export_kwh)
    whose = "Read from your file" if desk.billed else f"Generated for {YEAR}, not measured"
    return {
        "rows": _rows(now, before, period),
        "period": period,
        "periods": [("", f"All {len(now.periods)} bills"), *same(now.periods)],
        "about": f"{whose}: {np.sum(usage.import_kwh):,.0f} kWh imported and {exported:,.0f} "
        f"exported, from {first.day} {first:%b %Y} to {last.day} {last:%b %Y}.",
        "notes": [worded(note) for note in (*home.notes, *now.notes)],
        "command": _command(desk),
    }


def _rows(now: Bills, before: Bills | None, period: str) -> list[list[str]]:
    """Each line and the total. After an edit, beside those of the tariff that it started from."""

    def amounts(bills: Bills) -> dict[str | None, float]:
        which = bills.periods.index(period) if period else slice(None)
        lines = {name: float(line[0, which].sum()) for name, line in bills.lines.items()}
        return {**lines, None: float(bills.by_period[0, which].sum())}

    new, old = amounts(now), amounts(before) if before else {}
    rows = [["Line", now.tariff.currency, *(["Before", "Change"] if before else [])]]
    for name in sorted(new | old, key=lambda name: name is None):
        row = [
            name or "Total",
            *(f"{each[name]:z,.2f}" if name in each else "–" for each in (new, old)),
        ]
        change = round(round(new.get(name, 0), 2) - round(old.get(name, 0), 2), 2)
        rows.append([*row, f"{change:+,.2f}" if change else ""] if before else row[:2])
    return rows


def _command(desk: Desk) -> str:
    if not (file := desk.billed) or not file.meters:
        return ""
    customer = desk.customer if len(file.meters.names) > 1 else None
    options = file.options | {"customer": customer} | desk.given_extras
    # Files that came together lie in a folder of the app's making, which the visitor has not got.
    meter = "FOLDER" if file.path.is_dir() else desk.uploads.name_of(file.path)
    return bill_command(meter, desk.editor.file_name, options)


def elements(ui: Ui, shown: Data) -> Element:
    stale = "The tariff has errors. These are the prices and the bill of its last sound version."
    return box(
        "desk",
        box("column", _editor(ui, shown)),
        box(
            "column",
            alert(stale * bool(shown["faults"]), "stale"),
            _the_bill(ui, shown),
            _pictures(ui, shown["prices"]) if shown["prices"] else None,
        ),
    )


def _editor(ui: Ui, shown: Data) -> Element:
    visit, is_sound = ui.visit, not shown["faults"]

    def download(desk: Desk) -> None:
        visit.offer(desk.editor.file_name, desk.editor.as_yaml().encode())

    def use(desk: Desk) -> None:
        scenario = runs.with_tariff(visit.run.whole, desk.editor.finished())
        desk.run_as("with-my-data", scenario, opener(visit))
        visit.look(next(iter(visit.tabs)))

    def button(label: str, icon: str, action: Any, enabled: bool, tip: str) -> Element:
        style = "lead" * (action is download)
        return ui.button(label, icon, at(visit, "actions", action), enabled, style, tip)

    start = ui.choice(
        "Start from",
        shown["start"],
        shown["starts"],
        at(visit, "actions", Desk.start_from),
        tip="A bundled or an uploaded tariff. Choosing one drops your edits.",
    )
    in_run = f"Starts “{shown['running']}” again with this tariff. Its DSO's fees come on top."
    actions = box(
        "actions",
        button("Download YAML", "download", download, is_sound, "A file for tarifflab bill."),
        button("Use in the open run", "play", use, is_sound, in_run),
        button("Undo", "undo", lambda d: d.editor.undo(), shown["can_undo"], "Undoes an edit."),
    )
    tip = "A tariff in YAML or a URDB record. Or a file to choose in a field, such as spot prices."
    return panel(
        [text("The tariff")],
        box("start", start, drop(ui, "Own tariff or price file", tip, Desk.attach)),
        notice(shown, "drop"),
        text(shown["remarks"], "hint") if shown["remarks"] else None,
        actions,
        notice(shown, "actions"),
        notice(shown, "Tariff"),
        form(ui, "Tariff", shown["blocks"], lambda desk, edit: desk.editor.edit(edit)),
        text(_total(shown["bill"]["rows"]), "total") if is_sound and shown["bill"] else None,
    )


def _total(rows: list[list[str]]) -> str:
    """For a phone, on which the bill is out of sight."""
    (_, currency, *_), (_, amount, *compared) = rows[0], rows[-1]
    change = f" ({compared[-1]})" if compared and compared[-1] else ""
    return f"The bill: {amount} {currency}{change}"


def _the_bill(ui: Ui, shown: Data) -> Element:
    visit, own = ui.visit, shown["bill"]

    def extend(desk: Desk, edit: Any) -> None:
        desk.extras = _extras_form(desk).edited(desk.extras, edit)

    choose = at(visit, "bill", lambda desk, home: setattr(desk, "bills_meter", home == "meter"))
    tip = "Whose electricity is billed. Upload a meter file on the tab Your data."
    heading = [
        text("The bill of"),
        ui.choice("Billed", shown["home"], shown["homes"], choose, bare=True, tip=tip),
    ]
    if own and len(own["periods"]) > 2:
        pick, tip = ui.setter(Seat, "bill"), "One billing period, or all added up."
        heading.append(ui.choice("Bills", own["period"], own["periods"], pick, bare=True, tip=tip))
    lines = own and [
        Table(rows=own["rows"], kind="bill"),
        text(own["about"], "hint"),
        notes(own["notes"]),
        own["command"]
        and text(own["command"], "command", "This gives the same bill for the downloaded file."),
    ]
    extras = form(ui, "Home", shown["extras"], extend)
    return panel(heading, extras, notice(shown, "Home"), notice(shown, "bill"), *(lines or ()))


def _pictures(ui: Ui, prices: Data) -> Element:
    day = ui.field(
        ui.setter(Seat, "day", int),
        "Day",
        "slider",
        prices["at"],
        maximum=len(prices["dates"]) - 1,
        step=1,
        readings=prices["dates"],
        bare=True,
        tip="The day whose prices are drawn.",
    )
    tip = "The price of an imported kWh, for each hour of each day."
    return box(
        "pair",
        panel([text("Import price, day by day", tip=tip)], Plot(figure=prices["year"])),
        panel([text("One day"), day], Plot(figure=prices["day"])),
        text(prices["left_out"], "hint left-out"),
    )


TAB = Tab(
    "Tariff",
    "Edit a tariff, and see its prices and the bill.",
    data,
    elements,
    shows_figures=False,
    shows_controls=False,
)
