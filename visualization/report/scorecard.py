"""The report's first screen: the answer, and a row a case for a regulator's five questions."""

from collections.abc import Iterator
from math import isnan

import pandas as pd

from ...environment.core.errors import DOUBT
from ...environment.core.wording import abridged, listed
from ...scenarios.results.chance import last_period
from ..glossary import defined
from .answer import sentences
from .findings import NOT_CLEAR, Change, Findings, interval, joined, percent, quoted, share_of
from .section import Cell, Line, Section, Table, number

NOTHING = Cell(Line("–", "aside"))
LIKE_RECOVERY = 0.05
TOO_OLD = (
    "This result was stored before Tarifflab worked out resource cost and bill alignment. Run its "
    "scenario.yaml again to get them."
)


def opening(found: Findings) -> Section:
    result = found.result
    warnings = [note for note in result.notes if note.startswith(DOUBT)]
    warnings += [*_unlike(found), *_unlike_recovery(found), *_unpaid_upgrades(found)]
    return Section(
        "The answer",
        tables=[Table("", scorecard_cells(found), " ".join(_key(found)), "words scorecard")],
        headlines=sentences(found),
        warnings=warnings + [TOO_OLD] * ("resource_cost" not in result.periods),
    )


def _unlike(found: Findings) -> Iterator[str]:
    """Cases that differ in more than their rules and equipment."""
    result, rows = found.result, last_period(found.result.customers)
    people = rows.groupby("case", sort=False)["customer"].agg(frozenset)
    cases = {name: result.scenario.case(name) for name in result.cases}
    for what, of in (
        ("other customers", people.to_dict()),
        (
            "another length of time",
            {n: (c.periods, c.calendar.length_days) for n, c in cases.items()},
        ),
        ("other wholesale prices", {name: case.wholesale for name, case in cases.items()}),
    ):
        if unlike := [quoted(name) for name in found.others if of[name] != of[found.first]]:
            yield (
                f"Against {quoted(found.first)}, {abridged(unlike)} "
                f"{'have' if unlike[1:] else 'has'} "
                f"{what}, so the totals are not like for like."
            )


def _unlike_recovery(found: Findings) -> Iterator[str]:
    """Customers gain under any tariff that leaves the DSO short, which says nothing for it."""
    shares = found.card["cost_recovery"]
    gaps = (shares - shares[found.first]).abs().dropna()
    if len(gaps) and gaps.max() > LIKE_RECOVERY:
        case = gaps.idxmax()
        yield (
            f"The DSO recovers {percent(shares[case])} of its cost under {quoted(case)} and "
            f"{percent(shares[found.first])} under {quoted(found.first)}. What customers gain or "
            "lose is partly that difference, and not the tariffs' design."
        )


def _unpaid_upgrades(found: Findings) -> Iterator[str]:
    late = found.upgrades.loc[found.upgrades.index.isin(found.last.index)]
    counts = late.groupby("case", sort=False).size()
    if cases := [quoted(case) for case in found.result.cases if case in counts]:
        some_seeds = "In some seeds, the" if counts.min() < found.seeds else "The"
        yield (
            f"{some_seeds} last period calls for reinforcement under {listed(cases)}. It is paid "
            "for only after the run, so resource costs and bills leave it out."
        )


def scorecard_cells(found: Findings) -> pd.DataFrame:
    questions = {
        _heading("Is the whole cheaper?", f"Resource cost {found.per}"): _cost,
        _heading("Who gains, who loses?", "Cost per customer"): _people,
        _heading("Do people pay what they cause?", "Misalignment"): _causes,
        _heading("Does the grid cope?", "Peak; upgrades a year"): _grid,
        _heading("Is the DSO's cost met?", "Revenue ÷ cost"): _recovery,
    }
    cases = found.result.cases
    names = [
        Cell(Line(case), Line("the reference" * (case == found.first and len(cases) > 1), "aside"))
        for case in cases
    ]
    columns = [names, *([answer(found, case) for case in cases] for answer in questions.values())]
    # As objects, or pandas would turn the cells into plain text.
    headings = pd.Index([_heading("Case", ""), *questions], dtype=object)
    return pd.DataFrame(list(zip(*columns, strict=True)), columns=headings, dtype=object)


def _heading(question: str, figure: str) -> Cell:
    return Cell(Line(question), Line(figure, "aside"))


def _judged(found: Findings, text: str, change: Change) -> Line:
    """In colour only where several seeds agree. Less is better for every figure."""
    if found.seeds > 1 and change.is_clear:
        return Line(text, "better" if change.mean < 0 else "worse")
    return Line(text)


