"""Who pays, by what is known of the customers: income, tenure, or anything else."""

from collections.abc import Iterator

import pandas as pd

from ....environment.core.weights import QUINTILES, UNKNOWN
from ....environment.core.wording import listed
from ....environment.demand.attributes import INCOME
from ....scenarios.results.chance import last_period
from ....scenarios.results.groups import SHARE_OF_INCOME, attribute_names, classes_of
from ....scenarios.results.result import Result
from ..answer import by_income
from ..findings import Change, Findings, digits, percent, quoted
from ..section import Chart, Section, Table, number, span
from .who_pays import MOST_BARS_IN_HALF, MOST_GROUPS, against, case_bars


def sections(found: Findings) -> Iterator[Section]:
    result, charts = found.result, []
    if not (names := attribute_names(result.customers)):
        return
    for name in names:
        rows = _labelled(result, _changes(found, name), name)
        if not all(Change.of(row).is_nil for row in rows.to_dict("records")):
            chart = case_bars(found, rows, f"{found.currency} {found.per} per customer")
            caption = f"Bill plus equipment, for the same customers, against {against(found)}."
            caption += " Whiskers are 95% intervals." * (found.seeds > 1)
            wide = len(rows) > MOST_BARS_IN_HALF
            charts.append(Chart(f"Change in cost, by {name}", chart, caption, wide))
    levels = _levels(result)
    if SHARE_OF_INCOME in levels:
        charts += _burdens(found, levels)
    if charts:
        headlines = [*filter(None, [by_income(found)]), *_burdened(found, levels)]
        yield Section(f"By {listed(names)}"[:80], charts=charts, headlines=headlines)


def figures(found: Findings) -> Iterator[Section]:
    result = found.result
    if not (names := attribute_names(result.customers)):
        return
    levels, tables = _levels(result), []
    for name in names:
        rows = levels.loc[levels["by"] == name]
        shifts = _changes(found, name)[["case", "group", "mean"]]
        rows = _labelled(result, rows.merge(shifts, how="left"), name)
        cells = {
            "Case": rows["case"],
            "Class": rows["group"],
            "Customers": rows["customers"].map(number),
            f"Bill, {found.currency}": rows["bill"].map(digits),
            f"Change in cost, {found.currency}": [
                "–" if pd.isna(change) else digits(change, True) for change in rows["mean"]
            ],
        }
        if SHARE_OF_INCOME in rows:
            cells["Bill over income"] = rows[SHARE_OF_INCOME].map(percent)
            cells["Households above 10%"] = rows["above_10_percent"].map(percent)
        tables.append(Table(f"By {name}", pd.DataFrame(cells)))
    more = f"The last period. Of many classes, the {MOST_GROUPS} largest; groups.csv has all."
    yield Section("The figures of each attribute", [more], tables=tables)


def _changes(found: Findings, name: str) -> pd.DataFrame:
    rows = found.shifts
    return rows.loc[(rows["by"] == name) & rows["case"].isin(found.others or [found.first])]


def _levels(result: Result) -> pd.DataFrame:
    """The last period's means over the seeds."""
    rows = last_period(result.by_seed("groups"))
    return rows.groupby(["case", "by", "group"], sort=False, as_index=False).mean(numeric_only=True)


def _labelled(result: Result, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The largest classes, and each quintile with its range in the first seed."""
    largest = rows.groupby("group")["customers"].max().nlargest(MOST_GROUPS).index
    rows, values = rows.loc[rows["group"].isin(largest)], result.customers[name]
    if not pd.api.types.is_numeric_dtype(values):
        return rows
    ranges = values.groupby(classes_of(result.customers, name), observed=True).agg(["min", "max"])
    labels = {q: span(low, high) for q, low, high in ranges.itertuples() if q in QUINTILES}
    is_distinct = len(set(labels.values())) == len(labels)
    return rows.assign(group=rows["group"].replace(labels)) if is_distinct else rows


def _burdens(found: Findings, levels: pd.DataFrame) -> Iterator[Chart]:
    rows = levels.loc[(levels["by"] == INCOME) & (levels["group"] != UNKNOWN)]
    rows = _labelled(found.result, rows, INCOME)
    for column, title, unit, caption in (
        (
            SHARE_OF_INCOME,
            "The bill as a share of income",
            "% of income",
            "Each class's bills over its income, in the last period. Equipment is left out.",
        ),
        (
            "above_10_percent",
            "Households that pay over 10% of their income",
            "% of the class",
            "Those with no known income are left out.",
        ),
    ):
        if rows[column].fillna(0).any():
            chart = case_bars(found, rows.assign(mean=100 * rows[column]), unit)
            yield Chart(title, chart, caption, wide=len(rows) > MOST_BARS_IN_HALF)


def _burdened(found: Findings, levels: pd.DataFrame) -> Iterator[str]:
    if SHARE_OF_INCOME not in levels:
        return
    rows = levels.loc[levels["by"] == INCOME].dropna(subset="above_10_percent")
    if rows.empty:
        return
    burdened = (rows["customers"] * rows["above_10_percent"]).groupby(rows["case"], sort=False)
    shares = burdened.sum() / rows.groupby("case", sort=False)["customers"].sum()
    least, most = percent(shares.min()), percent(shares.max())
    said = f"{least} of households{' in every case' * (len(shares) > 1)}"
    if least != most:
        said = (
            f"{least} of households under {quoted(shares.idxmin())}, and {most} under "
            f"{quoted(shares.idxmax())}"
        )
    yield f"The bill takes over 10% of the income of {said}."
