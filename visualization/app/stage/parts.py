"""What a scene is made of, and the facts of a period that scenes and cards share."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ....agents.world.timetable import Phase
from ....environment.core.arrays import FloatArray
from ....markets.tariffs.export import Export
from ....scenarios.model.simulation import Simulation
from ...report.section import number

NOTHING = 1e-6
CAST = {
    "regulator": "Regulator",
    "dso": "DSO",
    "supplier": "Supplier",
    "market": "Market operator",
    "state": "State",
    "installers": "Installers",
}
"""Those who stand beside the feeder, in their order."""

type Way = Literal["out", "in"]
type Cargo = Literal["money", "energy", "goods", "word"]


class Arrow(NamedTuple):
    """Something that passes between one of the cast and the customers."""

    agent: str
    way: Way
    """Out from the agent, or in to it."""
    kind: Cargo
    label: str
    amount: float | None = None
    each: FloatArray | None = None
    """Each customer's part of `amount`."""
    unit: str = ""
    """That of `each`. "¤" is money."""
    fans_out: bool = False
    """Whether it is drawn on to each customer who takes part."""


class Handover(NamedTuple):
    """Something that one of the cast passes to the next."""

    giver: str
    kind: Cargo
    label: str
    amount: float | None = None


class Marks(NamedTuple):
    """An amount for each customer, drawn as a disc behind it."""

    each: FloatArray
    unit: str
    above_zero: str
    below_zero: str = ""


@dataclass
class Scene:
    name: str
    why: str
    more: list[str] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    handovers: list[Handover] = field(default_factory=list)
    captions: dict[str, str] = field(default_factory=dict)
    """By agent."""
    marks: Marks | None = None
    reinforced: list[str] = field(default_factory=list)
    """The names of branches."""


class Purchases(NamedTuple):
    """What each customer has added this period."""

    pv_kwp: FloatArray
    battery_kwh: FloatArray
    cost: FloatArray
    """For one period: annuity and upkeep."""


def has_passed(model: Simulation, phase: Phase) -> bool:
    """In the period that is under way or has just ended."""
    day = (model.timetable.days - 1) * (phase == Phase.DAYS)
    return model.time >= model.timetable.time(model.period, phase, day)


def has_tariffs(model: Simulation) -> bool:
    """Between a policy and the tariff that follows it, the new contracts have no fees yet."""
    return model.dso.notice is not None and len(model.tariffs) == len(model.contracts)


def said(model: Simulation, *events: str) -> list[str]:
    """This period's lines of the event log, in the order of `events`."""
    now = [each for each in model.events if each["period"] == model.period]
    return [each["message"] for event in events for each in now if each["event"] == event]


def cast_of(model: Simulation) -> list[str]:
    """The three who always stand there, and the others if they have a part."""
    tariffs = model.tariffs or model.contracts
    payees = {c.to for tariff in tariffs for c in tariff.charges} | {t.export.by for t in tariffs}
    has_part = {
        "regulator": bool(said(model, "policy", "announcement", "scaling")),
        "state": "state" in payees or (model.real_prices.carbon_per_kwh > 0),
        "installers": any(cohort.group.invests for cohort in model.cohorts),
    }
    return [agent for agent in CAST if has_part.get(agent, True)]


def purchases(model: Simulation) -> Purchases:
    added = np.zeros((3, len(model.customers)))
    for at in np.flatnonzero(model.each(c.invested_in == model.period for c in model.cohorts)):
        buyer = model.customers[at]
        if outset := getattr(buyer, "outset", None):
            now = buyer.pv_kwp, buyer.battery_kwh, buyer.cohort.equipment_cost[buyer.row]
            added[:, at] = np.subtract(
                now, (outset.pv_kwp, outset.battery_kwh, outset.equipment_cost)
            )
    return Purchases(*added)


def meter_totals_kwh(model: Simulation) -> tuple[FloatArray, FloatArray]:
    """Each customer's imports, and its exports."""
    totals = [connection.totals(model.calendar) for connection in model.connections]
    return model.each(t.import_kwh for t in totals), model.each(t.export_kwh for t in totals)


def mean_prices(model: Simulation) -> dict[str, float]:
    """By party, all its charges over the kWh that customers would buy without PV or batteries."""
    kwh = sum(cohort.total(cohort.profiles.plain_usage.imports_kwh) for cohort in model.cohorts)
    paid_to = model.bill(plain=True).paid_to
    return {party: model.total(paid) / float(kwh or 1) for party, paid in paid_to.items()}


def limit_prices(model: Simulation) -> tuple[float, float] | None:
    """The mean limit of this period's bids and that of its offers, if there were both."""
    book = getattr(model.operator, "book", None)
    if book is None or not book.kwh.any():
        return None
    bid, offer = (model.total(book.worth[side]) / model.total(book.kwh[side]) for side in (0, 1))
    return bid, offer


def last_accounts(model: Simulation) -> pd.DataFrame:
    """The rows of `accounts.csv` for the last period reviewed, by party."""
    return model.tables["accounts"][-1].set_index("party")


def loading_limit(model: Simulation) -> float:
    """The share of its rating beyond which a branch is marked."""
    settings = model.rules.dso.cost.reinforcement
    return min(settings.max_loading, 1.0) if settings else 1.0


def overloads(model: Simulation, loading: FloatArray) -> str:
    """A sentence on the branches at these loadings, if any has a rating."""
    if not loading.any():
        return ""
    limit, branches = loading_limit(model), model.flow.feeder.branches
    worst = f"{branches[int(loading.argmax())].name}, at {loading.max():.0%} of its rating"
    if not (count := int((loading > limit).sum())):
        return f"The most loaded branch is {worst}."
    state = "overloaded" if limit == 1 else f"over the DSO's limit of {limit:.0%}"
    if count == 1:
        return f"One branch is {state}: {worst}."
    return f"{count:,} branches are {state}; the worst is {worst}."


def export_terms(model: Simulation, export: Export) -> str:
    price = f"{model.money(export.per_kwh)}/kWh" if export.per_kwh is not None else ""
    if export.rates or export.series or not price:
        price = "prices by the hour" if export.has_price else "credit"
    return {
        "none": "nothing for exports",
        "net_metering": "net metering",
        "net_billing": f"exports earn {price}",
        "buy_all_sell_all": f"all PV earns {price}",
    }[export.scheme]


def quantity(value: float, unit: str) -> str:
    return f"{number(value, 0 if abs(value) >= 100 or abs(value) < 0.05 else 1)} {unit}"


def moment(model: Simulation, interval: int) -> str:
    start = model.calendar.starts[interval]
    return f"{start:%H:%M} on {start.day} {start:%b}"
