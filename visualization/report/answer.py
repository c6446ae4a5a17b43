"""At most three sentences: what the whole costs, who pays, and whether bills follow causes."""

from math import isnan

from ...environment.core.weights import UNKNOWN
from ...environment.core.wording import listed
from ...environment.demand.attributes import INCOME
from ...scenarios.results.bill_impact import UNCHANGED
from .findings import NOT_CLEAR, Change, Findings, joined, percent, quoted, share_of, stands_out

BARELY = 0.0005
"""A share of the cost that shows as 0.0%."""


def sentences(found: Findings) -> list[str]:
    if found.others:
        case, whole = _the_whole(found)
        said = (whole, _who_pays(found, case), _causes(found))
    else:
        said = (_alone(found), _who_pays(found, found.first), _causes_alone(found))
    return [sentence for sentence in said if sentence]


def _the_whole(found: Findings) -> tuple[str | None, str]:
    """The case that saves most, if any saves, and the sentence."""
    costs, first = found.costs, quoted(found.first)
    before = found.card["resource_cost"][found.first]
    if not costs:
        return None, ""
    if all(change.is_nil for change in costs.values()):
        return None, (
            f"The whole costs the same in every case, {found.money(before)} {found.per}: the cases "
            "only move money between people."
        )
    if not any(change.is_clear for change in costs.values()):
        case = max(costs, key=lambda name: abs(costs[name].mean))
        return None, (
            f"There is {NOT_CLEAR} in what the whole costs: the largest, {quoted(case)} against "
            f"{first}, is {found.money(costs[case].mean, True)} {found.per} "
            f"({found.sureness(costs[case])})."
        )
    case, tops = stands_out(costs)
    change = costs[case]
    amount = f"{found.money(abs(change.mean))} {found.per}"
    sure = joined(share_of(change.mean, before), found.sureness(change))
    why = _why(found, case)
    if change.mean < 0:
        best = "barely cheaper" if -change.mean < BARELY * before else "cheaper"
        best = "cheapest" if tops and best == "cheaper" else best
        less = f"{amount} less than {first} ({sure}){why}"
        return case, f"{quoted(case)} makes the whole {best}: {less}."
    if len(costs) == 1:
        more = f"{amount} more than {first} ({sure}){why}"
        return None, f"{quoted(case)} makes the whole dearer: {more}."
    return None, (
        f"No case makes the whole {'clearly ' * (found.seeds > 1)}cheaper than {first}; "
        f"{f'the dearest, {quoted(case)},' if tops else quoted(case)} adds {amount} ({sure}){why}."
    )


def _why(found: Findings, case: str) -> str:
    """The parts of the change, largest first. Those under a fiftieth of it are left out."""
    least = max(abs(found.costs[case].mean) / 50, UNCHANGED)
    parts = sorted(found.cost_parts(case).items(), key=lambda part: -abs(part[1]))
    said = [
        f"{found.money(abs(amount))} {'more' if amount > 0 else 'less'} for {part}"
        for part, amount in parts
        if abs(amount) >= least
    ]
    if len(said) < 2:
        return f", from the cost of {parts[0][0]}" if said else ""
    return f", from {listed(said)}"


def _who_pays(found: Findings, case: str | None) -> str:
    """Of `case` or, without one that anybody feels, of the case that moves most money."""
    rows = found.shifts.dropna(subset="mean")
    rows = rows.loc[(rows["by"] == "group") & rows["case"].isin(found.others or [found.first])]
    if rows.empty or not (found.others or found.last_period > 1):
        return ""
    if case is None or not (found.shift(case, "loser") or found.shift(case, "winner")):
        case = str((rows["mean"].abs() * rows["customers"]).groupby(rows["case"]).sum().idxmax())
    when = f"Under {quoted(case)}" if found.others else "Since period 1"
    loser, winner = (_one_side(found, case, side) for side in ("loser", "winner"))
    if not (loser or winner):
        ever = "in any case" if found.others else "over the run"
        return by_income(found) or f"No group's mean cost changes {ever}."
    if loser and winner:
        return f"{when}, {loser}, and {winner}."
    rest = f", and no group pays {'less' if loser else 'more'}" * (rows["group"].nunique() > 1)
    return f"{when}, {loser or winner}{rest}."


