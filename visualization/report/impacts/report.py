"""The report of an impact study: the answer, the spread, the splits and the worst hit."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from ....environment.core.weights import QUINTILES, UNKNOWN
from ....environment.core.wording import counted, listed
from ....environment.demand.attributes import INCOME
from ....markets.tariffs.money import symbol
from ....scenarios.impacts.result import Impact
from ....scenarios.impacts.splits import ALL, USE
from ...charts.style import GREY, bars, colour
from ..page import render
from ..section import Chart, Section, Table, number, numbers, span
from . import charts

MOST_HEADLINES, MOST_CLASSES, MOST_ROWS, MOST_TRAITS = 3, 12, 20, 10
MARKED = 0.5
"""A trait marks out the worst hit if they differ in it by so many standard deviations."""
FEW_METERS = 10


def impact_report(impact: Impact) -> str:
    """The report as a self-contained HTML page."""
    summary, (first, *new) = impact.summary, _names(impact)
    start, end = (datetime.fromisoformat(summary[key]) for key in ("start", "end"))
    stand_for = f", which stand for {number(summary['represented'])} customers"
    introduction = (
        f"{counted(summary['customers'], 'meter')}"
        f"{stand_for * (summary['represented'] != summary['customers'])}, billed from "
        f"{start:%Y-%m-%d} to {end - timedelta(minutes=1):%Y-%m-%d}. Amounts are for these "
        f"{summary['days']:.4g} days. Nobody changes what they do."
    )
    opening = Section(
        "Who wins and who loses",
        headlines=[line for name in new[:MOST_HEADLINES] for line in _headlines(impact, name)],
        warnings=summary["warnings"],
        tables=[Table("", tariffs_table(impact), _key(impact))],
    )
    parts = (_spread, _by_attribute, _burden, _worst_hit, _figures, _set_aside, _about)
    sections = [section for part in parts for section in part(impact)]
    return render(f"From {first} to {listed(new)}", introduction, opening, sections, gather=False)


def tariffs_table(impact: Impact) -> pd.DataFrame:
    """A row for each tariff, formatted."""
    overall, unit = _split(impact, ALL), symbol(impact.summary["currency"])
    cells = {
        "Tariff": overall["tariff"].tolist(),
        "Scale": numbers(impact.tariffs["scale"], 4),
        f"Revenue, {unit}": numbers(impact.tariffs["revenue"]),
        f"Mean bill, {unit}": numbers(overall["bill"], 2),
        "Pay less, %": ["–", *numbers(100 * overall["winners"] / overall["customers"], 1)[1:]],
        "Pay more, %": ["–", *numbers(100 * overall["losers"] / overall["customers"], 1)[1:]],
        f"Median change, {unit}": ["–", *numbers(overall["change_p50"], 2)[1:]],
    }
    return pd.DataFrame(cells).drop(columns=[] if impact.summary["same_revenue"] else ["Scale"])


def _names(impact: Impact) -> list[str]:
    return impact.tariffs["name"].tolist()


def _key(impact: Impact) -> str:
    if impact.summary["same_revenue"]:
        return "The charges of each new tariff are multiplied by its scale, to raise the same."
    return "The tariffs are as written, so changes include any difference in revenue."


def _split(impact: Impact, by: str) -> pd.DataFrame:
    """With a `label` for each class. Of very many, those with most customers."""
    rows = impact.groups.loc[impact.groups["by"] == by]
    largest = rows.drop_duplicates("group").nlargest(MOST_CLASSES, "customers")["group"]
    rows = rows.loc[rows["group"].isin(largest)]
    labels = [
        span(low, high) if group in QUINTILES and low == low else group
        for group, low, high in rows[["group", "lowest", "highest"]].to_numpy()
    ]
    is_distinct = len(set(labels)) == rows["group"].nunique()
    return rows.assign(label=labels if is_distinct else rows["group"])


def _amount(value: float) -> str:
    return number(value) if abs(value) >= 100 else f"{value:z.3g}"


def _share(part: float, whole: float) -> str:
    share = part / whole
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _signed(amount: float, currency: str) -> str:
    figures = f"{amount:+z,.{0 if abs(amount) >= 100 else 2}f}".replace("-", "−")
    return f"{figures} {symbol(currency)}"


def _headlines(impact: Impact, name: str) -> Iterator[str]:
    currency, first = impact.summary["currency"], _names(impact)[0]
    row: Any = _split(impact, ALL).set_index("tariff").loc[name]
    if not (row["winners"] or row["losers"]):
        yield f'Under "{name}", every bill is as under "{first}".'
        return
    yield (
        f'Under "{name}", {_share(row["losers"], row["customers"])} of customers pay more than '
        f'under "{first}" and {_share(row["winners"], row["customers"])} pay less. For eight in '
        f"ten, the change lies between {_signed(row['change_p10'], currency)} and "
        f"{_signed(row['change_p90'], currency)}."
    )
    incomes = _split(impact, INCOME)
    incomes = incomes.loc[(incomes["tariff"] == name) & (incomes["group"] != UNKNOWN)]
    if len(incomes) > 1:
        poorest, richest = incomes.iloc[0], incomes.iloc[-1]
        part = "fifth" if len(incomes) == 5 and poorest["group"] in QUINTILES else "class"
        yield (
            f'In the {part} with the lowest incomes, "{name}" changes the mean bill by '
            f"{_signed(poorest['change'], currency)}; in the {part} with the highest, by "
            f"{_signed(richest['change'], currency)}."
        )


def _ranges(impact: Impact, by: str, title: str, axis: str) -> Chart:
    rows, unit = _split(impact, by), symbol(impact.summary["currency"])
    caption = "Dots are means, and lines hold the middle eight in ten."
    if (count := impact.groups.loc[impact.groups["by"] == by, "group"].nunique()) > MOST_CLASSES:
        caption += f" These are the {MOST_CLASSES} largest of {count:,}: groups.csv has all."
    if (least := rows["meters"].min()) < FEW_METERS:
        caption += f" The smallest class has only {counted(least, 'meter')}."
    return Chart(title, charts.ranges(rows, _names(impact)[1:], axis, unit), caption)


def _spread(impact: Impact) -> Iterator[Section]:
    chart = charts.spread(impact.customers, _names(impact)[1:], symbol(impact.summary["currency"]))
    caption = f"Right of zero, they pay more. Each outer bar takes in the last {charts.TAIL:.1%}."
    yield Section(
        "The spread of changes",
        charts=[
            Chart("All customers", chart, caption),
            _ranges(impact, USE, "By use", "Imports by fifth of customers, kWh"),
        ],
    )


def _by_attribute(impact: Impact) -> Iterator[Section]:
    names = [by for by in impact.groups["by"].unique() if by not in (ALL, USE)]
    if names:
        yield Section("By attribute", charts=[_ranges(impact, n, f"By {n}", n) for n in names])


def _burden(impact: Impact) -> Iterator[Section]:
    rows, names = _split(impact, INCOME), _names(impact)
    if "share_of_income" not in rows or rows["share_of_income"].isna().all():
        return
    rows = rows.loc[rows["group"] != UNKNOWN]
    colours = {name: colour(index) for index, name in enumerate(names[1:])} | {names[0]: GREY}

    def chart(title: str, column: str, unit: str, caption: str) -> Chart:
        series = {name: 100 * rows.loc[rows["tariff"] == name, column] for name in names}
        return Chart(title, bars("Income", unit, rows["label"].unique(), series, colours), caption)

    overall = _split(impact, ALL)
    shares = [
        f'{s:.1%} under "{n}"' for n, s in zip(names, overall["above_10_percent"], strict=True)
    ]
    yield Section(
        "Bills against income",
        headlines=[f"The bill takes over 10% of income for {listed(shares)}."],
        charts=[
            chart(
                "The bill as a share of income",
                "share_of_income",
                "% of income",
                "Each class's bills over its income for the same days.",
            ),
            chart(
                "Households that pay over 10% of their income",
                "above_10_percent",
                "% of the class",
                "Those with no known income are left out.",
            ),
        ],
    )


def _worst_hit(impact: Impact) -> Iterator[Section]:
    currency, lines, tables = impact.summary["currency"], [], []
    for name, rows in impact.worst_hit.groupby("tariff", sort=False):
        change, traits = rows.iloc[0], rows.iloc[1:]
        traits = traits.sort_values("contrast", key=abs, ascending=False, kind="stable")
        is_more = ~traits["trait"].str.startswith("share with") | (traits["contrast"] > 0)
        marks = [
            f"{trait} ({_in(unit, hit)} against {_in(unit, usual)})"
            for trait, unit, hit, usual in traits.loc[
                is_more & (traits["contrast"].abs() >= MARKED),
                ["trait", "unit", "worst_hit", "all"],
            ].to_numpy()[:3]
        ]
        count, share = change["meters"], change["customers"] / impact.summary["represented"]
        more = _signed(change["worst_hit"], currency).removeprefix("+")
        line = f'Under "{name}", they pay {more} more on average. '
        line += f"They differ most in {listed(marks)}." if marks else "No trait marks them out."
        if count < FEW_METERS:
            line += f" This rests on only {counted(count, 'meter')}."
        lines.append(line)
        shown = traits.head(MOST_TRAITS)
        cells = {
            "Mean": shown["trait"].tolist(),
            "Worst hit": list(map(_in, shown["unit"], shown["worst_hit"])),
            "All customers": list(map(_in, shown["unit"], shown["all"])),
            "Difference, s.d.": numbers(shown["contrast"], 1),
        }
        caption = f"{counted(count, 'meter')}, for {share:.1%} of customers."
        tables.append(Table(f'Under "{name}"', pd.DataFrame(cells), caption))
    yield Section("The worst-hit 1%", headlines=lines or ["Nobody pays more."], tables=tables)


def _in(unit: str, value: float) -> str:
    return f"{_amount(value)}{'' if unit == '%' else ' '}{unit}".strip()


def _figures(impact: Impact) -> Iterator[Section]:
    unit, tables = symbol(impact.summary["currency"]), []
    for by in impact.groups["by"].unique()[1:]:
        rows = _split(impact, by)
        cells = {
            "Tariff": rows["tariff"].tolist(),
            "Class": rows["label"].tolist(),
            "Meters": numbers(rows["meters"]),
            "Customers": numbers(rows["customers"]),
            f"Mean bill, {unit}": numbers(rows["bill"], 2),
            f"Mean change, {unit}": numbers(rows["change"], 2),
            "Pay more, %": numbers(100 * rows["losers"] / rows["customers"], 1),
        }
        if "share_of_income" in rows:
            cells["Of income, %"] = numbers(100 * rows["share_of_income"], 1)
            cells["Over 10% of it, %"] = numbers(100 * rows["above_10_percent"], 1)
        tables.append(Table(f"By {by}", pd.DataFrame(cells)))
    yield Section("The figures of each class", tables=tables, folded=True)


def _set_aside(impact: Impact) -> Iterator[Section]:
    tables = [
        Table(
            title,
            rows.head(MOST_ROWS).rename(columns=lambda name: name.replace("_", " ").capitalize()),
            f"The first {MOST_ROWS} of {len(rows):,} in {file}.csv." * (len(rows) > MOST_ROWS),
            "words",
        )
        for title, file, rows in (
            ("Rejected", "rejected", impact.rejected[["customer", "cause"]]),
            ("Billed with a remark", "remarks", impact.remarks),
            ("In one table only", "unmatched", impact.unmatched),
        )
        if len(rows)
    ]
    if tables:
        yield Section("Meters to look into", tables=tables, folded=True)


def _about(impact: Impact) -> Iterator[Section]:
    summary = impact.summary
    method = (
        f"Billed by Tarifflab {summary['version']} from {summary['meters']}, by the clock of "
        f"{summary['timezone']}. Every total, mean and share uses the weights. A change of under "
        "half a cent counts as none. If the meters are a sample, its error is not shown."
    )
    yield Section("About this study", [method, *summary["notes"]], folded=True)
