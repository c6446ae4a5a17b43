"""Figures of a sample in which each member stands for several. Weight 3 is as three copies."""

import numpy as np
import pandas as pd

from .arrays import FloatArray
from .rows import Rows, Table

UNKNOWN = "unknown"
QUINTILES = ("Q1", "Q2", "Q3", "Q4", "Q5")


def weighted_sum(rows: Table, weights: FloatArray) -> FloatArray:
    """Σ weight × row, without a copy of the rows. Not BLAS, which rounds by its threads."""
    if isinstance(rows, Rows):
        return rows.summed(weights)
    return rows.sum(axis=0) if (weights == 1).all() else np.einsum("c,ct->t", weights, rows)


def as_count(weight: float) -> float:
    """An int if it is whole, as it is without weights."""
    return int(weight) if float(weight).is_integer() else float(weight)


def quantiles(
    values: FloatArray, weights: FloatArray, shares: list[float], interpolate: bool = False
) -> FloatArray:
    """The least value that each share of the weight does not exceed. NaN is left out.

    With `interpolate`, what pandas gives among as many copies of each value as its weight.
    """
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(shares), np.nan)
    values, weights = values[known], weights[known]
    if not interpolate:
        return np.quantile(values, shares, weights=weights, method="inverted_cdf")
    order = np.argsort(values)
    ends = np.cumsum(weights[order] / min(weights.min(), 1))
    whole, part = np.divmod(np.multiply(shares, ends[-1] - 1), 1)
    low, high = values[order][np.searchsorted(ends[:-1], [whole, whole + 1], "right")]
    return low + (high - low) * part


def ranked_parts(values: FloatArray, weights: FloatArray, count: int) -> np.ndarray:
    """Which of `count` parts of equal weight each value is in, from 0 for the lowest.

    Equal values stay together, in the part that holds the middle of their weight.
    """
    codes = np.unique(values, return_inverse=True)[1]
    each = np.bincount(codes, weights)
    middle = (np.cumsum(each) - each / 2) / each.sum()
    return np.minimum((middle * count + 1e-9).astype(np.int64), count - 1)[codes]


def classes(values: pd.Series, weights: FloatArray) -> pd.Series:
    """An attribute as ordered classes: text as it is, numbers by quintile, blanks as "unknown".

    Numbers with at most five different values, such as rooms or 0 and 1, are classes already.
    """
    is_known = values.notna().to_numpy()
    codes, found = pd.factorize(values, sort=True)
    if not pd.api.types.is_numeric_dtype(values):
        labels = [str(label) for label in found]
    elif len(found) <= len(QUINTILES):
        labels = [f"{number:.15g}" for number in found]
    else:
        labels = list(QUINTILES)
        numbers = values.to_numpy(float)[is_known]
        codes[is_known] = ranked_parts(numbers, weights[is_known], len(labels))
    labels += [UNKNOWN] * (UNKNOWN not in labels)
    codes[~is_known] = labels.index(UNKNOWN)
    named = pd.Categorical.from_codes(codes, pd.Index(labels), ordered=True)
    return pd.Series(named.remove_unused_categories(), values.index)
