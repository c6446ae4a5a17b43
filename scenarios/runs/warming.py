"""Have Numba compile its kernels now, by tiny runs that reach them, so that no real run waits.

Run it as `python -m tarifflab.scenarios.runs.warming`. `make install` does.
"""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from ...environment.core.cores import usable_cores
from ..schema.scenario import Scenario
from .running import run

type Changes = dict[str, Any]

ENERGY = {"name": "energy", "kind": "energy", "per_kwh": 0.2}
NIGHT = ENERGY | {"rates": [{"hours": "00:00-06:00", "per_kwh": 0.1}]}
PEAK = {"name": "peak", "kind": "capacity", "per_kw": 8, "over": "month"}
BLOCKS = [{"up_to": 150, "per_kwh": 0.3}, {"per_kwh": 0.15}]
STREET = {
    "format": 1,
    "periods": 1,
    "calendar": {"start": "2018-03-30", "days": 4},
    "customers": {"homes": {"count": 2}},
    "tariff": {"charges": [NIGHT], "export": {"scheme": "net_billing", "per_kwh": 0.04}},
}
OWNERS = {"customers.homes.pv.capacity_kwp": 4, "customers.homes.battery.capacity_kwh": 6}
INVESTORS = {"customers.homes.invests": True, "technology.price_level": 0.3}
DRIVERS = {"customers.homes.car.charging": "optimising", "tariff.charges": [NIGHT, PEAK]}

SOLVERS: dict[str, Changes] = {
    "sizes": INVESTORS,
    "blocks": INVESTORS | {"tariff.charges": [{"name": "e", "kind": "energy", "blocks": BLOCKS}]},
    "steps": INVESTORS | {"tariff": "norway"},
}
OTHERS: dict[str, Changes] = {
    "power flow": {"feeder.model": "ac"},
    "full connections": {
        "calendar": {"start": "2018-01-01", "days": 365, "step_minutes": 5},
        "customers.homes": {"count": 5, "demand": {"kwh_per_year": 15000, "spread": 0}},
    },
    "devices": OWNERS
    | {
        "customers.homes.controller": "self_consumption",
        "customers.homes.car.charging": "solar",
        "customers.homes.heat_pump.control": "thermostat",
        "feeder": {"kind": "suburban", "design_kw_per_customer": 0.1},
        "dso.curtail": {},
    },
    **{
        controller: OWNERS | {"customers.homes.controller": controller}
        for controller in ("fuzzy", "day_ahead")
    },
    "dear exports": OWNERS | {"tariff.export.rates": [{"hours": "18:00-21:00", "per_kwh": 0.6}]},
    "turns": OWNERS | DRIVERS,
    "a car alone": DRIVERS,
}


def run_each(streets: Iterable[Changes]) -> None:
    street = Scenario.model_validate(STREET)
    for changes in streets:
        run(street.updated(changes), workers=1)


def main() -> None:
    """The two halves take about as long, and share few kernels."""
    with ProcessPoolExecutor(min(2, usable_cores())) as pool:
        list(pool.map(run_each, ([*SOLVERS.values()], [*OTHERS.values()])))


if __name__ == "__main__":
    main()
