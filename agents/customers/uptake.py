"""The spread of cars and heat pumps over the periods."""

from collections.abc import Mapping

import numpy as np

from ...environment.core.arrays import FloatArray
from ...environment.core.streams import stream
from ...environment.core.wording import counted
from ..settings.group import Group
from ..world.cohort import Cohort
from ..world.world import World


def take_up(world: World, groups: Mapping[str, Group], periods: int) -> None:
    """Give appliances to those whose turn has come. `groups` are as policies have left them."""
    for cohort in world.cohorts:
        for key, stock in cohort.appliances.items():
            device = getattr(groups[cohort.name], key)
            share = device.share_in(world.period, periods)
            if (is_new := (_turns(world.seed, cohort, key) < share) & ~stock.owns).any():
                cohort.acquire(key, is_new)
                new, owners = (round(cohort.total(each)) for each in (is_new, stock.owns))
                who = counted(new, "customer gets", "customers get")
                news = f'In "{cohort.name}", {who} a {key.replace("_", " ")}.'
                world.log(
                    "Customers", "uptake", news + f" Now {owners:,} have one." * (owners > new)
                )


def _turns(seed: int, cohort: Cohort, key: str) -> FloatArray:
    """The share at which each customer gets one: its place in a queue that is drawn once."""
    order = np.argsort(stream(seed, cohort.name, f"uptake {key}").random(len(cohort)))
    weights, turns = cohort.weights[order], np.empty(len(cohort))
    turns[order] = (np.cumsum(weights) - weights / 2) / weights.sum()
    return turns
