"""The tables of a run that are no collector's: intervals, the feeder, and the loss rules."""

import numpy as np
import pandas as pd

from ...agents.world.appliances import APPLIANCES
from ...agents.world.world import World
from ...markets.network.losses import compare_rules

KINDS = ("consumer", "prosumer", "storsumer")


def kinds_of(model: World) -> np.ndarray:
    return np.array([customer.kind for customer in model.customers])


def record_intervals(model: World) -> None:
    import_kwh, export_kwh, generation_kwh = model.sums_kwh
    model.record(
        "intervals",
        {
            "time": model.calendar.starts,
            "import_kwh": import_kwh,
            "export_kwh": export_kwh,
            "generation_kwh": generation_kwh,
            "losses_kwh": model.losses_kwh,
            "net_kw": model.net_load_kw,
            "weight": model.calendar.weights,
            **{f"{key}_kwh": _taken_by(model, key) for key in APPLIANCES},
        },
    )


def _taken_by(model: World, key: str) -> np.ndarray:
    sums = (c.summed(c.appliances[key].kwh) for c in model.cohorts if key in c.appliances)
    return sum(sums, np.zeros(len(model.calendar)))


def grid_tables(model: World) -> dict[str, pd.DataFrame]:
    """The feeder as it stands after the last power flow."""
    flow = model.flow
    feeder, (x, y) = flow.feeder, np.array(list(flow.feeder.layout().values())).T
    buses = {"bus": feeder.buses, "x": x, "y": y}
    for column in ("min_voltage_pu", "max_voltage_pu", "violation_hours"):
        buses[column] = np.nan if (values := getattr(flow, column)) is None else values
    branches = {
        "branch": [branch.name for branch in feeder.branches],
        "kind": [branch.kind for branch in feeder.branches],
        "start": [branch.start for branch in feeder.branches],
        "end": [branch.end for branch in feeder.branches],
        "peak_forward_kw": flow.peak_forward_kw,
        "peak_reverse_kw": flow.peak_reverse_kw,
        "peak_loading": flow.peak_loading,
    }
    return {"buses": pd.DataFrame(buses), "branches": pd.DataFrame(branches)}


def loss_rules_table(model: World) -> pd.DataFrame:
    """The losses that each rule would put on each kind, with and without PV and batteries."""
    found, pools = np.unique(kinds_of(model), return_inverse=True)
    calendar, weights = model.calendar, model.weights
    actual = without = compare_rules(calendar, model.connections, model.flow, weights, pools)
    if model.flow is not model.plain_flow:
        without = compare_rules(calendar, model.plain_connections, model.plain_flow, weights, pools)
    return pd.DataFrame(
        {
            "rule": rule,
            "kind": kind,
            "customers": model.count(pools == pool),
            "allocated_kwh": shares.kwh[pool],
            "without_equipment_kwh": without[rule].kwh[pool],
            "fallbacks": shares.fallbacks,
        }
        for rule, shares in actual.items()
        for kind in KINDS
        for pool in np.flatnonzero(found == kind)
    )
