"""The feeder's loading and voltages, and who bears its losses."""

from collections.abc import Iterator
from textwrap import wrap

import pandas as pd
import plotly.graph_objects as go

from ....markets.network.losses import LOSS_RULES
from ....markets.tariffs.money import symbol
from ....scenarios.results.result import Result
from ...charts.feeder import Colouring, feeder_diagram
from ...charts.style import KIND_COLOURS, bars, colour
from ..section import Chart, Section, Table, number

MOST_CASES_DRAWN = 4


def sections(result: Result) -> Iterator[Section]:
    last = result.summary
    # Of equals the last, as later cases usually have more to show.
    most_loaded = str(last["max_loading"].iloc[::-1].idxmax())
    differ = len(last[["max_loading", "losses_kwh"]].drop_duplicates()) > 1
    is_compared = differ and len(last) <= MOST_CASES_DRAWN and last["max_loading"].any()
    drawn = result.cases if is_compared else [most_loaded]
    charts = [_diagram(result, case, "loading", wide=len(drawn) == 1) for case in drawn]
    swing = (last[["min_voltage_pu", "max_voltage_pu"]] - 1).abs().max(axis=1).dropna()
    if len(swing):
        charts.append(_diagram(result, str(swing.idxmax()), "voltage", wide=True))
    yield Section(
        "The feeder",
        ["The grid in the last period, from the supply on the left. Point at a part for figures."],
        charts,
        [Table("Losses and limits", _figures(result))],
        list(_breaches(result, most_loaded)),
    )
    if last["adopters"].any() and last["losses_kwh"].any():
        yield _who_bears_losses(result)


