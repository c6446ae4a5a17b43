"""What each term and each setting means, for the app, the report and the manual alike."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel


class Term(NamedTuple):
    meaning: str
    """Its first sentence completes "The term is …"."""
    pattern: str = ""
    """A regular expression for the ways in which a text names it, if not just by its name."""


TERMS = {
    "Adoption": Term("The buying of PV or a battery by a customer who had none."),
    "Balancing account": Term(
        "The DSO's record of cost that its fees have not yet raised. The next period's fees make "
        "it up."
    ),
    "Bill": Term("All that a customer pays for electricity in a period, less what it is paid."),
    "Branch": Term("A line or transformer between two buses.", "branch(es)?"),
    "Bus": Term("A point of the feeder where branches meet and customers connect.", "bus(es)?"),
    "Buy all, sell all": Term(
        "The export scheme that bills all consumption and pays for all generation.",
        "buy.all,?.sell.all",
    ),
    "Capacity fee": Term("A fee on each kW of a customer's peak.", "capacity (fee|charge|share)"),
    "Case": Term("One variant of a scenario. Cases share their random draws."),
    "Consumer": Term("A customer with neither PV nor a battery."),
    "Consumer's bill": Term(
        "The mean bill of the customers who have no PV or battery and cannot invest."
    ),
    "Cost caused": Term(
        "What a customer's flows cost: energy and losses at the wholesale price, and its part of "
        "the grid's most loaded hours."
    ),
    "Cost recovery": Term(
        "The DSO's revenue divided by its cost, over the whole run.", "cost recovery|revenue ÷ cost"
    ),
    "Cross-subsidy": Term(
        "What consumers pay the DSO beyond the share of its revenue that would fall on them if "
        "nobody had PV or a battery."
    ),
    "Curtailment": Term("Holding back PV or a load, to keep within a limit.", r"curtail\w*"),
    "Death spiral": Term(
        "The circle in which owners buy less from the grid, fees rise to cover the same cost, and "
        "higher fees make more customers invest."
    ),
    "DSO": Term(
        "The distribution system operator, which runs the local grid and recovers its cost by fees."
    ),
    "DSO's balance": Term(
        "All the DSO's revenue less all its cost, to date. A balancing account makes it up a "
        "period late."
    ),
    "Event": Term(
        "One step of a period: a policy, the tariff, investment, operation and trade, the power "
        "flow, the bills, or the DSO's review."
    ),
    "Export": Term("Energy that a customer feeds into the grid."),
    "Feeder": Term("The local grid: the lines and transformers that supply the customers."),
    "Fixed fee": Term("A fee for each customer, whatever it uses.", "fixed (fee|charge|share)"),
    "Grandfathering": Term(
        "Letting those who already own PV or a battery keep their tariff when it changes.",
        r"grandfather\w*",
    ),
    "Import": Term("Energy that a customer draws from the grid."),
    "kWp": Term("The size of PV: its output in kW under full sun."),
    "Loading": Term("The flow on a branch as a share of its rating. Above 100% it is overloaded."),
    "Local market": Term("Trade between neighbours, before they trade with the supplier."),
    "Losses": Term("The energy that the feeder's lines and transformers turn into heat."),
    "Loss rule": Term("The way in which the feeder's losses are put down to customers."),
    "Market operator": Term("The agent that matches the local market's bids and offers."),
    "Misalignment": Term(
        "How far bills are from the cost caused plus an equal part of shared costs, as a share of "
        "the mean bill."
    ),
    "Net billing": Term("The export scheme that pays a price for each kWh exported."),
    "Net metering": Term("The export scheme in which a kWh exported cancels a kWh imported."),
    "Owner": Term("A customer who has PV or a battery."),
    "Payback": Term("The years that an investment takes to save what it cost."),
    "Peak": Term("The highest flow of a period. The feeder's is net, and in either direction."),
    "Period": Term("The time for which the DSO sets its fees, often a year."),
    "Policy": Term("A change of the rules, at the start of a period.", "polic(y|ies)"),
    "Prosumer": Term("A customer with PV and no battery."),
    "pu": Term("Per unit: a voltage as a share of the nominal one."),
    "PV": Term("Photovoltaics: solar panels on a customer's roof."),
    "Reinforcement": Term(
        "The upgrading of overloaded branches, which the DSO pays for as a yearly annuity.",
        "reinforcement|upgrade",
    ),
    "Resource cost": Term(
        "Equipment, energy at its wholesale price, and the grid. Money that only changes hands "
        "does not count."
    ),
    "Scenario": Term("The file that holds all that a run depends on."),
    "Seed": Term("The number that fixes every random draw. Another gives other homes and choices."),
    "Stand-in": Term("A value or series that Tarifflab supplied, as the scenario gave none."),
    "Storsumer": Term("A customer with a battery, with or without PV."),
    "Supplier": Term("The firm that buys energy wholesale and sells it to customers."),
    "Tariff": Term("The charges that make up a bill, and what exports earn."),
    "Time of use": Term("Pricing by the hour, the day or the season.", "time.of.use"),
    "Volumetric fee": Term("A fee on each kWh that is billed.", "volumetric"),
    "Wholesale price": Term("What energy costs the supplier."),
}


def explain(term: str) -> str:
    return TERMS[term].meaning


def defined(term: str) -> str:
    """Such as "Resource cost is equipment, …", in one sentence."""
    first = explain(term).partition(". ")[0].removesuffix(".")
    return f"{term} is {first[0].lower()}{first[1:]}."


def terms_in(text: str) -> dict[str, str]:
    """The terms that `text` uses, and their meanings."""
    return {
        name: term.meaning
        for name, term in TERMS.items()
        if re.search(rf"\b({term.pattern or re.escape(name)})s?\b", text, re.IGNORECASE)
    }


def setting(root: type[BaseModel], key: str) -> str:
    """What the scenario reference says of a dotted key, such as `adoption.bias`, as plain text.

    The key leaves out the names of groups and charges: `customers.controller`.
    """
    name, _, rest = key.partition(".")
    field = root.model_fields[name]
    if not rest:
        return " ".join((field.description or "").split()).replace("`", "")
    for inner in _settings_in(field.annotation):
        if rest.partition(".")[0] in inner.model_fields:
            return setting(inner, rest)
    raise KeyError(key)


def _settings_in(annotation: Any) -> Iterator[type[BaseModel]]:
    annotation = getattr(annotation, "__value__", annotation)  # of a `type` statement
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _settings_in(part)
