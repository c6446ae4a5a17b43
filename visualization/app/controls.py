"""What a lecturer can turn: each control reads a scenario, and answers with overrides."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any, Literal

from ...agents.control.controllers import CONTROLLERS
from ...agents.settings.foresight import LEADING_RULES
from ...agents.settings.group import OPTIMISING
from ...environment.core.errors import InputError
from ...markets.local.clearing import MECHANISMS
from ...markets.network.fees import STANDARD_FEES
from ...markets.network.losses import LOSS_RULES
from ...markets.tariffs.money import symbol
from ...scenarios.schema.scenario import Scenario
from ..glossary import explain, setting, terms_in
from .memory.recipe import is_turnable

SCHEMES = ("none", "net_billing", "net_metering", "buy_all_sell_all")
NO_MARKET = "none"

ADOPTION = {
    "cost_ratio": [("Adoption bias", "bias", 2, 0.05)],
    "payback": [("Adoption rate", "rate", 0.2, 0.005), ("Payback exponent", "exponent", 4, 0.1)],
}
"""Each model's sliders: name, key, end and step."""
PRICES = {"energy": ("per_kwh", "kWh"), "capacity": ("per_kw", "kW"), "fixed": ("amount", "")}
"""The key of each kind of charge's price, and what it is paid for."""


@dataclass(frozen=True)
class Control:
    label: str
    kind: Literal["slider", "number", "choice"]
    value: Any
    overrides: Callable[[Any], dict[str, Any]]
    """What setting it to a value changes in the scenario."""
    unit: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    """A choice's values, and what they are called."""
    maximum: float = 100
    step: float = 5
    key: str = field(default="", kw_only=True)
    """The setting whose description is its tooltip."""
    terms: tuple[str, ...] = field(default=(), kw_only=True)
    """The glossary's entries that go before that."""

    @property
    def tip(self) -> str:
        lines = [f"{term}: {explain(term)}" for term in self.terms]
        return "\n".join([*lines, f"{self.key}: {setting(Scenario, self.key)}"])

    @property
    def reading(self) -> str:
        if self.options:
            return self.options.get(self.value, "mixed").lower()
        value = self.value if isinstance(self.value, str) else f"{self.value:,g}"
        return f"{value} {self.unit}".strip().replace(" %", "%")

    def in_words(self) -> str:
        """Such as "the export price to 0.04 €/kWh"."""
        name = self.label if self.label[:2].isupper() else self.label[0].lower() + self.label[1:]
        return f"the {name} to {self.reading}"

    def parsed(self, value: Any) -> Any:
        """What was typed or dragged, as the scenario needs it."""
        if self.kind == "choice":
            return value
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = float("nan")
        if not isfinite(number):
            raise InputError(f'"{value}" is not a number. Write digits, with a point for decimals.')
        return int(value) if str(value).isdecimal() else number


def controls(rules: Scenario) -> dict[str, list[Control]]:
    """The controls that can have an effect on these rules, under their headings."""
    groups = {
        "The DSO's fees": _shares(rules) if rules.dso.shares else _prices(rules),
        "Exports and trade": _trade(rules),
        "Investment": _investment(rules),
        "Model": _model(rules),
    }
    return {title: found for title, each in groups.items() if (found := list(each))}


def rebalanced(shares: Mapping[str, float], name: str, share: float) -> dict[str, float]:
    """`shares` with one of them set, and the rest in their old proportions, adding up to 1."""
    others = {other: old for other, old in shares.items() if other != name}
    weights = others if any(others.values()) else dict.fromkeys(others, 1.0)
    rest = {other: (1 - share) * old / sum(weights.values()) for other, old in weights.items()}
    new = dict(shares) | rest | {name: share}
    return {fee: round(part, 9) for fee, part in new.items() if part}


def _shares(rules: Scenario) -> Iterator[Control]:
    shares = dict.fromkeys(STANDARD_FEES, 0.0) | rules.dso.shares
    for charge in rules.tariff.charges:
        if charge.to != "dso":  # such as a supplier's charge that is called "fixed"
            shares.pop(charge.name, None)
    for name, share in shares.items() if len(shares) > 1 else ():
        yield Control(
            f"{name[:1].upper()}{name[1:]} share",
            "slider",
            round(100 * share, 1),
            lambda percent, name=name: {"dso.shares": rebalanced(shares, name, percent / 100)},
            "%",
            key="dso.shares",
            terms=tuple(terms_in(f"{name} fee")),
        )


