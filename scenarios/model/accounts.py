"""What a period really costs, and who pays whom: `resource_cost` and `accounts.csv`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...agents.dso.foreseeing import ForeseeingDSO
from ...agents.dso.periodic import DSO
from ...agents.world.world import World
from ...environment.core.arrays import FloatArray
from ...markets.tariffs.prices import PARTIES


class ResourceCost(NamedTuple):
    """What is used up. Money that only changes hands is no part of it."""

    equipment: float
    forgone: float
    energy: float
    carbon: float
    network: float
    """The DSO's costs other than losses."""


def resource_cost(world: World, dso: DSO) -> ResourceCost:
    total, prices, kwh = world.calendar.total, world.real_prices, wholesale_kwh(world)
    return ResourceCost(
        equipment=world.total(_equipment_cost(world)),
        forgone=world.total(forgone_value(world)),
        energy=float(total(prices.energy_per_kwh * kwh)),
        carbon=float(prices.carbon_per_kwh * total(kwh)),
        network=dso.account.cost - _paid_for_losses(dso),
    )


def forgone_value(world: World) -> FloatArray:
    """By customer, the value of demand given up or left unserved."""
    return world.each(cohort.forgone_value for cohort in world.cohorts)


def wholesale_kwh(world: World) -> FloatArray:
    """By interval: imports − exports + the losses of the feeder and of its link."""
    import_kwh, export_kwh, _ = world.sums_kwh
    net_kwh = import_kwh - export_kwh
    return net_kwh + world.losses_kwh + world.rules.dso.link.loss_share * np.abs(net_kwh)


def accounts(world: World, dso: DSO) -> pd.DataFrame:
    """A row for each group of customers, the DSO, the supplier and the state.

    The supplier bears the wholesale cost of all energy, and sells the DSO its losses at the price
    in the DSO's books. The state stands for all whom emissions harm.
    """
    real, for_losses = resource_cost(world, dso), _paid_for_losses(dso)
    owed = {party: world.weights * amounts for party, amounts in world.ledger.paid_to.items()}
    to = {party: np.maximum(amounts, 0) for party, amounts in owed.items()}
    back = {party: np.maximum(-amounts, 0) for party, amounts in owed.items()}
    own_cost = world.weights * (_equipment_cost(world) + forgone_value(world))
    starts = np.cumsum([0, *map(len, world.cohorts)])[:-1]
    by_customer = np.array([sum(to.values()), sum(back.values()), own_cost])
    by_group = np.add.reduceat(by_customer, starts, axis=1)
    rows = [
        (f"{cohort.name} (customers)" if cohort.name in PARTIES else cohort.name, *amounts)
        for cohort, amounts in zip(world.cohorts, by_group.T, strict=True)
    ]
    rows += [
        ("dso", back["dso"].sum() + for_losses, to["dso"].sum(), real.network),
        ("supplier", back["supplier"].sum(), to["supplier"].sum() + for_losses, real.energy),
        ("state", back["state"].sum(), to["state"].sum(), real.carbon),
    ]
    party, paid, received, real_cost = map(np.array, zip(*rows, strict=True))
    columns = {"party": party, "paid": paid, "received": received, "real_cost": real_cost}
    return pd.DataFrame(columns | {"net": received - paid - real_cost})


def _equipment_cost(world: World) -> FloatArray:
    return world.each(cohort.equipment_cost for cohort in world.cohorts)


def _paid_for_losses(dso: DSO) -> float:
    return dso.cost_of_losses() + (dso.link.loss_cost if isinstance(dso, ForeseeingDSO) else 0.0)
