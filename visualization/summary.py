"""What happened, in sentences made from the numbers, and in one table."""

from collections.abc import Callable, Iterator

import pandas as pd

from ..agents.money import money, symbol
from ..scenarios.result import Result
from .section import listed, number


def summary_table(result: Result) -> pd.DataFrame:
    """The last period of each case, formatted. Columns that say nothing are left out."""
    last, unit = result.summary, symbol(result.scenario.tariff.currency)
    columns = {
        "adopters": "Owners",
        "pv_kwp": "PV (kWp)",
        "battery_kwh": "Battery (kWh)",
        "peak_kw": "Peak (kW)",
        "consumer_bill": f"Consumer bill ({unit})",
        "cross_subsidy": f"Cross subsidy ({unit})",
        "dso_balance": f"DSO balance ({unit})",
        "system_cost": f"System cost ({unit})",
    }
    cells = {"Case": last.index.tolist()}
    for column, title in columns.items():
        if (largest := last[column].abs().max()) >= 0.005:
            decimals = 0 if largest >= 100 or column == "adopters" else 1 if "kW" in title else 2
            cells[title] = [number(value, decimals) for value in last[column]]
    return pd.DataFrame(cells)


def headlines(result: Result) -> Iterator[str]:
    last, currency = result.summary, result.scenario.tariff.currency
    first = result.periods.groupby("case", sort=False).head(1).set_index("case")
    counts = result.customers.loc[result.customers["period"] == 1].groupby("case").size()
    periods = int(last["periods"].max())
    when = f"By period {periods}, " if periods > 1 else ""

    def amount(value: float) -> str:
        return money(value, currency)

    if last["adopters"].any():
        everyone = f", out of {counts.iloc[0]:,} customers" if counts.nunique() == 1 else ""
        owners = _span(last["adopters"], number)
        yield _sentence(f"{when}the owners of PV or a battery number {owners}{everyone}")
        yield _sentence(
            f"their PV comes to {_span(last['pv_kwp'], lambda kwp: f'{kwp:,.0f} kWp')}, and their "
            f"batteries to {_span(last['battery_kwh'], lambda kwh: f'{kwh:,.0f} kWh')}"
        )
    if last["consumer_bill"].notna().any():
        bill = _span(last["consumer_bill"], amount)
        growth = (
            last["consumer_bill"] / first["consumer_bill"].where(lambda b: b > 0) - 1
        ).dropna()
        since = f". Since period 1 that is a change of {_span(growth, '{:+z.1%}'.format)}"
        ending = since if periods > 1 and len(growth) else ""
        yield _sentence(
            f"a consumer who cannot invest {'ends up paying' if periods > 1 else 'pays'} "
            f"{bill}{ending}"
        )
    if (last["cross_subsidy"].abs() >= 0.5).any():
        yield _sentence(
            "the network charges that have moved from owners to the other customers come to "
            f"{_span(last['cross_subsidy'], amount)}{' in the last period' * (periods > 1)}"
        )
    if (last["dso_cost"] > 0).any() and (last["dso_balance"].abs() >= 0.5).any():
        yield _sentence(f"the DSO's account closes at {_span(last['dso_balance'], amount)}")
    if len(last) > 1 and amount(last["system_cost"].min()) != amount(last["system_cost"].max()):
        yield _sentence(
            f"the cost of the whole system is {_span(last['system_cost'], amount)}"
            ", with exports counted at what the tariff pays for them"
        )
    policies = result.events.loc[result.events["event"] == "policy"]
    for (period, message), rows in policies.groupby(["period", "message"], sort=False):
        cases = f", under {listed(rows['case'].tolist())}" if len(last) > 1 else ""
        yield f"From period {period}{cases}: {message}"


def _span(by_case: pd.Series, shown: Callable[[float], str]) -> str:
    """Such as "between 3 (FIX) and 9 (VOL and TOU)"."""
    values = by_case.dropna()
    low, high = shown(values.min()), shown(values.max())
    if low == high:
        return f"{low} in every case" if len(values) > 1 else low

    def cases(value: str) -> str:
        names = [str(case) for case, each in values.items() if shown(each) == value]
        return listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])

    return f"between {low} ({cases(low)}) and {high} ({cases(high)})"


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
