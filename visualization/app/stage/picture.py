"""All that `stage.vue` draws, as plain data. Scenes and hours then change in the browser alone."""

from typing import Any

import numpy as np
import pandas as pd

from ....environment.core.arrays import FloatArray
from ....markets.tariffs.money import symbol
from ....scenarios.model.simulation import Simulation
from ...charts.feeder import LOADING_SCALE, VOLTAGE_SCALE
from ...charts.style import KIND_COLOURS
from .hours import DEVICES, Day, has_hours, notable_days
from .layout import Layout
from .parts import CAST, NOTHING, Scene, cast_of, loading_limit, purchases
from .scenes import scenes


def picture(
    model: Simulation, day: int | str = "peak", chosen: int | None = None, halted: bool = False
) -> dict[str, Any]:
    """`day` is a number or one of `notable_days`. The customer at `chosen` is sure to be drawn.

    A model that `halted` is half-way through an event, so only its feeder is drawn.
    """
    played = [Scene("Stopped", "The run has stopped. Reset to go on.")] if halted else scenes(model)
    layout, limits = Layout.of(model, chosen), model.case.feeder
    drawing, bought = layout.drawing(model), purchases(model)
    for home, at in zip(drawing["homes"], layout.homes.tolist(), strict=True):
        owner = model.customers[at]
        if owner.cohort.profiles.metered_export_kwh is not None and owner.cohort.has_pv[owner.row]:
            home["owns"].append("pv")
        sizes = {
            "pv": (owner.pv_kwp, bought.pv_kwp),
            "battery": (owner.battery_kwh, bought.battery_kwh),
        }
        home["new"] = [key for key, (size, added) in sizes.items() if added[at] >= size > NOTHING]
    return drawing | {
        "period": model.period,
        "time": model.time,
        "cast": [{"key": agent, "name": CAST[agent]} for agent in cast_of(model)],
        "has_market": model.rules.market is not None,
        "scenes": [_plain(scene, layout) for scene in played],
        "day": _day(model, layout, day) if has_hours(model) and not halted else None,
        "currency": symbol(model.rules.tariff.currency),
        "loading_limit": loading_limit(model),
        "voltage_limits": [limits.min_voltage_pu, limits.max_voltage_pu],
        "colours": {"loading": LOADING_SCALE, "voltage": VOLTAGE_SCALE, "kinds": KIND_COLOURS},
    }


def dates_of(model: Simulation) -> list[str]:
    dates = pd.DatetimeIndex(pd.unique(model.calendar.dates))
    return [f"{date:%a} {date.day} {date:%b}" for date in dates]


def day_number(model: Simulation, day: int | str) -> int:
    if isinstance(day, int):
        return min(max(day, 0), model.timetable.days - 1)
    notable = notable_days(model)
    return notable.get(day, notable["peak"])


def _day(model: Simulation, layout: Layout, wanted: int | str) -> dict[str, Any]:
    number, notable = day_number(model, wanted), notable_days(model)
    day = Day.of(model, number)
    worst = np.array([layout.worst_branches(each) for each in day.grid.loading], np.int64)
    voltages_pu = day.voltages_pu(np.array(layout.buses))
    return {
        "number": number,
        "choice": wanted if wanted in notable else number if isinstance(wanted, int) else "peak",
        "notable": notable,
        "dates": dates_of(model),
        "opens_at": day.busiest(is_sunny=wanted == "sunniest"),
        "scenes": [_plain(scene, layout) for scene in day.scenes()],
        "devices": {
            key: _rounded(kw.T)
            for key in DEVICES
            if np.abs(kw := day.homes_kw[key][layout.homes]).max() > NOTHING
        },
        "kw": _rounded(np.take_along_axis(day.grid.forward_kw, worst, axis=1)),
        "loading": _rounded(np.take_along_axis(day.grid.loading, worst, axis=1), 4),
        "voltage": None if voltages_pu is None else _rounded(voltages_pu, 4),
    }


def _plain(scene: Scene, layout: Layout) -> dict[str, Any]:
    def drawn(each: FloatArray | None) -> list[float] | None:
        return None if each is None else _rounded(each[layout.homes])

    marks, names = scene.marks, [branch.name for branch in layout.feeder.branches]
    return vars(scene) | {
        "arrows": [arrow._asdict() | {"each": drawn(arrow.each)} for arrow in scene.arrows],
        "handovers": [each._asdict() for each in scene.handovers],
        "marks": marks and marks._asdict() | {"each": drawn(marks.each)},
        "reinforced": [
            at
            for at, (_, _, branches) in enumerate(layout.lines if scene.reinforced else ())
            if any(names[branch] in scene.reinforced for branch in branches)
        ],
    }


def _rounded(values: FloatArray, decimals: int = 3) -> list[Any]:
    return (values.round(decimals) + 0.0).tolist()