def by_income(found: Findings) -> str:
    """Of the case that moves the lowest incomes most."""
    rows = found.shifts.dropna(subset="mean")
    rows = rows.loc[(rows["by"] == INCOME) & (rows["group"] != UNKNOWN)]
    if rows["group"].nunique() < 2:
        return ""
    groups = rows["group"].unique().tolist()
    groups.sort(key=lambda label: float(label.removeprefix("Q")))
    poorest, richest = (rows.loc[rows["group"] == groups[at]].set_index("case") for at in (0, -1))
    case = poorest["mean"].abs().idxmax()
    if case not in richest.index or Change.of(poorest.loc[case]).is_nil:
        return ""

    def pays(change: Change) -> str:
        if not change.is_clear:
            return f"see {NOT_CLEAR}"
        more = "more" if change.mean > 0 else "less"
        return f"pay {found.money(abs(change.mean))} {more} {found.per} ({found.sureness(change)})"

    low, high = (pays(Change.of(each.loc[case])) for each in (poorest, richest))
    when = f"Under {quoted(case)}" if found.others else "Since period 1"
    return f"{when}, those with the lowest incomes {low}, and those with the highest {high}."


def _one_side(found: Findings, case: str, side: str) -> str:
    if not (shift := found.shift(case, side)):
        return ""
    group, change, before = shift
    rows = found.shifts
    is_one = rows.loc[(rows["by"] == "group") & (rows["group"] == group), "customers"].max() == 1
    who = quoted(group) if is_one else f"the average customer in {quoted(group)}"
    if not change.is_clear:
        amount = f"{found.money(change.mean, True)} {found.per}"
        return f"{who} sees {NOT_CLEAR} ({amount}; {found.sureness(change)})"
    return (
        f"{who} pays {found.money(abs(change.mean))} {'more' if change.mean > 0 else 'less'} "
        f"{found.per} ({joined(share_of(change.mean, before), found.sureness(change))})"
    )


def _causes(found: Findings) -> str:
    changes, levels, first = found.misalignments, found.card["misalignment"], found.first
    if not changes:
        return ""
    if not any(change.is_clear for change in changes.values()):
        how = "no difference" if all(each.is_nil for each in changes.values()) else NOT_CLEAR
        return (
            f"There is {how} in how well bills follow the cost that each customer causes: under "
            f"{quoted(first)} they miss by {percent(levels[first])} of the mean bill."
        )
    case, tops = stands_out(changes)
    change = changes[case]
    how = ("better", "best") if change.mean < 0 else ("less well", "worst")
    return (
        f"Bills follow the cost that each customer causes {how[tops]} under "
        f"{quoted(case)}: they miss by {percent(levels[case])} of the mean bill, against "
        f"{percent(levels[first])} under {quoted(first)} ({found.sureness(change, in_points=True)})"
        f"{_by_demand(found, case, change)}."
    )


def _by_demand(found: Findings, case: str, change: Change) -> str:
    """How shared costs should be split is a judgement, so say where the other way disagrees."""
    other = found.changes("misalignment_by_demand", change.least).get(case)
    if other and other.is_clear and other.mean * change.mean < 0:
        return "; this reverses if shared costs are split per kWh, not per customer"
    return ""


def _alone(found: Findings) -> str:
    if isnan(cost := found.card["resource_cost"][found.first]):
        return ""
    costs, when = found.last["resource_cost"], ""
    if found.last_period > 1:
        start = found.periods.query("period == 1")["resource_cost"].mean()
        when = f" in period {found.last_period}, against {found.money(start)} in period 1"
    sure = "one seed"
    if found.seeds > 1:
        sure = (
            f"{found.seeds} seeds end at {found.money(costs.min())} to {found.money(costs.max())}"
        )
    return f"The whole costs {found.money(cost)} {found.per}{when} ({sure})."


def _causes_alone(found: Findings) -> str:
    if isnan(miss := found.card["misalignment"][found.first]):
        return ""
    groups = found.result.by_seed("groups")
    rows = groups.loc[(groups["by"] == "group") & (groups["period"] == found.last_period)]
    over = rows.groupby("group")["alignment"].mean()
    most = ""
    if len(over) > 1 and Change(over.max()).is_clear:
        most = (
            f"; {quoted(over.idxmax())} pays most beyond its fair share, "
            f"{found.money(over.max())} {found.per} per customer"
        )
    sure = "one seed" if found.seeds == 1 else f"the mean of {found.seeds} seeds"
    return (
        f"Bills miss the cost that each customer causes by {percent(miss)} of the mean bill"
        f"{most} ({sure})."
    )
