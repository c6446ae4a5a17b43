"""Nikolaidis (2017), chapter 2 and appendix A: rates, fuel risk and Cyprus's charges."""

import pandas as pd

from . import bills
from .patterns import Computed, level
from .publications import Publication
from .trials import Trials, by_case

STRATEGY_ONE = ["flat I", "rising I", "falling I"]


def compute(trials: Trials, publication: Publication) -> Computed:
    # Every figure is settled when the first tariff is announced.
    tables = trials.run({"periods": 1}).tables
    first = {name: table.query("case == 'flat I'") for name, table in tables.items()}
    plants, rates = first["utility_plants"].set_index("name"), tables["utility_rates"]
    blocks = rates["case"] + ", block " + rates["block"].astype(str)
    risks = tables["savings_risk"].query("method == 'percentile curves'")
    small, large = (100 * by_case(risks, "chance_below_target", pv_kwp=kwp) for kwp in (1, 6))
    paid_back = first["payback_histogram"].set_index("years")["chance_within"]
    return {
        "fuel_prices": first["utility_fuels"].set_index("fuel")["per_tonne"],
        "fuel_costs": plants["fuel_per_mwh"],
        "recovery_factors": plants["recovery_factor"],
        "block_rates": rates["per_kwh"].set_axis(blocks),
        "customer_charge": first["utility_rates"]["derived_customer_charge"].item(),
        "flat_rate": first["utility_rates"]["derived_flat_per_kwh"].item(),
        "risk_small": small,
        "risk_large": large,
        "risks_equal": level(large[STRATEGY_ONE]),
        "payback_in_ten": 100 * paid_back[10.0],
        "payback_never": 100 * first["payback"]["chance_never"].item(),
        **_use_of_system(first["use_of_system"]),
        **bills.compute(publication.inputs),
    }


def _use_of_system(table: pd.DataFrame) -> Computed:
    table = table.set_axis(table["self_consumption"].map("{:.0%}".format))
    per_kwp = table.query("scheme == 'per kWp' and is_total")
    network, diversity, per_kwh = (
        table.loc[(table["scheme"] == "per kWh imported") & (table["charge"] == charge)]
        for charge in ("use of system", "time diversity", "all")
    )
    return {
        "use_of_system": network["per_kwp_year"],
        "use_of_system_break_even": 100 * network["break_even"].iloc[0],
        "time_diversity": diversity["per_kwp_year"],
        "scheme_difference": per_kwp["per_kwp_year"] - per_kwh["per_kwp_year"],
        "scheme_break_even": 100 * per_kwh["break_even"].iloc[0],
    }
