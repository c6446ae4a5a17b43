from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..meter_options import PvRead, pv_options, with_read_options
from ..output import JsonFlag, out, print_json, printable, warn
from ..scenario_options import SetOption, load_scenario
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
    from ...environment.files import ReadOptions


class Solver(StrEnum):
    AUTO = "auto"
    CVXPY = "cvxpy"


@with_read_options
def command(
    meter: Annotated[Path, typer.Argument(help="A year of one home's demand.")],
    pv: Annotated[Path, typer.Option(metavar="FILE", help="PV output, in kWh per kWp.")],
    tariff: Annotated[str, typer.Option(metavar="FILE", help="A tariff file, or a bundled name.")],
    options: "ReadOptions",
    scenario: Annotated[
        str, typer.Option(help="Whose first period gives technology costs and limits.")
    ] = "death-spiral",
    overrides: SetOption = None,
    solver: Annotated[Solver, typer.Option(help="cvxpy skips the fast solver.")] = Solver.AUTO,
    customer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whom to size, in a file of several.")
    ] = None,
    export: ExportScheme = None,
    export_price: ExportPrice = None,
    contracted: Contracted = None,
    pv_kwp: Annotated[
        float | None, flag("Fix the PV at this size, and size the battery.", "KWP")
    ] = None,
    system_load: SystemLoad = None,
    submeter: Submeter = None,
    fuel_price: FuelPrice = None,
    pv_read: PvRead = None,
    json: JsonFlag = False,
) -> None:
    """Find the PV and battery that would cost one home least."""
    from ...markets.tariffs.money import money
    from ...scenarios.sizing import Extras, size_home

    check_numbers(pv_kwp=pv_kwp, fuel_price=fuel_price)
    rates = load_tariffs([tariff], export, export_price, contracted)[tariff]
    answer, notes = size_home(
        meter,
        pv,
        rates,
        load_scenario(scenario, overrides),
        options,
        solver.value,
        customer,
        Extras(system_load, submeter, fuel_price, pv_kwp),
        pv_options(pv_read),
    )
    for note in notes:
        warn(note)
    if json:
        return print_json(answer._asdict() | {"currency": rates.currency, "notes": notes})
    rows = {
        "PV": f"{answer.pv_kwp:.2f} kWp",
        "Battery": f"{answer.battery_kwh:.2f} kWh",
        "Yearly bill": money(answer.annual_bill, rates.currency),
        "With equipment": money(answer.annual_cost, rates.currency),
        "Without investing": money(answer.annual_cost_without, rates.currency),
        "Solver": answer.solver,
    }
    out.print("\n".join(f"{name:<19}{value}" for name, value in rows.items()))
    for contract in answer.contracts:
        out.print(printable(contract["advice"]), soft_wrap=True)
