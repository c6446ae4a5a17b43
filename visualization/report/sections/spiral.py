"""The death spiral, link by link: adoption, fees, bills and the DSO's account."""

from collections.abc import Iterator

import pandas as pd

from ....markets.tariffs.money import symbol
from ....scenarios.results import weighting
from ....scenarios.results.chance import last_period
from ....scenarios.results.result import Result
from ....scenarios.results.weighting import cost_of
from ...charts.style import KIND_COLOURS, add_ranges, as_count, bars, by_case
from ...glossary import explain
from ..section import Chart, Section

# Title, unit ("¤" stands for the currency) and caption, by column of `periods`.
SERIES = {
    "adopters": ("Owners of PV or a battery", "Customers", ""),
    "storsumers": ("Owners of a battery", "Customers", ""),
    "pv_kwp": ("PV installed", "kWp", ""),
    "battery_kwh": ("Batteries installed", "kWh", ""),
    "volumetric_per_kwh": (
        "Volumetric fee",
        "¤ per kWh",
        "Where the fee has several levels, this is their mean over demand.",
    ),
    "capacity_per_kw": ("Capacity fee", "¤ per kW of peak", ""),
    "fixed_per_customer": ("Fixed fee", "¤ per customer", ""),
    "import_kwh": ("Energy imported by customers", "kWh", ""),
    "consumer_bill": (
        "Bill of a consumer who cannot invest",
        "¤",
        "The mean over all such consumers in each case.",
    ),
    "cross_subsidy": ("Cross-subsidy from consumers to owners", "¤", explain("Cross-subsidy")),
    "dso_revenue": ("The DSO's revenue", "¤", ""),
    "dso_cost": ("The DSO's cost", "¤", ""),
    "dso_balance": ("The DSO's balance", "¤", explain("DSO's balance")),
    "resource_cost": ("Resource cost", "¤", explain("Resource cost")),
    "misalignment": ("Misalignment of bills", "% of the mean bill", explain("Misalignment")),
    "fee_level": (
        "The level of the DSO's fees",
        "¤ per customer",
        "What each period's fees would charge for the same use: the average customer's, without "
        "PV, a battery, a car or a heat pump.",
    ),
    "reinforcement_per_year": (
        "Cost of reinforcement",
        "¤ a year",
        "The annuities of all upgrades decided so far.",
    ),
    "peak_import_kw": ("The peak of net imports", "kW", "Of all customers together."),
    "peak_export_kw": (
        "The peak of net exports",
        "kW",
        "The higher of the two peaks is the one that binds.",
    ),
    "peak_kw": ("The peak of all customers", "kW", "The highest net flow, in either direction."),
    "losses_kwh": ("The grid's losses", "kWh", ""),
    "loss_cross_subsidy_kwh": ("Extra losses put on consumers", "kWh", ""),
}


def series_chart(periods: pd.DataFrame, column: str, currency: str) -> Chart:
    title, unit, caption = SERIES[column]
    periods = _scaled(periods, column, (column,))
    chart = by_case(periods, column, unit.replace("¤", symbol(currency)))
    if unit == "Customers":
        as_count(chart, periods["max" if "max" in periods else column].max())
    return Chart(title, chart, caption)


def what_customers_do(result: Result) -> Iterator[Section]:
    # Over one period, equipment is the scenario's doing unless someone may invest.
    invests = any(group.invests for group in result.scenario.customers.values())
    if (invests or _changes_over_time(result, "adopters")) and (
        charts := _charts(result, "pv_kwp", "battery_kwh")
    ):
        yield Section("What customers do", _seeds(result), charts)


def the_grid(result: Result) -> Iterator[Section]:
    peaks = _charts(result, "peak_import_kw", "peak_export_kw")
    for chart in peaks:
        chart.figure.update_yaxes(rangemode="tozero")
    costs = ("reinforcement_per_year", "fee_level")
    charts = _charts(result, *(each for each in costs if _changes_over_time(result, each)))
    if peaks or charts:
        title = "The grid and its fees" if charts else "The grid"
        yield Section(title, _seeds(result), [*peaks, *charts])


def details(result: Result) -> Iterator[Section]:
    periods = result.periods
    if periods["period"].max() > 1 and (owners := _charts(result, "adopters", "storsumers")):
        yield Section("Owners", _seeds(result), owners)
    if fees := _charts(result, "volumetric_per_kwh", "capacity_per_kw", "fixed_per_customer"):
        yield Section("Network fees", _seeds(result), [*fees, *_charts(result, "import_kwh")])
    bills = _charts(result, "misalignment", "cross_subsidy")
    if result.customers["bill"].any() and periods["adopters"].any():
        bills += by_kind(result)
    if bills:
        yield Section("Bills", charts=bills)
    dso = ("dso_cost", "dso_revenue", "dso_balance") if periods["dso_cost"].any() else ()
    if costs := _charts(result, "resource_cost", *dso):
        yield Section("The cost of the whole, and the DSO's account", _seeds(result), costs)


def _charts(result: Result, *columns: str) -> list[Chart]:
    """Means over the seeds, with their range, of the columns that say something."""
    rows, charts = result.by_seed("periods"), []
    for column in (column for column in columns if column in rows):
        spread = rows.groupby(["case", "period"], sort=False)[column].agg(["mean", "min", "max"])
        if _says_something(spread["mean"]):
            means = spread.rename(columns={"mean": column}).reset_index()
            charts.append(series_chart(means, column, result.scenario.tariff.currency))
            if result.seeds > 1:
                add_ranges(
                    charts[-1].figure, _scaled(means, column, ("min", "max", column)), column
                )
    return charts


def _scaled(rows: pd.DataFrame, column: str, names: tuple[str, ...]) -> pd.DataFrame:
    """Shares are drawn in per cent."""
    is_share = SERIES[column][1].startswith("%")
    return rows.assign(**{name: 100 * rows[name] for name in names}) if is_share else rows


def _seeds(result: Result) -> list[str]:
    if result.seeds == 1:
        return []
    return [f"Means of {result.seeds} seeds, with the range from the lowest seed to the highest."]


def _changes_over_time(result: Result, column: str) -> bool:
    rows = result.by_seed("periods")
    return column in rows and any(
        _says_something(values) for _, values in rows.groupby(["case", "seed"])[column]
    )


def _says_something(values: pd.Series) -> bool:
    """Whether a figure differs between periods or cases by more than rounding."""
    return bool(values.max() - values.min() > 1e-6 * max(values.abs().max(), 1))


def by_kind(result: Result) -> list[Chart]:
    """What each kind of customer pays in the last period."""
    last, unit = last_period(result.customers), symbol(result.scenario.tariff.currency)
    last = last.assign(cost=cost_of(last))
    means = weighting.means(last, ["kind", "case"], ["bill", "cost"])
    kinds = [kind for kind in KIND_COLOURS if kind in means.index]

    def chart(title: str, column: str, caption: str) -> Chart:
        series = {kind: means[column].loc[kind].reindex(result.cases) for kind in kinds}
        return Chart(title, bars("Case", unit, result.cases, series, KIND_COLOURS), caption)

    charts = [
        chart(
            "Mean bill by kind of customer",
            "bill",
            "In the last period. A prosumer has PV; a storsumer has a battery. Each case has "
            "different people in each kind.",
        )
    ]
    if last["equipment_cost"].any():
        caption = "The same, with the annualised cost of their PV and batteries."
        if (last["cost"] != last["bill"] + last["equipment_cost"]).any():
            caption += " The value of demand given up counts too."
        charts.append(chart("Mean bill plus equipment", "cost", caption))
    return charts