def _rows(result: Result, table: str, case: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows.loc[rows["case"] == case]


def _in_case(result: Result, case: str) -> str:
    return f" in {case}" if len(result.cases) > 1 else ""


def _diagram(result: Result, case: str, by: Colouring, wide: bool) -> Chart:
    customers, settings = _rows(result, "customers", case), result.scenario.case(case).feeder
    branches = _rows(result, "branches", case)
    diagram = feeder_diagram(
        _rows(result, "buses", case),
        branches,
        customers.loc[customers["period"] == customers["period"].max()],
        by,
        (settings.min_voltage_pu, settings.max_voltage_pu),
    )
    is_rated = branches["peak_loading"].any()
    title = "Voltage" if by == "voltage" else "Loading" if is_rated else "Customers"
    return Chart(f"{title}{_in_case(result, case)}", diagram, wide=wide)


def _figures(result: Result) -> pd.DataFrame:
    last, currency = result.summary, symbol(result.scenario.tariff.currency)
    columns = {
        "Losses, kWh": (last["losses_kwh"], 2 if last["losses_kwh"].max() < 100 else 0),
        "Loss factor, %": (100 * last["loss_factor"], 2),
        "Highest loading, %": (100 * last["max_loading"], 0),
        "Lowest voltage, pu": (last["min_voltage_pu"], 3),
        "Highest voltage, pu": (last["max_voltage_pu"], 3),
        "Hours outside voltage limits": (last["violation_hours"], 0),
        f"Reinforcement, {currency} a year": (last["reinforcement_per_year"], 0),
        "Loss rule fallbacks": (last["loss_fallbacks"], 0),
    }
    shown = {
        title: [number(value, decimals) for value in values]
        for title, (values, decimals) in columns.items()
        if values.fillna(0).any()
    }
    return pd.DataFrame({"Case": last.index, **shown})


def _breaches(result: Result, most_loaded: str) -> Iterator[str]:
    branches = _rows(result, "branches", most_loaded)
    worst = branches.iloc[branches["peak_loading"].argmax()]
    if worst["peak_loading"] > 1:
        cause = "exports" if worst["peak_reverse_kw"] > worst["peak_forward_kw"] else "demand"
        yield (
            f"The feeder ends overloaded{_in_case(result, most_loaded)}: {worst['branch']} reaches "
            f"{worst['peak_loading']:.0%} of its rating, from {cause}."
        )
    hours = result.summary["violation_hours"].fillna(0)
    if hours.any():
        yield (
            f"Voltage is outside its limits for {hours.max():,.4g} hours of the last period"
            f"{_in_case(result, str(hours.idxmax()))}."
        )


def _who_bears_losses(result: Result) -> Section:
    last, shares = result.summary, result.tables["loss_rules"]
    changed = last.index[last["adopters"] > 0].tolist()
    drawn = changed if len(changed) <= MOST_CASES_DRAWN else [str(last["adopters"].idxmax())]
    charts = [_by_kind(result, case, wide=len(drawn) == 1) for case in drawn]
    is_compared = shares["case"].isin(changed) & (shares["without_equipment_kwh"] > 0)
    consumers = shares.loc[is_compared & (shares["kind"] == "consumer")]
    extra = {
        str(case): 100 * (rows["allocated_kwh"] / rows["without_equipment_kwh"] - 1)
        for case, rows in consumers.set_index("rule").groupby("case", sort=False)
    }
    if extra:
        colours = {case: colour(index) for index, case in enumerate(result.cases)}
        charts.append(
            Chart(
                "The loss cross-subsidy",
                _by_rule("Change for consumers, %", extra, colours),
                "Against the same feeder without PV and batteries. Above zero, customers who have "
                "neither bear more than they did.",
                wide=len(charts) % 2 == 0 or len(drawn) == 1,
            )
        )
    return Section(
        "Who bears the losses",
        [
            "The last period's losses, shared out in full by each of six rules. Rules 1 and 2 need "
            "only a meter's totals, 3 and 4 its intervals, and 5 and 6 a model of the feeder too. "
            "A negative share is a credit. Rules 1 and 4 divide by the feeder's net demand, so "
            "where PV brings that near zero, their shares are erratic and can exceed all losses."
        ],
        charts,
        headlines=list(_cross_subsidy_headline(result, extra)),
    )


def _by_kind(result: Result, case: str, wide: bool) -> Chart:
    rows = _rows(result, "loss_rules", case).set_index("rule")
    series = {
        str(kind): each["allocated_kwh"] / each["customers"] for kind, each in rows.groupby("kind")
    }
    counts = rows.groupby("rule")["fallbacks"].max()
    fallbacks = [
        f"{counts[name]:,} under rule {r.number}" for name, r in LOSS_RULES.items() if counts[name]
    ]
    return Chart(
        f"Losses by kind of customer{_in_case(result, case)}",
        _by_rule("kWh a customer", series, KIND_COLOURS),
        f"Divisions by zero, shared by imports instead: {', '.join(fallbacks)}."
        if fallbacks
        else "",
        wide,
    )


def _by_rule(unit: str, series: dict[str, pd.Series], colours: dict[str, str]) -> go.Figure:
    rules = list(LOSS_RULES)
    chart = bars("", unit, rules, {name: y.reindex(rules) for name, y in series.items()}, colours)
    labels = ["<br>".join([str(r.number), *wrap(r.title, 10)]) for r in LOSS_RULES.values()]
    return chart.update_xaxes(tickvals=rules, ticktext=labels, tickangle=0, tickfont_size=11)


def _cross_subsidy_headline(result: Result, extra: dict[str, pd.Series]) -> Iterator[str]:
    """The case that is worst for pure consumers, among those in which losses are billed."""
    settings = {case: result.scenario.case(case).losses for case in extra}
    billed = {case: extra[case][each.rule] for case, each in settings.items() if each.billed}
    if billed and abs(percent := billed[case := max(billed, key=billed.__getitem__)]) >= 0.5:
        yield (
            f"Others' PV and batteries {'raise' if percent > 0 else 'lower'} pure consumers' "
            f"losses by {abs(percent):.1f}%{_in_case(result, case)}, "
            f'under the rule "{LOSS_RULES[settings[case].rule].title.lower()}".'
        )
