"""The events of the latest period, each as what passes between the agents and a sentence on why.

Every market here is a pool, so trades run through its operator: no buyer has a seller of its own.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ....agents.dso.ex_post import ExPostDSO
from ....agents.dso.reasons import FEES
from ....agents.world.timetable import Phase
from ....environment.core.arrays import FloatArray
from ....markets.tariffs.tariff import EXPORT_LINE
from ....scenarios.model.simulation import Simulation
from .parts import (
    NOTHING,
    Arrow,
    Cargo,
    Handover,
    Marks,
    Scene,
    Way,
    export_terms,
    has_passed,
    last_accounts,
    limit_prices,
    mean_prices,
    meter_totals_kwh,
    moment,
    overloads,
    purchases,
    quantity,
    said,
)

MOST_UPGRADES_TOLD = 2


def scenes(model: Simulation) -> list[Scene]:
    """Those that have been played so far. Before the first, the cast is introduced."""
    played = (draw(model) for phase, draw in SCRIPT if has_passed(model, phase))
    return [scene for scene in played if scene] or [_start(model)]


def _start(model: Simulation) -> Scene:
    roles = {
        "dso": "runs the grid",
        "supplier": "sells energy",
        "state": "sets levies",
        "installers": "sell PV, batteries",
    } | ({"market": "pools local trade"} if model.rules.market else {})
    arrows = [Arrow(agent, "out", "word", role) for agent, role in roles.items()]
    more = ["Click anyone to see what it knew, weighed and chose."]
    return Scene("Start", "Press Event to follow one step at a time, or Play.", more, arrows)


def _policy(model: Simulation) -> Scene | None:
    if not (news := said(model, "policy", "announcement", "scaling")):
        return None
    label = "new rules" if said(model, "policy", "scaling") else "notice of new rules"
    arrows = [Arrow("regulator", "out", "word", label)]
    return Scene("Policy", news[0], news[1:], arrows, [Handover("regulator", "word", label)])


def _tariff(model: Simulation) -> Scene:
    assert model.dso.notice
    fees = {kind: each.fee for kind, each in model.dso.notice.now.items() if each.fee}
    about = "about " * model.dso.settles_daily
    arrows = [
        Arrow("dso", "out", "word", f"{about}{model.money(fee)}{FEES[kind]}", fee)
        for kind, fee in fees.items()
    ]
    arrows += [
        Arrow(party, "out", "word", f"{model.money(price)}/kWh, mean", price)
        for party, price in mean_prices(model).items()
        if party != "dso" and price
    ]
    export = model.contracts[-1].export
    arrows.append(Arrow(export.by, "out", "word", export_terms(model, export)))
    if market := model.rules.market:
        due = f"{market.network_fees_due:.0%} of fees due on trade"
        arrows.append(Arrow("market", "out", "word", due, market.network_fees_due))
    why, *more = said(model, "tariff", "iteration", "uptake", "switching", "fuel")
    return Scene("Tariff", why, more, arrows)


def _purchases(model: Simulation) -> Scene:
    if not (news := said(model, "investment")):
        can = any(cohort.group.invests for cohort in model.cohorts)
        why = "all who could already have" if can else "in this scenario, no group may"
        return Scene("Purchases", f"Nobody invests: {why}.")
    bought, why = purchases(model), news[0].rstrip(".")
    buyers = bought.pv_kwp + bought.battery_kwh > NOTHING
    if not buyers.any():
        return Scene("Purchases", f"{why}: for none is the gain large enough at these prices.")
    arrows = [
        *_passing(model, "installers", "out", "goods", bought.pv_kwp, "kWp", "of PV", True),
        *_passing(
            model, "installers", "out", "goods", bought.battery_kwh, "kWh", "of batteries", True
        ),
        *_passing(model, "installers", "in", "money", bought.cost, "¤", "a period"),
    ]
    outsets = (getattr(customer, "outset", None) for customer in model.customers)
    bills = np.array([np.nan if not o or o.bill is None else o.bill for o in outsets])
    cost = model.money(model.mean(bought.cost, buyers))
    if np.isnan(bills[buyers]).any():
        why += f": at the prices that result, that is worth a mean of {cost} a period to each."
    else:
        bill = model.money(model.mean(np.nan_to_num(bills), buyers))
        why += f": on average, each spends {cost} a period to cut a bill of {bill}."
    return Scene("Purchases", why, [], arrows, marks=Marks(bought.cost, "¤", "spends a period"))


def _operation(model: Simulation) -> Scene:
    (import_kwh, export_kwh), trade = meter_totals_kwh(model), model.operator.trade
    why, *more = said(model, "market", "operation", "curtailment", "turns")
    marks, arrows = Marks(import_kwh - export_kwh, "kWh", "takes, net", "gives, net"), []
    if trade:
        bought_kwh, sold_kwh = map(model.calendar.total, (trade.bought_kwh, trade.sold_kwh))
        import_kwh, export_kwh = import_kwh - bought_kwh, export_kwh - sold_kwh
        if book := getattr(model.operator, "book", None):
            arrows += _passing(model, "market", "in", "word", book.kwh[0], "kWh", "bid for")
            arrows += _passing(model, "market", "in", "word", book.kwh[1], "kWh", "offered")
        arrows += _passing(model, "market", "in", "energy", sold_kwh, "kWh", "sold", True)
        arrows += _passing(model, "market", "out", "energy", bought_kwh, "kWh", "bought", True)
        if model.total(bought_kwh) > NOTHING:
            marks = Marks(bought_kwh - sold_kwh, "kWh", "buys locally, net", "sells locally, net")
            if limits := limit_prices(model):
                bid, offer = map(model.money, limits)
                why = f"{why.rstrip('.')}: on average, buyers bid {bid} and sellers ask {offer}."
    arrows += _passing(model, "supplier", "out", "energy", import_kwh, "kWh", "supplied")
    arrows += _passing(model, "supplier", "in", "energy", export_kwh, "kWh", "exported")
    if (hours := model.each(cohort.curtailed_hours for cohort in model.cohorts)).any():
        arrows += _passing(model, "dso", "out", "word", hours, "hours", "curtailed", True)
    return Scene("Trade" if trade else "Energy", why, more, arrows, marks=marks)


def _settlement(model: Simulation) -> Scene | None:
    if not isinstance(dso := model.dso, ExPostDSO):
        return None
    buy = np.concatenate([day.buy_per_kwh for day in dso.settled])
    cost = float(np.sum(dso.day_weights * dso.costs))
    prices = f"{model.money(buy.min())} to {model.money(buy.max())}/kWh"
    why = (
        f"After each of {len(dso.days):,} days the DSO reads the meters and sets the prices that "
        f"raise that day's cost, {model.money(cost)} in all."
    )
    arrows = [Arrow("dso", "in", "word", "meter readings"), Arrow("dso", "out", "word", prices)]
    return Scene("Daily prices", why, said(model, "settlement"), arrows)


def _power(model: Simulation) -> Scene:
    net_kw, lost_kwh = model.net_load_kw, float(model.calendar.total(model.losses_kwh))
    at = int(np.abs(net_kw).argmax())
    doing = "draw" if net_kw[at] >= 0 else "send back"
    why = f"{said(model, 'power flow')[0]} The peak is at {moment(model, at)}, as customers {doing}"
    arrows = [
        Arrow("dso", way, "energy", f"{quantity(peak, 'kW')} at most", peak)
        for way, peak in zip(("out", "in"), (net_kw.max(), -net_kw.min()), strict=True)
        if peak > NOTHING
    ]
    at_peak_kw = model.each(c.net_kwh(at) for c in model.cohorts) / model.calendar.step_hours
    return Scene(
        "Power",
        f"{why} power.",
        [*filter(None, [overloads(model, model.flow.peak_loading)])],
        arrows,
        captions={"dso": f"loses {quantity(lost_kwh, 'kWh')}"},
        marks=Marks(at_peak_kw, "kW", "draws at the peak", "feeds in at the peak"),
    )


def _bills(model: Simulation) -> Scene:
    arrows: list[Arrow] = []
    for party, owed in model.ledger.paid_to.items():
        agent, back = ("market", "to sellers") if party == "neighbours" else (party, "paid out")
        paid = "from buyers" if party == "neighbours" else "paid in"
        arrows += _passing(model, agent, "in", "money", np.maximum(owed, 0), "¤", paid)
        arrows += _passing(model, agent, "out", "money", np.maximum(-owed, 0), "¤", back)
    marks = Marks(model.ledger.total, "¤", "pays", "is paid")
    more, fees = [], model.ledger.network_charges
    owns = model.each(cohort.has_pv | (cohort.battery_kwh > 0) for cohort in model.cohorts)
    if owns.any() and not owns.all() and fees.any():
        own, others = (model.money(model.mean(fees, among)) for among in (owns, ~owns))
        more.append(f"Owners of PV or a battery pay it {own}, the others {others}.")
    if (exports := model.ledger.lines.get(EXPORT_LINE)) is not None and exports.any():
        more.append(
            f"Arrows are net of the {model.money(-model.total(exports))} that exports earn."
        )
    return Scene("Bills", said(model, "bills")[0], more, arrows, marks=marks)


def _review(model: Simulation) -> Scene:
    money, dso, accounts = model.money, model.dso, last_accounts(model)
    more = said(model, "reinforcement")
    if len(more) > MOST_UPGRADES_TOLD:
        yearly = money(sum(each.yearly_cost for each in dso.upgrades) * model.mean_weight)
        more = [f"It reinforces {len(more):,} branches, for {yearly} a year."]
    takings = {
        party: model.total(model.ledger.paid_to[party]) for party in ("dso", "supplier", "state")
    }
    arrows = [
        Arrow(party, "in" if net > 0 else "out", "money", f"{money(abs(net))} net", abs(net))
        for party, net in takings.items()
        if abs(net) > NOTHING
    ]
    real_cost = accounts["real_cost"].to_dict()
    spent_on = {"dso": "the grid costs", "supplier": "energy costs", "state": "emissions cost"}
    captions = {
        p: f"{words} {money(real_cost[p])}" for p, words in spent_on.items() if real_cost[p]
    }
    for_losses = dso.account.cost - real_cost["dso"]
    paid = Handover("dso", "money", f"{money(for_losses)} for losses", for_losses)
    return Scene(
        "Review",
        said(model, "review")[0],
        more,
        arrows,
        [paid] * (abs(for_losses) > NOTHING),
        captions,
        reinforced=[each.branch for each in dso.upgrades],
    )


def _passing(
    model: Simulation,
    agent: str,
    way: Way,
    kind: Cargo,
    each: FloatArray,
    unit: str,
    what: str,
    fans_out: bool = False,
) -> Iterator[Arrow]:
    """The arrow for what all customers give or get, unless that is nothing."""
    if abs(total := model.total(each)) > NOTHING:
        amount = model.money(total) if unit == "¤" else quantity(total, unit)
        yield Arrow(agent, way, kind, f"{amount} {what}", total, each, unit, fans_out)


SCRIPT: tuple[tuple[Phase, Callable[[Simulation], Scene | None]], ...] = (
    (Phase.POLICY, _policy),
    (Phase.TARIFF, _tariff),
    (Phase.INVESTMENT, _purchases),
    (Phase.OPERATION, _operation),
    (Phase.DAYS, _settlement),
    (Phase.POWER_FLOW, _power),
    (Phase.BILLS, _bills),
    (Phase.REVIEW, _review),
)
