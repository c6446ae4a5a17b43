"""The few steps of a bill that are not linear, on numbers and on unknowns alike.

A bill is written once, in sums, products with prices, and the functions here. On arrays of numbers
it gives money. On arrays of `Linear` expressions it records itself as a programme, from which
`markets/objective/` makes an optimiser's terms. So the two cannot drift apart.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, cast

import numpy as np

from ...environment.core.arrays import FloatArray

ROUNDING = 1e-11
"""Relative: a coefficient that cancels to less than this is zero."""
TIER_MARGIN_KWH = 5e-4
"""Below what meters resolve. It keeps rounding from tipping a bill into the next tier."""
STEP_ROUNDING = 5e-7
"""A quantity is rounded to 6 decimals before its whole step is looked up."""


@dataclass(frozen=True, eq=False)
class Unknown:
    """A quantity that depends on what the customer does, and its range."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Largest(Unknown):
    options: tuple["Linear", ...]


@dataclass(frozen=True, eq=False)
class Step(Unknown):
    """1 if `excess` is above zero, else 0."""

    excess: "Linear"


@dataclass(frozen=True, eq=False)
class Neglected(Unknown):
    """The error of an approximation. It is taken as zero, and reported unless it cancels out."""

    reason: str


class Programme:
    """Unknowns in the order of their making, so that each depends only on earlier ones."""

    def __init__(self) -> None:
        self.unknowns: list[Unknown] = []
        self._numbers: dict[Hashable, int] = {}

    def add(self, unknown: Unknown, key: Hashable = None) -> "Linear":
        """An expression for `unknown`. Those of one key are the same, so that they can cancel."""
        number = self._numbers.setdefault(unknown if key is None else key, len(self.unknowns))
        if number == len(self.unknowns):
            self.unknowns.append(unknown)
        return Linear(self, {number: 1.0})

    def neglect(self, reason: str) -> "Linear":
        return self.add(Neglected(0, 0, reason))


