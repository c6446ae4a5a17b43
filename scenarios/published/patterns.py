"""Patterns: orders and levels among computed figures, which hold or do not."""

from collections.abc import Mapping
from itertools import pairwise
from math import floor, isfinite, log10
from typing import NamedTuple

import pandas as pd

ROUNDING = 1e-7
"""Figures closer than this, as a share of the larger or of 1, are equal."""

type Figures = pd.Series | Mapping[str, float] | float


class Finding(NamedTuple):
    holds: bool
    seen: str
    """The figures that decide it."""


type Computed = dict[str, Figures | Finding]
"""By the key of each entry in the study's data file."""


class _Figure(NamedTuple):
    value: float
    name: str

    def __str__(self) -> str:
        return f"{plain(self.value)} ({self.name})" if self.name else plain(self.value)


def rising(*groups: Figures, margin: float = 0, or_equal: bool = False) -> Finding:
    """Every figure of each group is below every figure of the next, by `margin` of the latter."""
    holds, seen, shown = True, "", None
    for lower, upper in pairwise(map(_ranked, groups)):
        low, high = lower[-1], upper[0]
        sign = _relation(low.value, high.value)
        wide_enough = not margin or low.value < high.value - margin * abs(high.value)
        holds &= wide_enough and (sign == "<" or (or_equal and sign == "="))
        holds &= all(isfinite(figure.value) for figure in (*lower, *upper))
        seen += f" {sign} {high}" if low == shown else f"{', ' * bool(seen)}{low} {sign} {high}"
        shown = high
    return Finding(holds, seen)


def each_rising(figures: pd.Series) -> Finding:
    """Each figure is below the next."""
    return rising(*({str(name): value} for name, value in figures.items()))


def each_falling(figures: pd.Series) -> Finding:
    """Each figure is above the next."""
    return each_rising(figures[::-1])


def level(figures: Figures, within: float = 0) -> Finding:
    """The lowest figure is within a share `within` of the highest."""
    ranked = _ranked(figures)
    low, high = ranked[0], ranked[-1]
    finite = all(isfinite(figure.value) for figure in ranked)
    if _relation(low.value, high.value) == "=":
        return Finding(finite, f"all {plain(high.value)}")
    return Finding(
        finite and high.value - low.value <= within * abs(high.value), f"{low} to {high}"
    )


def together(*findings: Finding) -> Finding:
    return Finding(all(each.holds for each in findings), "; ".join(each.seen for each in findings))


def plain(value: float) -> str:
    """Four significant digits, or every digit before the point."""
    if not isfinite(value):
        return "none"
    decimals = min(max(3 - floor(log10(abs(value) or 1)), 0), 6)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _ranked(figures: Figures) -> list[_Figure]:
    if isinstance(figures, int | float):
        return [_Figure(float(figures), "")]
    found = sorted(_Figure(float(value), str(name)) for name, value in figures.items())
    return found or [_Figure(float("nan"), "")]


def _relation(one: float, other: float) -> str:
    if abs(one - other) <= ROUNDING * max(abs(one), abs(other), 1):
        return "="
    return "<" if one < other else ">" if one > other else "≠"
