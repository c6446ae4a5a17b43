"""The figures along the top of the page."""

import pandas as pd

from ....markets.tariffs.money import money, symbol
from ...report.section import number
from ..experiment import Experiment
from ..pins import THIS_RUN
from ..screen import Data
from .trends import TIPS, periods_table

# A title and a unit ("¤" stands for money), by column of `periods`.
FIGURES = {
    "resource_cost": ("Resource cost", "¤"),
    "misalignment": ("Misalignment", "%"),
    "peak_kw": ("Grid's peak", "kW"),
    "adopters": ("Owners", ""),
    "pv_kwp": ("PV", "kWp"),
    "battery_kwh": ("Batteries", "kWh"),
    "consumer_bill": ("Consumer's bill", "¤"),
    "dso_balance": ("DSO's balance", "¤"),
    "losses_kwh": ("Losses", "kWh"),
}


def figures(experiment: Experiment) -> list[Data]:
    """The last completed period, beside the same period of the first pin, or else its last."""
    periods = periods_table(experiment)
    currency = experiment.model.rules.tariff.currency
    reference = next(iter(experiment.pins), None)
    this, pinned = (periods.loc[periods["case"] == case] for case in (THIS_RUN, reference))
    done = experiment.periods_done
    period = min(done or len(pinned), len(pinned))
    below = f'\nBelow it: "{reference}" in period {period}.' if reference else ""

    def amount(value: float, unit: str) -> str:
        if pd.isna(value):
            return "–"
        if unit == "%":
            return f"{value:.1%}"
        if abs(value) >= 1e6:  # would not fit
            return f"{value / 1e6:,.2f}M {unit.replace('¤', symbol(currency))}"
        if unit == "¤":
            return money(round(value, 2), currency)
        decimals = 0 if not unit or not 0 < abs(value) < 100 else 1 if abs(value) >= 10 else 2
        return f"{number(value, decimals)} {unit}".strip()

    def beside(column: str, unit: str) -> str:
        return amount(pinned[column].iloc[period - 1], unit) if reference else ""

    return [
        {
            "name": title,
            "value": amount(this[column].iloc[max(done - 1, 0)], unit),
            "pinned": beside(column, unit),
            "tip": TIPS[column] + below,
        }
        for column, (title, unit) in FIGURES.items()
    ]
