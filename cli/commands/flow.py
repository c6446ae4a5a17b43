"""`tarifflab flow`: one AC power flow, at the loads stored in a feeder's file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...environment.core.errors import InputError
from ...environment.core.wording import abridged
from ..output import JsonFlag, out, print_json, printable, warn

if TYPE_CHECKING:
    from ...environment.grid import Feeder


def command(
    feeder: Annotated[
        Path,
        typer.Argument(help="A pandapower JSON file, a CSV list of lines, or a feeder in YAML."),
    ],
    supply: Annotated[
        str | None, typer.Option(help="The supply bus of a list of lines, if it is not clear.")
    ] = None,
    voltage_kv: Annotated[
        float | None, typer.Option(help="The voltage of a list of lines, if it is not 0.4 kV.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Solve a feeder's AC power flow at the loads in its file: losses, voltages and loading."""
    grid = _read(feeder, {"supply": supply, "voltage_kv": voltage_kv})
    if not grid.stored_loads_kva:
        warn(f"{feeder} holds no loads, so this is the feeder at no load. Give lines a load_kw.")
    for note in grid.notes:
        warn(note)
    result = _solve(grid)
    if json:
        print_json(result)
    else:
        _show(result)


def _read(path: Path, options: dict[str, Any]) -> "Feeder":
    from ...environment.core.documents import Document, read_document
    from ...environment.core.text import unreadable
    from ...environment.grid import FeederSettings, build_feeder

    if not path.exists():
        raise unreadable(path, FileNotFoundError())
    document = Document({"file": path}, str(path))
    if path.suffix.lower() in (".yaml", ".yml"):
        document = read_document(path)
    data, origins = document.data, document.origins
    if isinstance(data, dict) and "feeder" in data:  # a whole scenario
        data = data["feeder"]
        origins = {keys[1:]: line for keys, line in origins.items() if keys[:1] == ("feeder",)}
    if isinstance(data, dict):
        data = data | {key: value for key, value in options.items() if value is not None}
        data["model"] = "ac"
    settings = Document(data, document.name, document.folder, origins).validate(FeederSettings)
    if settings.is_generated:
        raise InputError(
            f"{path}: a generated feeder has no loads of its own. "
            'Give "lines" or a "file", or run the scenario with "model: ac".'
        )
    return build_feeder(settings, customers=0)


def _solve(feeder: "Feeder") -> dict[str, Any]:
    from ...environment.grid.ac import solve_stored_loads

    state, limits = solve_stored_loads(feeder), feeder.settings
    voltages = dict(zip(feeder.buses, state.voltage_pu.ravel().tolist(), strict=True))
    names = [branch.name for branch in feeder.branches]
    rated = zip(names, state.loading[0].tolist(), feeder.rating_kva, strict=True)
    loadings = {name: loading for name, loading, rating in rated if rating < float("inf")}
    flows = zip(feeder.branches, state.forward_kw[0].tolist(), strict=True)
    flows_kw = {branch.name: kw for branch, kw in flows if not branch.is_upstream}
    return {
        "buses": len(feeder.buses),
        "branches": len(flows_kw),
        "load_kw": sum(load.real for load in feeder.stored_loads_kva.values()),
        "losses_kw": float(state.losses_kw[0]),
        "supply_kw": float(state.supply_kw[0]),
        "min_voltage_pu": min(voltages.values()),
        "min_voltage_bus": min(voltages, key=voltages.__getitem__),
        "max_voltage_pu": max(voltages.values()),
        "max_voltage_bus": max(voltages, key=voltages.__getitem__),
        "max_loading": max(loadings.values(), default=None),
        "max_loading_branch": max(loadings, key=loadings.__getitem__, default=None),
        "buses_outside_limits": [
            bus
            for bus, pu in voltages.items()
            if not limits.min_voltage_pu <= pu <= limits.max_voltage_pu
        ],
        "overloaded_branches": [name for name, loading in loadings.items() if loading > 1],
        "voltage_pu": voltages,
        "flow_kw": flows_kw,
        "loading": loadings,
        "notes": feeder.notes,
    }


def _show(result: dict[str, Any]) -> None:
    rows = {
        "Feeder": "{buses:,} buses, {branches:,} branches",
        "Net load": "{load_kw:,.2f} kW",
        "Losses": "{losses_kw:,.3f} kW",
        "Lowest voltage": "{min_voltage_pu:.4f} pu at bus {min_voltage_bus}",
        "Highest voltage": "{max_voltage_pu:.4f} pu at bus {max_voltage_bus}",
    }
    if result["loading"]:
        rows["Highest loading"] = "{max_loading:.1%} on {max_loading_branch}"
    for label, text in rows.items():
        out.print(printable(f"{label:<17}{text.format(**result)}"), soft_wrap=True)
    for label, key in (
        ("Outside limits", "buses_outside_limits"),
        ("Overloaded", "overloaded_branches"),
    ):
        if names := result[key]:
            out.print(printable(f"{label:<17}{abridged(names, 8)}"), style="red", soft_wrap=True)