def _prices(rules: Scenario) -> Iterator[Control]:
    """Without shares the DSO keeps its fees as written, so their prices are the levers."""
    if rules.dso.rule in LEADING_RULES or rules.same_revenue_as:
        return
    for position, charge in enumerate(rules.tariff.charges):
        key, unit = PRICES.get(charge.kind, ("", ""))
        if charge.to == "dso" and (price := getattr(charge, key, None)) is not None:
            per = getattr(charge, "per", None) or getattr(charge, "over", "")
            name = charge.name.removesuffix(" fee")
            yield Control(
                f"{name[:1].upper()}{name[1:]} fee",
                "number",
                price,
                _at(f"tariff.charges.{position}.{key}"),
                "/".join(filter(None, (symbol(rules.tariff.currency), unit, per))),
                key=f"tariff.charges.{key}",
            )


def _trade(rules: Scenario) -> Iterator[Control]:
    export, market = rules.tariff.export, rules.market

    def scheme(name: str) -> dict[str, Any]:
        is_paid = name in ("net_billing", "buy_all_sell_all")
        price = {"per_kwh": export.per_kwh or 0} if is_paid else {}
        return {"tariff.export": {"scheme": name, "by": export.by, **price}}

    yield Control(
        "Export scheme",
        "choice",
        export.scheme,
        scheme,
        options=_named(*SCHEMES),
        key="tariff.export.scheme",
    )
    if export.per_kwh is not None:
        written = export.model_dump(mode="json", by_alias=True, exclude_unset=True)
        # Where they are few, the terms go with the price, which may outlive the policy behind them.
        is_short = is_turnable("tariff.export", written)
        yield Control(
            "Export price",
            "number",
            export.per_kwh,
            (lambda price: {"tariff.export": written | {"per_kwh": price}})
            if is_short
            else _at("tariff.export.per_kwh"),
            f"{symbol(rules.tariff.currency)}/kWh",
            key="tariff.export.per_kwh",
            terms=("Export",),
        )
    terms = market.model_dump(mode="json") if market else {}
    yield Control(
        "Local market",
        "choice",
        market.mechanism if market else NO_MARKET,
        lambda name: {"market": None if name == NO_MARKET else terms | {"mechanism": name}},
        options=_named(NO_MARKET, *sorted(MECHANISMS)),
        key="market.mechanism",
        terms=("Local market",),
    )
    if market:
        yield Control(
            "Fees due on local trade",
            "slider",
            round(100 * market.network_fees_due, 1),
            lambda percent: {"market": terms | {"network_fees_due": percent / 100}},
            "%",
            key="market.network_fees_due",
        )


def _investment(rules: Scenario) -> Iterator[Control]:
    investors = [group for group in rules.customers.values() if group.invests]
    pv, battery, unit = rules.technology.pv, rules.technology.battery, symbol(rules.tariff.currency)
    if any(group.pv.cost_per_kwp_year is None for group in investors):
        key = "technology.pv.price_per_kwp"
        yield Control(
            "PV price",
            "number",
            pv.price_per_kwp,
            _at(key),
            f"{unit}/kWp",
            key=key,
            terms=("PV", "kWp"),
        )
    if any(group.battery.cost_per_kwh_year is None for group in investors):
        key = "technology.battery.price_per_kwh"
        yield Control(
            "Battery price", "number", battery.price_per_kwh, _at(key), f"{unit}/kWh", key=key
        )
    is_joint = rules.dso.rule in LEADING_RULES or (rules.market and rules.market.is_equilibrium)
    if investors and not is_joint:
        for name, key, most, step in ADOPTION[rules.adoption.model]:
            value, key = getattr(rules.adoption, key), f"adoption.{key}"
            yield Control(
                name,
                "slider",
                value,
                _at(key),
                maximum=max(most, value),
                step=step,
                key=key,
                terms=("Adoption",),
            )


def _model(rules: Scenario) -> Iterator[Control]:
    names = {str(name): rule.title for name, rule in LOSS_RULES.items()}
    yield Control(
        "Loss rule",
        "choice",
        rules.losses.rule,
        _at("losses.rule"),
        options=names,
        key="losses.rule",
        terms=("Loss rule",),
    )
    owners = {
        name: group.controller
        for name, group in rules.customers.items()
        if (group.invests or group.battery.capacity_kwh)
        and not any(device.is_load for device in group.devices.values())
    }
    if owners:
        used = set(owners.values())
        yield Control(
            "Battery control",
            "choice",
            used.pop() if len(used) == 1 else "",
            lambda controller: {f"customers.{name}.controller": controller for name in owners},
            options=_named(OPTIMISING, *CONTROLLERS),
            key="customers.controller",
        )
    # As text: JavaScript would round a long seed.
    yield Control("Seed", "number", str(rules.seed), _at("seed"), key="seed")


def _at(key: str) -> Callable[[Any], dict[str, Any]]:
    return lambda value: {key: value}


def _named(*names: str) -> dict[str, str]:
    return {name: name.replace("_", " ").capitalize() for name in names}
