"""Write homes.csv, shops.csv and pv.csv beside this file: generated stand-ins for your own data."""

from pathlib import Path

import pandas as pd

from tarifflab.scenarios import Scenario, Simulation

groups = {
    "homes": {"count": 60, "invests": True},
    "shops": {"count": 5, "demand": {"shape": "shop", "kwh_per_year": 15_000}},
}
year = {"start": "2024-01-01", "timezone": "Europe/Brussels"}
tariff = {"currency": "EUR", "charges": [{"name": "energy", "kind": "energy", "per_kwh": 0.2}]}
scenario = {"format": 1, "calendar": year, "customers": groups, "tariff": tariff}
model = Simulation(Scenario.model_validate(scenario))

files = {
    group: {each.name: each.demand_kwh for each in model.customers if each.cohort.name == group}
    for group in groups
}
files["pv"] = {"kwh_per_kwp": model.customers[0].pv_kwh_per_kwp}
for name, columns in files.items():
    table = pd.DataFrame(columns, model.calendar.starts.rename("time"))
    table.round(3).to_csv(Path(__file__).with_name(f"{name}.csv"))
