import numpy as np
import pytest
from numpy.testing import assert_allclose

from tarifflab.environment.core.weights import quantiles


@pytest.mark.parametrize(("interpolate", "method"), [(False, "inverted_cdf"), (True, "linear")])
def test_a_weight_counts_as_so_many_copies(interpolate, method):
    random, shares = np.random.default_rng(0), [0, 0.1, 0.45, 0.9, 1]
    values, weights = random.normal(size=13), random.integers(1, 4, 13)
    expected = np.quantile(np.repeat(values, weights), shares, method=method)
    found = quantiles(np.append(values, np.nan), np.append(weights, 5.0), shares, interpolate)
    assert_allclose(found, expected)
