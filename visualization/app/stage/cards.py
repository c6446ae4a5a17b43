"""For any agent: what it knew, what it weighed and what it chose."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....agents.customers.kinds import Consumer
from ....agents.dso.ex_post import ExPostDSO
from ....agents.dso.foreseeing import Leader, Planner
from ....agents.dso.reasons import FEES, Notice
from ....agents.world.timetable import Phase
from ....environment.core.wording import listed
from ....scenarios.model.simulation import Simulation
from . import inspector
from .parts import (
    NOTHING,
    export_terms,
    has_passed,
    has_tariffs,
    last_accounts,
    limit_prices,
    mean_prices,
    purchases,
    quantity,
    said,
)

NOT_YET = "Nothing yet."
NEEDS = {
    "cost": "The grid's cost",
    "reinforcement": "Reinforcement",
    "losses": "Losses",
    "link losses": "The link's losses",
    "link capacity": "The link's capacity",
    "balance": "Balance owed",
    "allowed": "Allowed revenue",
    "other income": "Other income",
}
CAUSES = NEEDS | {"sales": "Sales", "policy": "New rules", "rest": "Other"}
RULES = {
    "balancing_account": "It may raise its cost, and whatever it is still owed.",
    "forecast_only": "It may raise its cost. A shortfall is never made up.",
    "as_published": "It may raise twice its revenue of two periods ago, less the last one's.",
}
MECHANISMS = {
    "community": "It shares the surplus pro rata, midway between the mean bid and the mean offer.",
    "double_auction": "In each interval it finds the price at which supply meets demand.",
    "equilibrium": "It finds the prices at which everyone's best plans fit together.",
}

type Lines = Sequence[str | list[list[str]]]
"""Sentences, and tables whose first row is their heading."""


class Card(NamedTuple):
    portrait: str
    knew: Lines
    weighed: Lines
    chose: Lines


def customer_card(model: Simulation, customer: Consumer) -> Card:
    money, cohort, row = model.money, customer.cohort, customer.row
    knew, weighed, chose = [], [inspector.reasoning(customer)], []
    if has_tariffs(model):
        tariff = model.tariffs[cohort.contracts[row]]
        charges = listed([charge.name for charge in tariff.charges] or ["none"])
        knew.append(f"Today's tariff: {charges}; {export_terms(model, tariff.export)}.")
    if outset := getattr(customer, "outset", None):
        prices = [
            f"{name} at {money(offer.cost_per_unit)} a {unit}"
            for key, name, unit in (("pv", "PV", "kWp"), ("battery", "batteries", "kWh"))
            if (offer := outset.offers[key]).maximum > offer.minimum
        ]
        facts = [f"a bill of {money(outset.bill)}"] if outset.bill is not None else []
        if facts := facts + prices:
            knew.append(
                f"When it chose in period {outset.period}: {listed(facts)}, each for one period."
            )
    if customer.battery_kwh:
        rule = f'by the rule "{cohort.group.controller}"'
        how = "for the least bill, with perfect foresight" if cohort.group.optimises else rule
        chose.append(f"It runs its battery {how}.")
    for key, stock in cohort.appliances.items():
        if stock.owns[row]:
            how = "for the least bill" if stock.device.is_optimised else "by a fixed rule"
            kwh = quantity(cohort.taken_by(key)[row], "kWh")
            chose.append(f"It runs its {key.replace('_', ' ')} {how}, on {kwh}.")
    if statement := customer.statement:
        taken, given = (
            quantity(kwh, "kWh") for kwh in (statement.import_kwh, statement.export_kwh)
        )
        chose.append(f"On its last bill it took {taken} and gave {given}.")
    if (trade := model.operator.trade) and has_passed(model, Phase.OPERATION):
        at = model.customers.index(customer)
        bought, sold = (
            quantity(float(model.calendar.total(kwh[at])), "kWh")
            for kwh in (trade.bought_kwh, trade.sold_kwh)
        )
        chose.append(f"In the local market it bought {bought} and sold {sold}.")
    return Card(inspector.portrait(customer), knew or [NOT_YET], weighed, chose or [NOT_YET])


def _dso(model: Simulation) -> Card:
    dso, money, notice = model.dso, model.money, model.dso.notice
    portrait = "It runs the grid, and recovers the cost through its fees."
    if notice is None:
        return Card(portrait, [NOT_YET], [NOT_YET], ["It sets its first fees with the tariff."])
    needs = {n: amount for each in notice.now.values() for n, amount in each.needs.items()}
    rows = [[NEEDS[name], money(amount)] for name, amount in needs.items() if abs(amount) >= 0.005]
    to_raise = [[["To raise by fees", ""], *rows, ["Total", money(sum(needs.values()))]]] * bool(
        rows
    )
    knew: Lines = ["The last meter readings, but not how customers would respond.", *to_raise]
    if isinstance(dso, ExPostDSO):
        knew = ["Forecasts beforehand, and each day's meter readings once it was over."]
        weighed = [
            "Each day's prices must raise that day's cost. Within the day, they follow the "
            "feeder's net load."
        ]
    elif isinstance(dso, Leader | Planner):
        knew = [
            "Every customer's demand, roof and costs, and so how each would respond.",
            *to_raise,
        ]
        link = f"a link of {quantity(dso.link.capacity_kw, 'kW')}"
        weighed = [
            f"All sizes and schedules together, for the least total cost. That takes {link}."
        ]
        if isinstance(dso, Leader):
            tried = f"It tried fees against what each would bring about, and foresees {link}."
            weighed = [tried, *said(model, "iteration")]
    elif shares := model.rules.dso.shares:
        split = listed([f"{name} {share:.0%}" for name, share in shares.items() if share])
        weighed = [f"{RULES[model.rules.dso.rule]} The regulator's shares are {split}."]
    else:
        knew, weighed = (
            ["Its tariff, which is written down."],
            ["Nothing: it may not move its fees."],
        )
    effects = [] if isinstance(dso, ExPostDSO) else _effects(model, notice)
    chose = said(model, "tariff", "curtailment", "settlement", "review", "reinforcement")
    return Card(portrait, knew, [*weighed, *effects], chose or [NOT_YET])


def _effects(model: Simulation, notice: Notice) -> list[list[list[str]]]:
    """A table for each fee that moved: from the old fee, cause by cause, to the new."""
    money, tables = model.money, []
    for kind, unit in FEES.items() if notice.before else ():
        old, new = notice.before[kind].fee, notice.now[kind].fee
        rows = [
            [CAUSES[cause], "+" * (effect > 0) + money(effect)]
            for cause, effect in notice.effects(kind).items()
            if abs(effect) >= 5e-5
        ]
        if rows:
            heading = [f"{kind.capitalize()} fee", f"was {money(old)}"]
            tables.append([heading, *rows, [f"Now, {unit.replace('/', 'a ').strip()}", money(new)]])
    return tables


def _supplier(model: Simulation) -> Card:
    money, prices = model.money, model.real_prices.energy_per_kwh
    mean = np.average(prices, weights=model.calendar.weights)
    source = (
        "" if model.case.wholesale.is_stated else " The scenario gives none, so that is a stand-in."
    )
    knew = [
        f"The wholesale price, {money(float(mean))}/kWh on average.{source}",
        *said(model, "fuel"),
    ]
    export = model.contracts[-1].export
    terms = f" Its terms for PV: {export_terms(model, export)}." * (export.by == "supplier")
    chose = []
    if has_tariffs(model):
        price = money(mean_prices(model)["supplier"])
        chose.append(f"Its charges come to {price}/kWh on demand without PV or batteries.{terms}")
    return Card(
        "It buys energy wholesale, sells it to customers, and sells the DSO its losses.",
        knew,
        ["Nothing: in this model its prices are the scenario's, whatever it earns."],
        [*chose, *_books(model, "supplier", "Wholesale energy")] or [NOT_YET],
    )


def _state(model: Simulation) -> Card:
    charges = [charge.name for charge in model.contracts[-1].charges if charge.to == "state"]
    return Card(
        "It collects levies and VAT, and stands for all whom emissions harm.",
        [f"The charges that go to it: {listed(charges or ['none'])}."],
        ["Nothing: in this model its rates are the scenario's."],
        _books(model, "state", "Harm from emissions") or [NOT_YET],
    )


def _books(model: Simulation, party: str, real_cost: str) -> list[list[list[str]]]:
    if not (period := model.dso.account.periods):
        return []
    own = last_accounts(model).loc[party].to_dict()
    amounts = {"Received": own["received"], "Paid out": -own["paid"], real_cost: -own["real_cost"]}
    rows = [[name, model.money(amount)] for name, amount in amounts.items() if amount]
    return [[[f"Period {period}", ""], *rows, ["Net", model.money(own["net"])]]]


def _market(model: Simulation) -> Card:
    portrait = "It pools neighbours' trade. It takes no fee, and pairs nobody off."
    if not (market := model.rules.market):
        return Card(
            portrait, ["The rules allow no local market."], ["Nothing."], ["It stays idle."]
        )
    knew = [
        f"On a local kWh, {market.network_fees_due:.0%} of the DSO's fees and "
        f"{market.tax_due:.0%} of levies are due."
    ]
    book, limits = getattr(model.operator, "book", None), limit_prices(model)
    if market.is_equilibrium:
        knew.append("Every customer's demand, roof and costs. Nobody sends it orders.")
    elif book and limits and has_passed(model, Phase.OPERATION):
        bid, offered = (quantity(model.total(kwh), "kWh") for kwh in book.kwh)
        knew.append(
            f"In the intervals with both sides, bids for {bid} at a mean limit of "
            f"{model.money(limits[0])}/kWh, and offers of {offered} at {model.money(limits[1])}."
        )
    rule = MECHANISMS.get(market.mechanism, f'It clears by the rule "{market.mechanism}".')
    return Card(portrait, knew, [rule], said(model, "market") or [NOT_YET])


def _regulator(model: Simulation) -> Card:
    acts = [
        f"Period {e['period']}: {e['message']}" for e in model.events if e["actor"] == "Regulator"
    ]
    return Card(
        "It lays down the rules. Its policies are the scenario's, or yours.",
        ["What you see: the run so far."],
        ["The model weighs nothing for it. Turn a control in mid-run to take its place."],
        acts or ["No change so far."],
    )


def _installers(model: Simulation) -> Card:
    rows = {
        (f"{cohort.name}: {name}", f"{model.money(offer.cost_per_unit)}/{unit}"): None
        for cohort in model.cohorts
        for key, name, unit in (("pv", "PV", "kWp"), ("battery", "battery", "kWh"))
        if cohort.group.invests
        and (offer := model.offers[cohort.name][key]).maximum > offer.minimum
    }
    pv_kwp, battery_kwh, cost = map(model.total, purchases(model))
    sold = (
        f"This period they sold {quantity(pv_kwp, 'kWp')} of PV and {quantity(battery_kwh, 'kWh')} "
        f"of batteries, for {model.money(cost)} a period."
    )
    return Card(
        "They sell PV and batteries. A price is spread over the device's life, with its upkeep.",
        [[["On offer", "a period"], *map(list, rows)]],
        ["Nothing: in this model their prices follow the scenario."],
        [sold if pv_kwp + battery_kwh > NOTHING else "They have sold nothing this period."],
    )


CARDS: dict[str, Callable[[Simulation], Card]] = {
    "regulator": _regulator,
    "dso": _dso,
    "supplier": _supplier,
    "market": _market,
    "state": _state,
    "installers": _installers,
}
