"""Where groups have tariffs of their own, or several on offer: who chose what."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....agents.settings.contracts import EARLIER, STANDARD
from ....markets.tariffs.money import symbol
from ....scenarios.results.chance import last_period
from ....scenarios.results.result import Result
from ...charts.style import case_line, over_periods
from ..section import Chart, Section, Table, number, numbers

MOST_HEADLINES = 3
KEYS = ["case", "period", "customer"]


def sections(result: Result) -> Iterator[Section]:
    if "tariff_choices" not in result.tables:
        return
    choices = result.tables["tariff_choices"].drop(columns="group")
    customers = result.customers.loc[result.customers["case"].isin(choices["case"])]
    # Until a policy offers another tariff, everyone is on the standard one.
    rows = customers.drop(columns=choices.columns.difference(KEYS), errors="ignore")
    rows = rows.merge(choices, how="left", on=KEYS)
    rows = rows.fillna({"tariff": STANDARD, "expected_saving": 0.0})
    rows["weight"] = rows["weight"].fillna(1) if "weight" in rows else 1.0
    last = last_period(rows)
    parts, currency = _by_tariff(last), result.scenario.tariff.currency
    has_choice = bool(choices["switched"].any())
    unit = symbol(currency)
    cells = {
        "Case": parts["case"],
        "Group": parts["group"],
        "Tariff": parts["tariff"],
        "Customers": numbers(parts["customers"]),
        "% of the group": numbers(100 * parts["share"]),
        "% with PV or a battery": numbers(100 * parts["owns"]),
        "Demand, kWh": numbers(parts["demand_kwh"]),
        f"Bill, {unit}": numbers(parts["bill"]),
        f"To the DSO, {unit}": numbers(parts["network_charges"]),
    }
    caption = "Means per customer in the last period."
    if has_choice:
        cells[f"Expected saving, {unit}"] = numbers(parts["expected_saving"], 2)
        caption += (
            " The saving is against the group's standard tariff, for the same customers, as they "
            "expected it when they chose. Rows hold different people, so their bills do not "
            "compare the tariffs."
        )
    if len(result.cases) == 1:
        del cells["Case"]
    charts = []
    if has_choice and rows["period"].max() > 1:
        charts.append(Chart("Customers who have opted in", _opted_in(result, rows), wide=True))
    yield Section(
        "Who chose what" if has_choice else "Who is on which tariff",
        [_HOW] if has_choice else [],
        charts,
        [Table("", pd.DataFrame(cells), caption)],
        headlines=list(_headlines(parts, currency, len(result.cases) > 1))[:MOST_HEADLINES],
    )


_HOW = (
    "Each period, every customer with a choice takes the tariff that would cost it least at the "
    "announced prices. Nobody is slow to switch, as many real customers are. Fees that the DSO "
    "adjusts make up for the lost revenue from the next period on."
)


def _by_tariff(rows: pd.DataFrame) -> pd.DataFrame:
    """Weighted means by case, group and tariff."""
    columns = ["owns", "demand_kwh", "bill", "network_charges", "expected_saving"]
    values = rows.assign(owns=rows["kind"] != "consumer")[columns].mul(rows["weight"], axis=0)
    keys = [rows[key] for key in ("case", "group", "tariff")]
    sums = values.assign(customers=rows["weight"]).groupby(keys, sort=False).sum()
    parts = sums[columns].div(sums["customers"], axis=0).assign(customers=sums["customers"])
    by_group = parts.groupby(["case", "group"], sort=False)
    parts["share"] = parts["customers"] / by_group["customers"].transform("sum")
    parts = parts.assign(place=by_group.ngroup()).reset_index()
    return parts.iloc[np.lexsort((parts["tariff"] != STANDARD, parts["place"]))]


def _opted_in(result: Result, rows: pd.DataFrame) -> go.Figure:
    opted = rows["weight"].where(~rows["tariff"].isin([STANDARD, EARLIER]), 0)
    sums = rows.assign(opted=opted).groupby(["case", "period"])[["opted", "weight"]].sum()
    share = 100 * sums["opted"] / sums["weight"]
    traces = [
        case_line(index, case, share[case].index, share[case].round(1))
        for index, case in enumerate(result.cases)
        if case in share
    ]
    chart = over_periods("% of all customers", traces, rows["period"])
    return chart.update_yaxes(rangemode="tozero")


def _headlines(parts: pd.DataFrame, currency: str, names_cases: bool) -> Iterator[str]:
    opted = parts.loc[~parts["tariff"].isin([STANDARD, EARLIER])]
    for row in opted.sort_values("customers", ascending=False, kind="stable").to_dict("records"):
        yield (
            f'{f"{row['case']}: " if names_cases else ""}{row["share"]:.0%} of "{row["group"]}" '
            f'end on "{row["tariff"]}", and expect to save '
            f"{number(row['expected_saving'], 2)} {symbol(currency)} each in the last period."
        )
