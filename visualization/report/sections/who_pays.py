"""Who pays: the same people in each case, where the money goes, and who pays for others."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from ....scenarios.results.bill_impact import UNCHANGED
from ....scenarios.results.chance import last_period
from ...charts.style import bars, colour
from ..findings import NOT_CLEAR, Change, Findings, digits, interval, quoted
from ..section import Cell, Chart, Line, Section, Table, number

MOST_GROUPS = 12
"""The largest are drawn."""
MOST_BARS_IN_HALF = 24
STATUSES = {
    "never_owners": "Own PV or a battery in no case",
    "always_owners": "Own in every case",
    "switchers": "Own in some cases",
}
PARTIES = {"dso": "DSO", "supplier": "Supplier", "state": "State"}


def sections(found: Findings) -> Iterator[Section]:
    shifts = found.shifts.loc[found.shifts["case"].isin(found.others or [found.first])]
    sizes = found.shifts.query("by == 'group'").groupby("group", sort=False)["customers"].max()
    drawn = sizes.index[sizes.index.isin(sizes.nlargest(MOST_GROUPS).index)].tolist()
    shifts = shifts.loc[shifts["group"].isin(drawn) & (shifts["by"] == "group") | _status(shifts)]
    charts, tables = [], []
    if not all(Change.of(row).is_nil for row in shifts.to_dict("records")):
        charts += [_by_group(found, shifts.query("by == 'group'")), *_by_party(found)]
        tables.append(_like_for_like(found, shifts))
    if len(drawn) > 1:
        charts += _alignment(found, drawn)
    more = f"The {MOST_GROUPS} largest of {len(sizes)} groups are shown; groups.csv has all."
    if charts:
        yield Section("Who pays", [more] * (len(sizes) > MOST_GROUPS), charts, tables)


def _status(rows: pd.DataFrame) -> pd.Series:
    return rows["by"] == "status"


def against(found: Findings) -> str:
    return quoted(found.first) if found.others else "period 1"


def case_bars(found: Findings, rows: pd.DataFrame, unit: str) -> go.Figure:
    """A bar for each case in each `group`, at its `mean`, with a whisker to its `high`."""
    groups, cases = rows["group"].unique(), found.result.cases
    parts = {str(k): v.set_index("group").reindex(groups) for k, v in rows.groupby("case")}
    parts = {case: parts[case] for case in cases if case in parts}
    colours = {case: colour(index) for index, case in enumerate(cases)}
    chart = bars("", unit, groups, {case: each["mean"] for case, each in parts.items()}, colours)
    if found.seeds > 1 and "high" in rows:
        for index, each in enumerate(parts.values()):
            half = (each["high"] - each["mean"]).tolist()
            chart.update_traces(error_y={"array": half, "thickness": 1, "width": 2}, selector=index)
    return chart.update_layout(showlegend=len(cases) > 1)


def _in_percent(rows: pd.DataFrame, base: pd.Series) -> pd.DataFrame | None:
    """Percentages let a flat stand beside a shop, if every base is large enough to divide by."""
    if not (base > rows["mean"].abs() / 5).all():
        return None
    scaled = {name: 100 * rows[name] / base for name in ("mean", "high") if name in rows}
    return rows.assign(**scaled)


def _chart(
    found: Findings, title: str, rows: pd.DataFrame, base: pd.Series, of: str, caption: str
) -> Chart:
    shares = _in_percent(rows, base)
    unit = f"{found.currency} per customer" if shares is None else f"% of {of}"
    chart = case_bars(found, rows if shares is None else shares, unit)
    return Chart(title, chart, caption, wide=len(rows) > MOST_BARS_IN_HALF)


def _by_group(found: Findings, rows: pd.DataFrame) -> Chart:
    rows = rows.dropna(subset="mean")
    caption = f"Bill plus equipment, for the same customers, against {against(found)}."
    caption += " Whiskers are 95% intervals." * (found.seeds > 1)
    return _chart(found, "Change in each group's cost", rows, rows["before"], "its cost", caption)


def _by_party(found: Findings) -> Iterator[Chart]:
    if "accounts" not in found.result.tables:
        return
    accounts = found.result.by_seed("accounts")
    accounts = accounts.assign(group=accounts["party"].map(PARTIES).fillna("Customers"))

    def net(rows: pd.DataFrame) -> pd.DataFrame:
        sums = rows.pivot_table("net", "group", "case", "sum", sort=False) / rows["seed"].nunique()
        return sums.T.assign(**{"The whole": sums.sum()}).T

    after = net(last_period(accounts))
    before = (after if found.others else net(accounts.query("period == 1")))[found.first]
    gains = after.sub(before, axis=0)[found.others or [found.first]]
    gains = gains.loc[(gains.abs() >= UNCHANGED).any(axis=1) | (gains.index == "The whole")]
    rows = gains.reset_index().melt("group", var_name="case", value_name="mean")
    yield Chart(
        "Who ends up better off",
        case_bars(found, rows, f"{found.currency} {found.per}"),
        f"Receipts less payments and real costs, against {against(found)}. A gain that another "
        "party loses leaves the whole where it was.",
        wide=len(rows) > MOST_BARS_IN_HALF + 8,
    )


def _alignment(found: Findings, drawn: list[str]) -> Iterator[Chart]:
    groups = last_period(found.result.by_seed("groups"))
    groups = groups.loc[(groups["by"] == "group") & groups["group"].isin(drawn)]
    means = groups.groupby(["case", "group"], sort=False, as_index=False).mean(numeric_only=True)
    for column, way, caption in (
        (
            "alignment",
            "per customer",
            "A fair share is the cost that a customer causes, plus an equal part of all that bills "
            "raise beyond that. Above zero, a group pays for others.",
        ),
        (
            "alignment_by_demand",
            "per kWh",
            "The same, with that part in proportion to demand. Which split is right is a matter of "
            "judgement.",
        ),
    ):
        rows = means.assign(mean=means[column]).dropna(subset="mean")
        if (rows["mean"].abs() >= UNCHANGED).any():
            title = f"Bill less fair share, with shared costs split {way}"
            yield _chart(found, title, rows, rows["cost"], "its cost", caption)


def _like_for_like(found: Findings, shifts: pd.DataFrame) -> Table:
    def cell(row: pd.Series) -> str:
        change = Change.of(row)
        if pd.isna(change.mean) or change.is_nil:
            return number(change.mean)
        if not change.is_clear:
            return Cell(Line(NOT_CLEAR, "aside"))
        spread = interval(change) if found.seeds > 1 else ""
        return Cell(Line(digits(change.mean, True)), Line(spread, "aside"))

    if shifts.loc[_status(shifts), "group"].nunique() < 2:
        shifts = shifts.loc[~_status(shifts)]
    cases, rows = found.others or [found.first], []
    for (by, group), each in shifts.groupby(["by", "group"], sort=False):
        changes = {row["case"]: cell(row) for _, row in each.iterrows()}
        name = STATUSES[str(group)] if by == "status" else str(group)
        levels = (number(each["customers"].iloc[0]), digits(each["before"].iloc[0]))
        rows.append([name, *levels, *(changes.get(case, "–") for case in cases)])
    where = f"under {quoted(found.first)}" if found.others else "in period 1"
    headings = ["Who", "Customers", f"Cost {where}", *(found.others or ["Change"])]
    return Table(
        f"The same people's cost, and its change, in {found.currency} {found.per} per customer",
        pd.DataFrame(rows, columns=headings, dtype=object),
        "Small figures are 95% intervals." * (found.seeds > 1),
    )
