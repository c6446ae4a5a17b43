"""Billing against PySAM, and sizing under tariffs that tie intervals together against CVXPY.

PySAM is no dependency of Tarifflab. To put it beside the environment:

    make build/pysam
    PYTHONPATH=build/pysam python benchmarks/billing.py

CVXPY needs about a minute for the last tariff, and prints nothing meanwhile.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from measure import cpu_seconds, verdict
from yardstick import YEAR, households, plain_lp

from tarifflab.agents.optimisation.solving import solve
from tarifflab.environment.core.arrays import FloatArray
from tarifflab.environment.core.calendar import Calendar
from tarifflab.markets.billing.bills import bill
from tarifflab.markets.billing.usage import Usage
from tarifflab.markets.objective.unknowns import bill_terms
from tarifflab.markets.tariffs.tariff import Tariff
from tarifflab.markets.tariffs.urdb import from_urdb

HOMES, BATCH, PYSAM_BATCH = 10_000, 1_000, 10
SAM_YEAR = Calendar.of_year(2018)  # SAM's year starts on a Monday

EVENINGS, ALL_DAY = [[0] * 17 + [1] * 5 + [0] * 2] * 12, [[0] * 24] * 12
RECORD = {
    "energyratestructure": [
        [{"max": 300, "rate": rate, "unit": "kWh"}, {"rate": rate + 0.05, "unit": "kWh"}]
        for rate in (0.1, 0.25)
    ],
    "energyweekdayschedule": EVENINGS,
    "energyweekendschedule": ALL_DAY,
    "demandratestructure": [[{"rate": 0}], [{"rate": 6}]],
    "demandweekdayschedule": EVENINGS,
    "demandweekendschedule": ALL_DAY,
    "flatdemandstructure": [[{"rate": 3}]],
    "flatdemandmonths": [0] * 12,
    "fixedchargefirstmeter": 12,
    "fixedchargeunits": "$/month",
    "dgrules": "Net Metering",
}

FLAT = {"name": "energy", "kind": "energy", "per_kwh": 0.22}
STEPS = [{"up_to": 200, "per_kwh": 0.15}, {"up_to": 400, "per_kwh": 0.25}, {"per_kwh": 0.35}]
RISING = {"name": "energy", "kind": "energy", "blocks": STEPS}
PEAK = {"name": "peak", "kind": "capacity", "per_kw": 6, "over": "month"}
NET_BILLING = {"scheme": "net_billing", "per_kwh": 0.04}
SIZED = {
    "net metering": {"charges": [FLAT], "export": {"scheme": "net_metering"}},
    "rising blocks": {"charges": [RISING], "export": NET_BILLING},
    "monthly peaks": {"charges": [FLAT, PEAK], "export": NET_BILLING},
    "all three": {
        "charges": [RISING, PEAK],
        "export": {"scheme": "net_metering", "carry": "money"},
    },
}


def generated_homes(seed: int) -> tuple[FloatArray, FloatArray]:
    """Demand and PV output. Their shapes are crude, as billing takes as long for any."""
    rng = np.random.default_rng(seed)
    demand_kwh = rng.exponential(0.8, (BATCH, len(SAM_YEAR)))
    sun = np.maximum(np.sin((SAM_YEAR.minute_of_day / 60 - 6) * np.pi / 12), 0)
    return demand_kwh, np.outer(rng.uniform(0, 2, BATCH), sun)


def metered(demand_kwh: FloatArray, pv_kwh: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.maximum(demand_kwh - pv_kwh, 0), np.maximum(pv_kwh - demand_kwh, 0)


def pysam_model() -> Any:
    from PySAM import Utilityrate5, UtilityRateTools

    model = Utilityrate5.new()
    # PySAM renumbers the schedules in place, so it gets a copy in which no rows are shared.
    rates = UtilityRateTools.URDBv8_to_ElectricityRates(json.loads(json.dumps(RECORD)))
    model.assign(
        {
            "ElectricityRates": rates | {"rate_escalation": [0]},
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "SystemOutput": {"degradation": [0]},
        }
    )
    return model


def against_pysam() -> Iterator[bool]:
    """The two take turns, so that a busy moment slows both. Each bills a home once, after a first
    call that is not timed. Numba is loaded, as it is in a simulation.

    Neither side's time includes making its input: lists for PySAM, imports and exports for us.
    """
    if find_spec("PySAM") is None:
        print(f"MISS PySAM is not installed, so there is nothing to compare with.\n{__doc__}")
        yield False
        return
    tariff, model = from_urdb(RECORD, "the benchmark's record"), pysam_model()

    def turn(seed: int) -> tuple[float, float, float]:
        demand_kwh, pv_kwh = generated_homes(seed)
        flows, ours, theirs, their_seconds = metered(demand_kwh, pv_kwh), [], [], 0.0
        seconds = cpu_seconds(lambda: ours.extend(bill(tariff, Usage(SAM_YEAR, *flows)).total))
        for load, generation in zip(demand_kwh[:PYSAM_BATCH], pv_kwh[:PYSAM_BATCH], strict=True):
            model.Load.load, model.SystemOutput.gen = load.tolist(), generation.tolist()
            their_seconds += cpu_seconds(model.execute)
            theirs.append(model.Outputs.utility_bill_w_sys_year1)
        difference = np.abs(np.subtract(ours[:PYSAM_BATCH], theirs)).max()
        return seconds / BATCH, their_seconds / PYSAM_BATCH, difference

    _, *turns = map(turn, range(1 + HOMES // BATCH))
    seconds, their_seconds, differences = np.transpose(turns)
    print(f"     {HOMES:,} household-years in {seconds.sum() * BATCH:.2f} s")
    yield verdict("largest difference from PySAM, $", differences.max(), at_most=0.005)
    speed = their_seconds.sum() / seconds.sum()
    yield verdict("billing, times faster than PySAM", speed, at_least=40)


def against_cvxpy(name: str, tariff: Tariff) -> Iterator[bool]:
    """Without deployment costs, so that CVXPY needs just one LP for the same problem."""
    (home,) = households(bill_terms(tariff, YEAR), 1)
    pv, storage = (replace(asset, cost_if_built=0) for asset in (home.pv, home.storage))
    problem, costs = replace(home, pv=pv, storage=storage), []
    plan = solve(problem)
    assert plan
    their_seconds = cpu_seconds(lambda: costs.append(plain_lp(problem)))
    speed = their_seconds / cpu_seconds(lambda: solve(problem), 3)
    yield verdict(f"sizing under {name}, times faster than CVXPY", speed, at_least=20)
    yield verdict("  relative error of its cost", abs(plan.cost / costs[0] - 1), at_most=1e-4)


if __name__ == "__main__":
    results = list(against_pysam())
    for name, plain in SIZED.items():
        results += against_cvxpy(name, Tariff.model_validate(plain))
    sys.exit(not all(results))
