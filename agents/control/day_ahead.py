"""Planning a battery one day at a time, on forecasts."""

import numpy as np

from ...environment.core.arrays import FloatArray
from .day_problem import DayProblem, solve_with_cvxpy
from .outlook import Outlook, Owner

DAYS_IN_VIEW = 2
"""The day that is planned, and one more, or the battery would be emptied every midnight."""


def plan_days(owner: Owner, outlook: Outlook) -> FloatArray:
    """Each midnight, fix the kWh to charge (+) or discharge (−) in every interval of the day."""
    from .day_solver import solve_fast  # with Numba, which checking a scenario does not need

    calendar, group = owner.model.calendar, owner.cohort.group
    battery, hours = owner.cohort.battery_of(owner.row), calendar.step_hours
    import_limit_kw, export_limit_kw = group.limits_kw
    real_net_kwh = owner.demand_kwh - owner.pv_output_kwh
    midnights = np.searchsorted(
        calendar.day_index, range(calendar.day_index[-1] + 1 + DAYS_IN_VIEW)
    )

    battery_kwh, peaks_kwh = np.zeros(len(calendar)), np.zeros(len(outlook.per_kw))
    stored_kwh = 0.0
    for start, end, horizon in zip(
        midnights, midnights[1:], midnights[DAYS_IN_VIEW:], strict=False
    ):
        today, in_view = slice(start, end), slice(start, horizon)
        due = outlook.peak_windows[:, in_view].any(axis=1) & (outlook.per_kw > 0)
        problem = DayProblem(
            demand_kwh=outlook.demand_kwh[in_view],
            pv_output_kwh=outlook.pv_output_kwh[in_view],
            buy_per_kwh=outlook.buy_per_kwh[in_view],
            sell_per_kwh=outlook.sell_per_kwh[in_view],
            generation_per_kwh=outlook.generation_per_kwh[in_view],
            peak_windows=outlook.peak_windows[due, in_view],
            peaks_kwh=peaks_kwh[due],
            per_kw=outlook.per_kw[due] / calendar.weights[start],
            battery=battery,
            capacity_kwh=owner.battery_kwh,
            stored_kwh=stored_kwh,
            step_hours=hours,
            import_limit_kwh=import_limit_kw * hours,
            export_limit_kwh=export_limit_kw * hours,
        )
        if (plan_kwh := solve_fast(problem)) is None:
            plan_kwh, _ = solve_with_cvxpy(problem)

        # The day as it really goes decides what the next plan starts from.
        wanted_kwh = np.clip(
            plan_kwh[: end - start],
            -owner.demand_kwh[today] - problem.export_limit_kwh,
            problem.import_limit_kwh - real_net_kwh[today],
        )
        battery_kwh[today], levels_kwh = battery.follow(
            wanted_kwh, owner.battery_kwh, hours, stored_kwh
        )
        stored_kwh = levels_kwh[-1]
        if due.any():
            net_kwh, windows = real_net_kwh[today] + battery_kwh[today], outlook.peak_windows
            peaks_kwh = np.maximum(peaks_kwh, (net_kwh * windows[:, today]).max(axis=1))
    return battery_kwh
