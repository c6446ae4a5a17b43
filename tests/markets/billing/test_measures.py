"""However the readings are gone through, every bit of a sum or a peak is the same."""

import pickle
import sys
from dataclasses import replace
from datetime import date

import numba  # noqa: F401
import numpy as np
import pytest

from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.core.errors import InputError
from tarifflab.environment.core.rows import Rows
from tarifflab.markets.billing import usage as usage_module
from tarifflab.markets.billing.bills import bill
from tarifflab.markets.billing.measures import Reduction
from tarifflab.markets.billing.piecewise import sum_last
from tarifflab.markets.billing.usage import Usage
from tarifflab.markets.tariffs.tariff import Tariff

DAYS = Calendar.of_days(date(2024, 1, 20), 40, "Europe/Brussels")
EVENING = {"hours": "17:00-22:00"}
TARIFF = Tariff.model_validate(
    {
        "charges": [
            {"name": "e", "kind": "energy", "per_kwh": 0.1, "rates": [EVENING | {"per_kwh": 0.3}]},
            {"name": "peak", "kind": "capacity", "per_kw": 4, "over": "month", **EVENING},
            {"name": "three", "kind": "capacity", "per_kw": 2, "over": "month", "highest": 3},
        ]
    }
)


class Counted(Rows):
    def __init__(self, kwh):
        self.kwh, self.shape, self.rows_read = kwh, kwh.shape, 0

    def read(self, rows, intervals):
        self.rows_read += len(self.kwh[rows])
        return self.kwh[rows][:, intervals]


@pytest.mark.parametrize("operation", [np.add, np.maximum])
@pytest.mark.parametrize("longest", [129, 130])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_runs_of_any_length_round_alike_with_numba_and_without(
    monkeypatch, operation, longest, dtype
):
    rng, sizes = np.random.default_rng(1), np.arange(1, longest + 1)
    groups = np.repeat(sizes % 7 - 1, sizes)
    factors = np.repeat(rng.random(len(sizes)), sizes)
    kwh = np.asfortranarray(rng.normal(size=(7, len(groups))), dtype)
    kwh[2, 4000] = np.nan
    with_numba = Reduction(operation, groups, 6, factors).of(kwh)
    monkeypatch.delitem(sys.modules, "numba")
    np.testing.assert_array_equal(with_numba, Reduction(operation, groups, 6, factors).of(kwh))
    assert np.isnan(with_numba).sum() == 1


@pytest.mark.parametrize("count", range(10))
def test_the_last_axis_is_summed_as_numpy_does(count):
    values = np.random.default_rng(2).normal(size=(50, 12, count))
    np.testing.assert_array_equal(sum_last(values), values.sum(axis=-1))


def test_a_large_usage_is_read_once_and_gives_the_same_bills(monkeypatch):
    kwh = np.random.default_rng(3).random((10, len(DAYS)))
    expected = bill(TARIFF, Usage(DAYS, kwh)).total
    monkeypatch.setattr(usage_module, "_LARGE", 0)
    table = Counted(kwh)
    np.testing.assert_array_equal(bill(TARIFF, Usage(DAYS, table)).total, expected)
    assert table.rows_read == 10 + 1  # the first customer is tried beforehand

    kwh[7, 18] = np.nan
    with pytest.raises(InputError, match="not a number"):
        bill(TARIFF, Usage(DAYS, kwh))


def test_a_copy_of_a_billed_usage_is_followed_by_a_changed_one():
    earlier = Usage(DAYS, np.random.default_rng(4).random((3, len(DAYS))))
    bill(TARIFF, earlier)
    later = replace(earlier, import_kwh=earlier.import_kwh * [[1], [2], [1]])
    expected = bill(TARIFF, replace(later)).total
    later.following(pickle.loads(pickle.dumps(earlier)), np.array([False, True, False]))
    np.testing.assert_array_equal(bill(TARIFF, later).total, expected)
