"""The two loss models against each other, against power-grid-model, and against size."""

import sys
import tracemalloc
from collections.abc import Callable
from math import acos, tan

import numpy as np
from measure import cpu_seconds, verdict
from power_grid_model import ComponentType, PowerGridModel

from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.grid import Connection, Feeder, FeederSettings, build_feeder, power_flow
from tarifflab.environment.grid.solvers.network import Network

YEAR = Calendar.of_year(2025)


def village(model: str, buses: int) -> tuple[Feeder, Connection]:
    """A random radial grid: streets of ten buses, a home at each, under one transformer."""
    rng = np.random.default_rng(1)
    homes = buses - 2
    unit = {"from": "grid", "to": 0, "rating_kva": 4 * homes, "load_loss_kw": 0.04 * homes}
    lines = [
        {
            "from": 0 if bus % 10 == 1 else bus - 1,
            "to": bus,
            "cable": "NAYY 4x150",
            "length_km": rng.uniform(0.02, 0.06),
        }
        for bus in range(1, homes + 1)
    ]
    settings = FeederSettings.model_validate(
        {"model": model, "transformers": [unit], "lines": lines}
    )
    feeder = build_feeder(settings, homes)
    placed = feeder.place([str(bus + 1) for bus in range(homes)], np.zeros(homes))
    return feeder, Connection(placed, rng.exponential(0.5, (homes, len(YEAR))))


def our_year(model: str, buses: int) -> Callable[[], float]:
    feeder, homes = village(model, buses)
    return lambda: power_flow(feeder, YEAR, [homes]).losses_kwh.sum()


def direct_year(buses: int) -> Callable[[], float]:
    """One batch call on ready-made arrays, for the same outputs, by its fastest method."""
    feeder, homes = village("ac", buses)
    model = PowerGridModel(Network(feeder, homes.buses, phases=1).components())
    watts = np.ascontiguousarray(1000 * homes.import_kwh.T)
    loads = {"p_specified": watts, "q_specified": watts * tan(acos(feeder.settings.power_factor))}
    branches = (ComponentType.line, ComponentType.transformer)
    wanted = {kind: ["p_from", "p_to", "loading"] for kind in branches}

    def run() -> float:
        output = model.calculate_power_flow(
            calculation_method="iterative_current",
            update_data={ComponentType.sym_load: loads},
            output_component_types=wanted | {ComponentType.node: ["u_pu"]},
        )
        return (
            sum(output[kind][end].sum() for kind in branches for end in ("p_from", "p_to")) / 1000
        )

    return run


def peak_bytes(work: Callable[[], float]) -> int:
    """Allocated by Python and NumPy during `work`, on top of its inputs."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> int:
    small = {model: our_year(model, 116) for model in ("quadratic", "ac")}
    for work in small.values():
        work()  # loads the compiled code
    seconds = {model: cpu_seconds(work, repeats=3) for model, work in small.items()}
    direct = direct_year(116)
    library = cpu_seconds(direct, 3)
    print(f"116 buses, a year: quadratic {seconds['quadratic']:.4f} s, AC {seconds['ac']:.3f} s")
    holds = [
        verdict("power-grid-model ÷ quadratic", library / seconds["quadratic"], at_least=20),
        verdict("AC ÷ power-grid-model", seconds["ac"] / library, at_most=0.2),
        verdict("their losses differ by", abs(small["ac"]() / direct() - 1), at_most=1e-6),
    ]
    for model, work in small.items():
        large = our_year(model, 1160)
        time_ratio = cpu_seconds(large, repeats=3) / seconds[model]
        memory_ratio = peak_bytes(large) / peak_bytes(work)
        # Linear growth is 10; the larger inputs no longer fit the processor's cache.
        holds += [
            verdict(f"{model} time, 10 times the buses", time_ratio, at_most=15),
            verdict(f"{model} memory, 10 times the buses", memory_ratio, at_most=11),
        ]
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