@dataclass(frozen=True, eq=False, slots=True)
class Linear:
    """`constant + Σ coefficient × unknown`, with the unknowns by their number."""

    programme: Programme
    terms: dict[int, float]
    constant: float = 0.0

    def __add__(self, other: "Linear | float") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.programme, self.terms, self.constant + other)
        terms = dict(self.terms)
        for number, coefficient in other.terms.items():
            terms[number] = terms.get(number, 0.0) + coefficient
            if abs(terms[number]) <= ROUNDING * abs(coefficient):
                del terms[number]
        return Linear(self.programme, terms, self.constant + other.constant)

    def __mul__(self, factor: float) -> "Linear":
        terms = {number: value * factor for number, value in self.terms.items()} if factor else {}
        return Linear(self.programme, terms, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -other

    def __rsub__(self, other: float) -> "Linear":
        return -self + other

    @property
    def low(self) -> float:
        """A lower bound, sharpened by the fact that a maximum is at least each of its options."""
        bound = self
        for number in sorted(self.terms, reverse=True):
            unknown, value = self.programme.unknowns[number], bound.terms.get(number, 0.0)
            if isinstance(unknown, Largest) and value > 0:
                rest = bound - Linear(self.programme, {number: value})
                bounds = [bound, *(rest + option * value for option in unknown.options)]
                bound = max(bounds, key=Linear._low_by_ranges)
        return bound._low_by_ranges()

    @property
    def high(self) -> float:
        return -(-self).low

    def _low_by_ranges(self) -> float:
        unknowns = self.programme.unknowns
        return self.constant + sum(
            value * (unknowns[number].low if value > 0 else unknowns[number].high)
            for number, value in self.terms.items()
        )

    @property
    def key(self) -> Hashable:
        """Equal for expressions that differ only by rounding."""
        terms = frozenset((number, f"{value:.12g}") for number, value in self.terms.items())
        return terms, f"{self.constant + 0.0:.12g}"


def is_unknown(values: FloatArray | float) -> bool:
    return np.asarray(values).dtype == object


def largest(*options: FloatArray | float) -> FloatArray:
    """The largest of the options, element by element."""
    if any(map(is_unknown, options)):
        return _each(_largest, *options)
    return np.asarray(reduce(np.maximum, options))


def positive(values: FloatArray) -> FloatArray:
    return largest(values, 0.0)


def exceeds(kwh: FloatArray, limit_kwh: FloatArray) -> FloatArray:
    """1 where `kwh` is above the limit, else 0."""
    if is_unknown(kwh):
        return _each(_step, kwh - limit_kwh)
    return (kwh > limit_kwh + TIER_MARGIN_KWH).astype(float)


def by_step(quantity: FloatArray, steps: Sequence[tuple[float | FloatArray, float]]) -> FloatArray:
    """The amount of the last step, of (start, amount), that `quantity` reaches.

    An optimiser that wants to stay in a step keeps `TIER_MARGIN_KWH` below the next.
    """
    amount = np.full(np.shape(quantity), steps[0][1])
    for (_, before), (start, after) in pairwise(steps):
        limit = np.asarray(start - STEP_ROUNDING - TIER_MARGIN_KWH)
        amount = amount + (after - before) * exceeds(quantity, limit)
    return amount


def apportion(total: FloatArray, parts: FloatArray, hours: FloatArray, reason: str) -> FloatArray:
    """Split `total[n, m]` in proportion to `parts[n, m, k]`.

    Unknowns cannot be divided, so they are split by `hours[m, k]`. That is exact wherever the
    pieces go on to have one price; elsewhere the programme reports `reason`.
    """
    is_shared = np.any(np.count_nonzero(hours, axis=-1) > 1)
    if is_shared and not is_unknown(total):
        return total[..., None] * ratio(parts, parts.sum(axis=-1, keepdims=True))
    by_hours = total[..., None] * ratio(hours, hours.sum(axis=-1, keepdims=True))
    for row, whole in enumerate(total[0]) if is_shared else ():
        present = np.flatnonzero(hours[row])
        for part in present[1:] if isinstance(whole, Linear) and whole.terms else ():
            error = whole.programme.neglect(reason)
            by_hours[0, row, part] += error
            by_hours[0, row, present[0]] -= error
    return by_hours


def worth_of_part(
    part: FloatArray, whole: FloatArray, worth: FloatArray, mean_price: FloatArray, reason: str
) -> FloatArray:
    """What `part` of the kWh in `whole` is worth pro rata; for unknowns, at the mean price."""
    if not is_unknown(part):
        return worth * ratio(part, whole)
    return part * mean_price + _each(lambda kwh: _error(kwh, reason), part)


def sum_last(values: FloatArray) -> FloatArray:
    """`values.sum(axis=-1)`. NumPy adds fewer than eight in this order too, but slowly."""
    if not 0 < values.shape[-1] < 8:
        return values.sum(axis=-1)
    return reduce(np.add, np.moveaxis(values, -1, 0))


def ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """`above ÷ below`, and 0 where `below` is 0."""
    return above / np.where(below == 0, np.inf, below)


def _each(function: Callable[..., Any], *arrays: FloatArray | float) -> FloatArray:
    return cast(FloatArray, np.frompyfunc(function, len(arrays), 1)(*arrays))


def _programme_of(values: Iterable[Linear | float]) -> Programme | None:
    return next((value.programme for value in values if isinstance(value, Linear)), None)


def _largest(*values: Linear | float) -> Linear | float:
    if (programme := _programme_of(values)) is None:
        return max(value for value in values if not isinstance(value, Linear))
    options: list[Linear] = []
    for value in values:
        option = Linear(programme, {}) + value
        if all((option - other).high > ROUNDING for other in options):
            options = [other for other in options if (other - option).high > ROUNDING] + [option]
    if len(options) == 1:
        return options[0]
    low, high = max(option.low for option in options), max(option.high for option in options)
    key = frozenset(option.key for option in options)
    return programme.add(Largest(low, high, tuple(options)), key)


def _step(excess: Linear | float) -> Linear | float:
    if not isinstance(excess, Linear):
        return float(excess > TIER_MARGIN_KWH)
    if excess.high <= TIER_MARGIN_KWH or excess.low > TIER_MARGIN_KWH:
        return float(excess.low > TIER_MARGIN_KWH)
    return excess.programme.add(Step(0, 1, excess), excess.key)


def _error(value: Linear | float, reason: str) -> Linear | float:
    return value.programme.neglect(reason) if isinstance(value, Linear) and value.terms else 0.0