def _cost(found: Findings, case: str) -> Cell:
    if isnan(cost := found.card["resource_cost"][case]):
        return NOTHING
    if (change := found.costs.get(case)) is None:
        return Cell(Line(found.money(cost)))
    if change.is_nil:
        return Cell(Line("the same"))
    amount = found.money(change.mean, True)
    if not change.is_clear:
        return Cell(Line(NOT_CLEAR), Line(interval(change), "aside"))
    share = share_of(change.mean, cost - change.mean)
    return Cell(
        _judged(found, f"{amount} ({share})" if share else amount, change),
        Line(interval(change) if found.seeds > 1 else "", "aside"),
    )


def _people(found: Findings, case: str) -> Cell:
    lines = []
    for group, change, _ in filter(None, (found.shift(case, side) for side in ("winner", "loser"))):
        if change.is_clear:
            lines.append(_judged(found, f"{group} {found.money(change.mean, True)}", change))
        else:
            lines.append(Line(f"{group}: {NOT_CLEAR}", "aside"))
    is_compared = case != found.first or (not found.others and found.last_period > 1)
    is_compared &= found.shifts.loc[found.shifts["case"] == case, "mean"].notna().any()
    return Cell(*lines) if lines else Cell(Line("no group")) if is_compared else NOTHING


def _causes(found: Findings, case: str) -> Cell:
    if isnan(miss := found.card["misalignment"][case]):
        return NOTHING
    change = found.misalignments.get(case, Change(0))
    by_demand = found.level("misalignment_by_demand")[case]
    doubt = "" if change.is_nil or change.is_clear else NOT_CLEAR
    return Cell(
        _judged(found, percent(miss), change),
        Line(doubt or f"per kWh: {percent(by_demand)}", "aside"),
    )


def _grid(found: Findings, case: str) -> Cell:
    kw, seeds = found.card["peak_kw"][case], found.last.loc[found.last["case"] == case]
    peak = f"{number(kw, int(kw < 100))} kW {found.card['peak_direction'][case]}"
    upgrades = found.upgrades.loc[found.upgrades["case"] == case]
    # An overload that an upgrade then ends is told as that, in whichever period it falls.
    loading, when, below = seeds.loc[~seeds.index.isin(upgrades.index), "max_loading"].max(), "", ""
    if len(upgrades):
        first = upgrades.groupby("seed")["period"].min()
        amounts = seeds.loc[seeds["reinforcement_per_year"] > 0, "reinforcement_per_year"]
        share = f", {len(first)} of {found.seeds} seeds" * (len(first) < found.seeds)
        when = f"upgrade after period {_span(first)}"
        below = f"{_span(amounts)}\N{NO-BREAK SPACE}{found.currency}{share}"
    elif found.result.scenario.case(case).dso.cost.reinforcement:
        below = "no upgrades"
    elif 0 < loading <= 1:
        below = f"loaded to {loading:.0%}"
    return Cell(
        _judged(found, peak, found.peaks.get(case, Change(0))),
        Line(f"overloaded, up to {loading:.0%}" if loading > 1 else "", "worse"),
        Line("voltage out of limits" * bool(seeds["violation_hours"].max() > 0), "worse"),
        Line(when, "aside"),
        Line(below, "aside"),
    )


def _span(values: pd.Series) -> str:
    return "–".join(dict.fromkeys(number(each) for each in (values.min(), values.max())))


def _recovery(found: Findings, case: str) -> Cell:
    recovery, drift = found.card["cost_recovery"][case], found.card["fee_drift"][case]
    if isnan(recovery):
        return Cell(Line("no cost is given", "aside"))
    fees = "" if isnan(drift) else f"fees {percent(drift, True)}"
    return Cell(Line(f"{recovery:z.1%}"), Line(fees, "aside"))


def _key(found: Findings) -> Iterator[str]:
    when = f"Period {found.last_period}" if found.last_period > 1 else ""
    against = f"against {quoted(found.first)}" if found.others else "against period 1" * bool(when)
    if found.seeds > 1:
        sure = f"means of {found.seeds} seeds, with 95% intervals; clear changes are in colour"
    else:
        sure = "one seed, so chance may reverse a small difference (--seeds 10 would tell)"
    start = joined(" ".join(filter(None, (when, against))), sure)
    yield f"{start[0].upper()}{start[1:]}."
    yield defined("Resource cost")
    yield "A customer's cost is bill plus equipment; the groups named gain and lose most in all."
    yield defined("Misalignment")
    yield "Its second figure shares those costs per kWh."
    yield "The DSO is the grid operator" + (
        ": its revenue and cost are the whole run's, and its fees are for the same use, since "
        "period 1."
        if when
        else "."
    )
    if any(_overbuilds(found, case) for case, change in found.costs.items() if change.is_clear):
        yield (
            "PV or a battery can pay for its owner, who avoids fees and levies, and still cost "
            "the whole more than the energy that it saves."
        )
    if found.seeds > 1:
        yield "Further down, figures without a range are the first seed's."


def _overbuilds(found: Findings, case: str) -> bool:
    parts = found.cost_parts(case)
    saved = max(-parts.get("energy", 0), 0)
    return parts.get("equipment", 0) > saved and found.costs[case].mean > 0
