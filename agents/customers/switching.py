"""Opt-in: each customer takes the cheapest for it of the tariffs on offer to its group."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.wording import counted
from ...markets.billing.bills import bill
from ...markets.billing.usage import Usage
from ..optimisation.problem import Plan, Problem
from ..settings.contracts import EARLIER, STANDARD
from ..world.cohort import Cohort
from ..world.world import World
from .kinds import Consumer

LEAST_SAVING = 1e-5
"""As a share of the bill. Below it lies the solver's tolerance, for which nobody switches."""
OWNERS_A_BATCH = 256

type Solve = Callable[[Sequence[Problem]], Iterable[Plan | None]]


def choose_tariffs(world: World[Consumer], solve: Solve) -> None:
    """Let customers switch at the announced prices, and record who is on which tariff."""
    for cohort in world.cohorts if world.menus or "tariff_choices" in world.tables else ():
        menu, before = world.menu_of(cohort), cohort.contracts.copy()
        saving = np.zeros(len(cohort))
        if len(menu) > 1:
            saving = _switch(world, cohort, menu, solve)
        names = {contract: name for name, contract in menu.items()}
        tariffs = np.array([names.get(each, EARLIER) for each in cohort.contracts.tolist()])
        switched = cohort.contracts != before
        columns = {"customer": cohort.ids, "group": cohort.name, "tariff": tariffs}
        world.record("tariff_choices", columns | {"switched": switched, "expected_saving": saving})
        if len(menu) > 1:
            shares = ", ".join(f'{cohort.total(tariffs == n):,.0f} on "{n}"' for n in menu)
            who = counted(round(cohort.total(switched)), "customer switches", "customers switch")
            news = f'In "{cohort.name}", {who} tariff. That leaves {shares}.'
            world.log("Customers", "switching", news)


def _switch(
    world: World[Consumer], cohort: Cohort, menu: dict[str, int], solve: Solve
) -> FloatArray:
    """Move each to its cheapest tariff, and return what that saves against the standard one."""
    held, rows = cohort.contracts, np.arange(len(cohort))
    costs = np.full((len(world.tariffs), len(cohort)), np.inf)
    responding = [each for each in world.customers if each.cohort is cohort and _responds(each)]
    for contract in {*menu.values(), *held.tolist()}:
        # A tariff that is no longer on offer is open only to those who are on it.
        is_open = (held == contract) | (contract in menu.values())
        bills = bill(world.tariffs[contract], cohort.usage, world.signals).total
        costs[contract, is_open] = bills[is_open]
        owners = [each for each in responding if is_open[each.row]]
        for first in range(0, len(owners), OWNERS_A_BATCH):
            some = owners[first : first + OWNERS_A_BATCH]
            costs[contract, [each.row for each in some]] = _trial(world, some, contract, solve)
    staying = costs[held, rows]
    is_worth_it = costs.min(axis=0) < staying - LEAST_SAVING * np.maximum(np.abs(staying), 1)
    cohort.contracts = np.where(is_worth_it, costs.argmin(axis=0), held)
    return costs[menu[STANDARD]] - costs[cohort.contracts, rows]


def _responds(customer: Consumer) -> bool:
    """Whether another tariff would change its meter readings. Others go by their last ones."""
    cohort = customer.cohort
    if cohort.group.optimises and customer.model.rules.adoption.frozen_profiles:
        return False
    return any(sizes[customer.row] > 0 for sizes in cohort.sizes.values())


def _trial(world: World, owners: list[Consumer], contract: int, solve: Solve) -> FloatArray:
    """The bills of some of one cohort, if they ran what they own under this contract."""
    cohort, held = owners[0].cohort, owners[0].cohort.contracts
    cohort.contracts = np.full(len(cohort), contract)
    try:
        choices = [owner.operate() for owner in owners]
    finally:
        cohort.contracts = held
    plans = iter(solve([each for each in choices if isinstance(each, Problem)]))
    flows = []
    for owner, choice in zip(owners, choices, strict=True):
        if lived := next(plans) if isinstance(choice, Problem) else choice:
            flows.append((lived.import_kwh, lived.export_kwh, lived.generation_kwh))
        else:
            flows.append((owner.demand_kwh, *np.zeros((2, len(world.calendar)))))
    imports, exports, generation = np.stack(flows, axis=1)
    pv_kwp = np.array([owner.pv_kwp for owner in owners])
    usage = Usage(world.calendar, imports, exports, generation, pv_kwp)
    return bill(world.tariffs[contract], usage, world.signals).total
