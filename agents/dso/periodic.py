"""The grid operator: it sets fees to recover its cost from what it last saw on the meters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mesa import Agent

from ...environment.core.arrays import IntArray
from ...environment.core.errors import InputError
from ...markets.network.fees import has_limits, scaled, with_fees
from ...markets.network.reinforcement import Upgrade, reinforce
from ...markets.tariffs.charges import Charge
from ...markets.tariffs.tariff import Tariff
from ..customers.kinds import Consumer
from ..world.world import World
from .account import Account
from .reasons import FEES, Footing, Notice

if TYPE_CHECKING:
    from ..market.equilibrium import Outcome

MOST_MULTIPLE = 100
"""By which the DSO raises its fees to make up for what caps take off."""


class Fees(NamedTuple):
    """The DSO's charges of each kind, averaged over customers without PV or batteries."""

    volumetric_per_kwh: float = 0.0
    capacity_per_kw: float = 0.0
    fixed_per_customer: float = 0.0


class DSO(Agent[World[Consumer]]):
    """Announces fees before each period, and books cost and revenue after it."""

    kind: ClassVar[str] = "dso"
    settles_daily: ClassVar[bool] = False

    def __init__(self, model: World) -> None:
        super().__init__(model)
        self.account = Account()
        self.fees = Fees()
        self.reinforcement_per_year = 0.0
        self.foreseen: Outcome | None = None
        """What everyone will do this period, if it has worked that out to set its fees."""
        self.notice: Notice | None = None
        """Its last announcement, and the reasons for it."""
        self.upgrades: list[Upgrade] = []
        """Those of its last review."""
        self._needs: dict[str, float] = {}
        self._raised: dict[str, float] = {}
        self._last_terms: tuple[dict[str, Any], Mapping[str, float], list[IntArray]] | None = None

    def cost(self) -> float:
        """Sunk cost + losses + reinforcement for one period, on the last power flow."""
        world, cost = self.model, self.model.rules.dso.cost
        demand_kwh = sum(c.total(c.profiles.plain_usage.imports_kwh) for c in world.cohorts)
        return float(
            (cost.per_year + self.reinforcement_per_year) * world.calendar.years
            + cost.per_day * world.calendar.days
            + cost.per_kwh_of_demand * demand_kwh
            + self.cost_of_losses()
        )

    def cost_of_losses(self) -> float:
        world = self.model
        return float(world.rules.losses.price_per_kwh * world.calendar.total(world.losses_kwh))

    def tariffs_with(self, fees: Sequence[Charge]) -> list[Tariff]:
        """Every tariff that someone is on, with these fees."""
        return [with_fees(contract, fees) for contract in self.model.contracts]

    def left_to_raise(self, revenue: float, other_income: float) -> float:
        """The part of `revenue` that neither `other_income` nor billed losses bring in."""
        return revenue - (other_income + self.cost_of_losses() * self.model.rules.losses.billed)

    def set_tariffs(self) -> None:
        """Scale each fee so that, on the last meter readings, it raises its share."""
        world, regulation = self.model, self.model.rules.dso
        tariffs = self.tariffs_with(regulation.fees())
        self._needs, self._raised = {}, {}
        if regulation.shares:
            factors = self._factors_that_recover_cost(tariffs)
            tariffs = [scaled(tariff, factors) for tariff in tariffs]
        world.publish(tariffs)

    def announce(self) -> None:
        """Set this period's fees, and say why they moved."""
        self.set_tariffs()
        world, self.fees = self.model, self.average_fees()
        before = self.notice.now if self.notice else {}
        is_new = any(e["event"] == "policy" and e["period"] == world.period for e in world.events)
        unchanged = self._without_policy() if is_new else {}
        self.notice = Notice(self._footings(self.fees), before, is_new, unchanged)
        world.log("DSO", "tariff", self._announcement())

    def settle_day(self, day: int) -> None:
        """Called at the end of each day, if `settles_daily`."""

    def review(self) -> None:
        """Book the period, then upgrade whatever it overloaded."""
        world = self.model
        self.account.book(cost=self.cost(), revenue=world.total(world.ledger.network_charges))
        world.log("DSO", "review", self._outcome())
        self._keep_terms()
        self.upgrades = []
        if settings := world.rules.dso.cost.reinforcement:
            feeder, self.upgrades = reinforce(world.feeder, world.flow, settings)
            world.rebuild(feeder)
            for upgrade in self.upgrades:
                yearly_cost = upgrade.yearly_cost * world.mean_weight
                self.reinforcement_per_year += yearly_cost
                world.log(
                    "DSO",
                    "reinforcement",
                    f"The DSO reinforces {upgrade.branch}, {upgrade.cause}, "
                    f"for {world.money(yearly_cost)} a year.",
                )

    def figures(self) -> dict[str, float]:
        """Further columns of `periods.csv`."""
        return {}

    def average_fees(self) -> Fees:
        world = self.model
        lines = world.bill(plain=True).lines
        usages = {cohort: cohort.profiles.plain_usage for cohort in world.cohorts}
        quantities = {
            "energy": sum(cohort.total(usage.imports_kwh) for cohort, usage in usages.items()),
            "capacity": sum(cohort.total(usage.peaks_kw) for cohort, usage in usages.items()),
            "fixed": world.count(),
        }
        on_offer = sorted({n for cohort in world.cohorts for n in world.menu_of(cohort).values()})
        charges = (c for n in on_offer for c in world.tariffs[n].charges if c.to == "dso")
        own = {c.name: _kind_of(c) for c in charges if c.name in lines}
        return Fees._make(
            float(
                sum((world.weights * lines[name]).sum() for name in own if own[name] == kind)
                / (quantity or 1)
            )
            for kind, quantity in quantities.items()
        )

    def _factors_that_recover_cost(self, tariffs: list[Tariff]) -> dict[str, float]:
        world, regulation = self.model, self.model.rules.dso
        seen = world.bill(tariffs)
        raised = {n: world.total(seen.lines[n]) for n in regulation.shares if n in seen.lines}
        unadjusted = world.bill([scaled(tariff, dict.fromkeys(raised, 0.0)) for tariff in tariffs])
        allowed = self.account.allowed_revenue(regulation.rule, self.cost())
        needed = self.left_to_raise(allowed, world.total(unadjusted.network_charges))
        needs = self._cost_to_raise() | {"balance": allowed - self.cost()}
        if regulation.rule == "as_published":  # it looks at no cost
            needs = {"allowed": allowed}
        self._needs, self._raised = needs | {"other income": needed - sum(needs.values())}, raised
        if needed < 0 and regulation.rule == "as_published":
            raise InputError(
                f'In period {world.period}, dso.rule "as_published" asks for a revenue of '
                f"{world.money(needed)}, so for negative fees. That rule diverges: use "
                '"balancing_account", or fewer periods.'
            )
        shares = {name: regulation.shares[name] for name, amount in raised.items() if amount > 0}
        has_payers = any(shares.values())
        for name in sorted(name for name in raised.keys() - shares if regulation.shares[name]):
            outcome = "its other fees took that share" if has_payers else "it raised nothing"
            world.note(f'While nobody owed the DSO\'s "{name}" fee, {outcome}.')
        if needed < 0:
            world.note("While the DSO had more than it needed, its fees were zero, not negative.")
        per_share = max(needed, 0) / (sum(shares.values()) or 1)
        factors = {
            n: float(per_share * shares[n] / raised[n]) if n in shares else 0.0 for n in raised
        }
        if per_share and has_payers and any(map(has_limits, tariffs)):
            return self._despite_limits(
                tariffs, factors, needed + world.total(unadjusted.network_charges)
            )
        return factors

    def _despite_limits(
        self, tariffs: list[Tariff], factors: dict[str, float], revenue: float
    ) -> dict[str, float]:
        """Move all fees together until they raise `revenue`, net of floors, caps and credit."""
        from scipy.optimize import brentq

        def times(multiple: float) -> dict[str, float]:
            return {name: factor * multiple for name, factor in factors.items()}

        def surplus(multiple: float) -> float:
            ledger = self.model.bill([scaled(tariff, times(multiple)) for tariff in tariffs])
            return self.model.total(ledger.network_charges) - revenue

        if surplus(MOST_MULTIPLE) < 0:
            self.model.note(
                "While a cap held its fees down, the DSO could not raise what it needed."
            )
            return factors
        multiple: float = brentq(surplus, 0, MOST_MULTIPLE, xtol=1e-12)  # pyright: ignore[reportAssignmentType]
        return times(multiple)

    def _announcement(self) -> str:
        assert self.notice
        return self.notice.sentence(self.model.money)

    def _footings(self, fees: Fees) -> dict[str, Footing]:
        """What each kind of fee rests on, as `set_tariffs` has just found it."""
        unscaled = self.tariffs_with(self.model.rules.dso.fees())
        charges = {c.name: c for tariff in unscaled for c in tariff.charges}
        shares, footings = self.model.rules.dso.shares, {}
        for name, kind, fee in zip(FEES, ("energy", "capacity", "fixed"), fees, strict=True):
            own = [n for n in self._raised if n in charges and _kind_of(charges[n]) == kind]
            sold = {"capacity": "billed peaks", "fixed": "billed connections"}.get(kind, "sales")
            if any(getattr(charges[n], key, ()) for n in own for key in ("rates", "blocks")):
                sold += ", weighted by their prices,"
            sales, share = sum(self._raised[n] for n in own), sum(shares.get(n, 0) for n in own)
            written = tuple(charges[n] for n in own)
            footings[name] = Footing(fee, self._needs, sales, share, sold, written)
        return footings

    def _cost_to_raise(self) -> dict[str, float]:
        """Its cost in parts, without the losses that are billed apart."""
        world, losses = self.model, self.cost_of_losses()
        reinforcement = self.reinforcement_per_year * world.calendar.years
        return {
            "cost": self.cost() - reinforcement - losses,
            "reinforcement": reinforcement,
            "losses": losses * (not world.rules.losses.billed),
        }

    def _without_policy(self) -> dict[str, Footing]:
        """The fees that the last period's rules would give on today's meter readings."""
        world, twin = self.model, copy(self)
        if not self._last_terms:
            return {}
        state, due, contracts = self._last_terms
        if state["rules"].market and not world.rules.market:  # its trade has left the meters
            return {}
        with world.supposing(), suppress(InputError):
            vars(world).update(state, signals=replace(world.signals, due_on_local_trade=due))
            for cohort, own in zip(world.cohorts, contracts, strict=True):
                cohort.contracts = own
            twin.set_tariffs()
            return twin._footings(twin.average_fees())
        return {}

    def _keep_terms(self) -> None:
        world = self.model
        state = {"rules": world.rules, "contracts": [*world.contracts], "menus": {**world.menus}}
        contracts = [cohort.contracts.copy() for cohort in world.cohorts]
        self._last_terms = state, world.signals.due_on_local_trade, contracts

    def _outcome(self) -> str:
        money, account = self.model.money, self.account
        news = f"The DSO took in {money(account.revenue)} against a cost of {money(account.cost)}"
        if abs(account.balance) < 0.5:
            return f"{news}, so its account is in balance."
        state = "short" if account.balance < 0 else "ahead"
        return f"{news}, which leaves it {money(abs(account.balance))} {state} to date."


def _kind_of(charge: Charge) -> str:
    return charge.kind.replace("contracted", "capacity")
