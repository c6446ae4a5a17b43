"""Who pays for the feeder's losses: Nikolaidis (2017), chapters 3 and 4, and a marginal rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat, field_validator

from ...environment.core.arrays import FloatArray, IntArray
from ...environment.core.calendar import Calendar
from ...environment.core.errors import InputError, suggest
from ...environment.core.settings import Settings
from ...environment.grid import Connection, Flow, power_flow
from .metered import Metered, Pooled, Readings

type RuleName = Literal[
    "net_energy", "imports", "interval_imports", "interval_net_demand", "two_step", "marginal"
]

ROUNDING = 1e-9
"""A sum counts as zero when it is below this share of the energy that went into it."""


class Shares(NamedTuple):
    kwh: FloatArray
    """For each customer."""
    fallbacks: int = 0


def by_net_energy(metered: Readings) -> Shares:
    """Rule 1, "one-for-one": in proportion to imports less exports over the period (eq. 3.8)."""
    return _pro_rata(metered, metered.net_kwh, metered.gross_kwh)


def by_imports(metered: Readings) -> Shares:
    """Rule 2, "one-for-one plus losses": in proportion to imports over the period (eq. 3.17)."""
    return _pro_rata(metered, metered.import_kwh, metered.gross_kwh)


def by_interval_imports(metered: Readings) -> Shares:
    """Rule 3: each interval's losses in proportion to that interval's imports (eq. 3.20)."""
    imports, exports = metered.interval_totals_kwh
    factors, left, count = _factors(metered, metered.flow.losses_kwh, imports, imports + exports)
    return Shares(metered.charged(factors) + left, count)


def by_interval_net_demand(metered: Readings) -> Shares:
    """Rule 4: each interval's losses in proportion to that interval's net demand (eq. 3.22).

    The factor grows without bound as net demand nears zero, and is negative under reverse flow.
    """
    imports, exports = metered.interval_totals_kwh
    factors, left, count = _factors(
        metered, metered.flow.losses_kwh, imports - exports, imports + exports
    )
    return Shares(metered.charged(factors, -factors) + left, count)


def in_two_steps(metered: Readings) -> Shares:
    """Rule 5: importers share the losses as if nobody exported, exporters the rest (section 4.5).

    Exporters are credited in the intervals in which they lower the losses.
    """
    imports, exports = metered.interval_totals_kwh
    without_exports_kwh = metered.flow.losses_kwh
    if exports.any():
        importing = [
            each if each.export_kwh is None else Connection(each.buses, each.import_kwh)
            for each in metered.connections
        ]
        unaided = power_flow(metered.flow.feeder, metered.calendar, importing).losses_kwh
        without_exports_kwh = np.where(exports > 0, unaided, without_exports_kwh)
    per_import, left, count = _factors(metered, without_exports_kwh, imports, imports + exports)
    added_kwh = metered.flow.losses_kwh - without_exports_kwh
    per_export = added_kwh / np.where(exports > 0, exports, 1)
    return Shares(metered.charged(per_import, per_export) + left, count)


def by_marginal_losses(metered: Readings) -> Shares:
    """Rule 6: net demand times the marginal loss factor of its bus and interval.

    That charges twice the load losses and none of the no-load loss, so it is scaled to the total.
    """
    return _pro_rata(metered, metered.marginal_kwh(), metered.losses_kwh)


def _pro_rata(metered: Readings, basis_kwh: FloatArray, scale_kwh: float) -> Shares:
    if abs(basis_kwh.sum()) <= ROUNDING * scale_kwh:
        return Shares(metered.losses_kwh * _fallback_shares(metered), int(metered.losses_kwh != 0))
    return Shares(metered.losses_kwh * basis_kwh / basis_kwh.sum())


def _factors(
    metered: Readings, losses_kwh: FloatArray, basis_kwh: FloatArray, scale_kwh: FloatArray
) -> tuple[FloatArray, FloatArray, int]:
    """Each interval's loss factor; the shared-out losses of those that have none; their count."""
    is_zero = np.abs(basis_kwh) <= ROUNDING * scale_kwh
    factors = np.where(is_zero, 0, losses_kwh / np.where(is_zero, 1, basis_kwh))
    left_kwh = np.where(is_zero, losses_kwh, 0)
    shared_kwh = metered.calendar.total(left_kwh) * _fallback_shares(metered)
    return factors, shared_kwh, int(np.count_nonzero(left_kwh))


def _fallback_shares(metered: Readings) -> FloatArray:
    """Where a rule would divide by zero: by imports over the period, or else equally."""
    basis = metered.import_kwh if metered.import_kwh.any() else metered.parts
    return basis / basis.sum()


class LossRule(NamedTuple):
    number: int
    title: str
    share: Callable[[Readings], Shares]
    nets_exports: bool
    """Whether its loss factor is per kWh of imports less exports, or of imports alone."""


LOSS_RULES: dict[RuleName, LossRule] = {
    "net_energy": LossRule(1, "Net energy", by_net_energy, True),
    "imports": LossRule(2, "Imports", by_imports, False),
    "interval_imports": LossRule(3, "Imports by interval", by_interval_imports, False),
    "interval_net_demand": LossRule(4, "Net demand by interval", by_interval_net_demand, True),
    "two_step": LossRule(5, "Two steps", in_two_steps, False),
    "marginal": LossRule(6, "Marginal", by_marginal_losses, False),
}


def rule_name(rule: object) -> RuleName:
    """The name of the rule with this name or number."""
    for name, known in LOSS_RULES.items():
        if str(rule) in (name, str(known.number)):
            return name
    raise InputError(f'unknown loss rule "{rule}". {suggest(str(rule), LOSS_RULES)}')


@dataclass(frozen=True, eq=False)
class Allocation:
    """The losses of a period, shared out."""

    kwh: tuple[FloatArray, ...]
    """For each connection, each customer's share. A negative one is a credit."""
    unallocated_kwh: float
    """What a fixed loss factor leaves to the DSO; negative if it collects too much."""
    factor: float
    """Allocated losses per kWh sold; 0 if none was."""
    fallbacks: int
    """How often the rule would have divided by zero: intervals, or 1 for the period."""


def allocate_losses(
    rule: str | int,
    calendar: Calendar,
    connections: Sequence[Connection],
    flow: Flow,
    factor: float | None = None,
    weights: FloatArray | None = None,
) -> Allocation:
    """Share out the losses of `flow`, all of them unless the loss `factor` is fixed.

    Under a fixed factor customers bear factor × sales, in the proportions that the rule gives.
    With `weights`, Σ weight × share = the mean weight × the losses.
    """
    count = sum(len(each.buses) for each in connections)
    parts = np.ones(count) if weights is None else weights / weights.mean()
    chosen, metered = LOSS_RULES[rule_name(rule)], Metered(calendar, connections, flow, parts)
    sales_kwh = metered.net_kwh if chosen.nets_exports else metered.import_kwh
    sold_kwh, unallocated_kwh = float(sales_kwh.sum()), 0.0
    if factor is None:
        kwh, fallbacks = chosen.share(metered)
        has_sales = abs(sold_kwh) > ROUNDING * metered.gross_kwh
        factor = metered.losses_kwh / sold_kwh if has_sales else 0.0
    else:
        if chosen.share in (by_net_energy, by_imports) or metered.losses_kwh == 0:
            kwh, fallbacks = factor * sales_kwh, 0
        else:
            kwh, fallbacks = chosen.share(metered)
            kwh = kwh * factor * sold_kwh / metered.losses_kwh
        unallocated_kwh = metered.losses_kwh - factor * sold_kwh
    return Allocation(tuple(metered.split(kwh / parts)), unallocated_kwh, factor, fallbacks)


def compare_rules(
    calendar: Calendar,
    connections: Sequence[Connection],
    flow: Flow,
    weights: FloatArray,
    pools: IntArray,
) -> dict[RuleName, Shares]:
    """What each rule puts on all the real customers of each pool. `pools` numbers them from 0."""
    pooled = Pooled(Metered(calendar, connections, flow, weights / weights.mean()), pools)
    shares: dict[RuleName, Shares] = {name: rule.share(pooled) for name, rule in LOSS_RULES.items()}
    return {name: each._replace(kwh=each.kwh * weights.mean()) for name, each in shares.items()}


class LossSettings(Settings):
    """How the feeder's losses are shared, and who pays for them."""

    rule: RuleName = "net_energy"
    """The rule that shares them, by its name or by its place in this list, from 1 to 6."""
    factor: Literal["reset", "fixed"] | Annotated[float, Field(ge=0, lt=1)] = "reset"
    """Losses allocated per kWh sold. `reset` works it out each period, `fixed` keeps that of the
    first period, and a number is used throughout. The DSO bears any difference."""
    billed: bool = False
    """Whether customers pay for the losses allocated to them."""
    price_per_kwh: NonNegativeFloat = 0.0
    """What a kWh of losses costs."""

    @field_validator(
        "rule", mode="before", json_schema_input_type=RuleName | Literal[1, 2, 3, 4, 5, 6]
    )
    @classmethod
    def _by_name(cls, rule: Any) -> RuleName:
        return rule_name(rule)

    def factor_after(self, last: Allocation | None) -> float | None:
        """The `factor` for `allocate_losses`, given the allocation of the period before."""
        if self.factor == "fixed":
            return last.factor if last else None
        return None if self.factor == "reset" else self.factor
