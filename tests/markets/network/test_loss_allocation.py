import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.core.errors import InputError
from tarifflab.environment.grid import Connection, FeederSettings, build_feeder, power_flow
from tarifflab.markets.network.losses import (
    LOSS_RULES,
    LossSettings,
    allocate_losses,
    compare_rules,
)

PROSUMER_KW = [1] * 6 + [-1] * 12 + [1] * 6


def solved(parents, buses, net_kwh, weights=None, **settings):
    """Each customer as a connection of its own, on a tree whose every line has a = 0.01."""
    lines = [{"from": up, "to": bus, "loss_coefficient": 0.01} for bus, up in enumerate(parents, 1)]
    feeder = build_feeder(FeederSettings(lines=lines, no_load_kw=0.01, **settings), 0)
    net = np.array(net_kwh, dtype=float)[:, None]
    calendar = Calendar.span(pd.Timestamp("2024-06-01", tz="UTC"), net.shape[-1])
    if weights is not None:
        calendar = calendar.sample(np.arange(len(calendar)), weights)
    connections = [
        Connection(feeder.place([str(bus)], [0]), np.maximum(kwh, 0), np.maximum(-kwh, 0))
        for bus, kwh in zip(buses, net, strict=True)
    ]
    return calendar, connections, power_flow(feeder, calendar, connections)


def four_node(c_kwh, d_kwh):
    return solved([0, 1, 1], [2, 3], [c_kwh, d_kwh])


def shares(allocation):
    return np.concatenate(allocation.kwh)


def test_exporters_are_credited_with_the_losses_they_avoid():
    # By day D alone would cause 0.09 kW, and C's export brings that down to 0.07.
    allocation = allocate_losses("two_step", *four_node(PROSUMER_KW, [2] * 24))
    assert shares(allocation) == pytest.approx([12 * (0.05 - 0.02), 12 * (0.10 + 0.09)])


def test_the_marginal_rule_charges_the_far_customer_more():
    allocation = allocate_losses("marginal", *solved([0, 1], [1, 2], [[1], [1]]))
    assert shares(allocation) == pytest.approx(0.06 * np.array([0.04, 0.06]) / 0.10)


@given(
    st.integers(0, 10_000),
    st.sampled_from(["quadratic", "ac"]),
    st.sampled_from([None, 0.0, 0.03]),
)
def test_every_rule_accounts_for_exactly_the_losses(seed, model, factor):
    rng = np.random.default_rng(seed)
    parents = [int(rng.integers(bus)) for bus in range(1, rng.integers(2, 12))]
    customers = rng.integers(1, 6)
    buses = rng.integers(len(parents) + 1, size=customers)
    net_kwh = rng.integers(-2, 3, (customers, 6)) / 10  # few values, so sums are often zero
    calendar, connections, flow = solved(parents, buses, net_kwh, rng.uniform(1, 3, 6), model=model)
    for rule in LOSS_RULES:
        allocation = allocate_losses(rule, calendar, connections, flow, factor)
        accounted_kwh = shares(allocation).sum() + allocation.unallocated_kwh
        assert accounted_kwh == pytest.approx(calendar.total(flow.losses_kwh), rel=1e-10)
        assert allocation.unallocated_kwh == 0 or factor is not None
        assert np.isfinite(allocation.factor)


def test_zero_net_demand_falls_back_on_imports_and_is_counted():
    case = four_node([1, -0.1 - 0.2], [2, 0.3])
    allocation = allocate_losses(4, *case)
    assert allocation.fallbacks == 1
    assert shares(allocation) == pytest.approx(
        np.array([0.05, 0.10]) + 0.0118 * np.array([1, 2.3]) / 3.3
    )


@pytest.mark.parametrize(("rule", "count"), [(1, 1), (2, 1), (3, 3), (4, 3), (5, 3), (6, 1)])
def test_with_no_flow_at_all_everyone_bears_the_same(rule, count):
    allocation = allocate_losses(rule, *four_node([0] * 3, [0] * 3))
    assert shares(allocation) == pytest.approx([0.015, 0.015])
    assert (allocation.fallbacks, allocation.factor) == (count, 0)


def test_a_fixed_factor_leaves_the_difference_to_the_dso():
    allocation = allocate_losses(1, *four_node(PROSUMER_KW, [2] * 24), factor=0.05)
    assert shares(allocation) == pytest.approx([0, 2.4])
    assert allocation.unallocated_kwh == pytest.approx(0.24)


def test_a_fixed_factor_is_that_of_the_first_period():
    first = allocate_losses(1, *four_node([1] * 24, [2] * 24))
    assert LossSettings(factor="fixed").factor_after(None) is None
    assert LossSettings(factor="fixed").factor_after(first) == pytest.approx(0.05)
    assert LossSettings(factor=0.02).factor_after(None) == 0.02
    assert LossSettings().factor_after(first) is None


def test_rules_go_by_name_or_number():
    assert [LossSettings(rule=number).rule for number in range(1, 7)] == list(LOSS_RULES)
    with pytest.raises(InputError, match='Did you mean "marginal"'):
        allocate_losses("marginl", *four_node([1], [2]))


@given(st.integers(0, 10_000))
def test_a_pool_bears_what_its_real_customers_bear(seed):
    rng = np.random.default_rng(seed)
    net_kwh = rng.integers(-2, 3, (5, 6)) * rng.integers(2, size=6)  # some intervals divide by zero
    case = solved([0, 1, 1], rng.integers(4, size=5), net_kwh, rng.uniform(1, 3, 6))
    weights, pools = rng.uniform(1, 9, 5), rng.permutation([0, 0, 1, 1, 2])
    for rule, pooled in compare_rules(*case, weights, pools).items():
        each = allocate_losses(rule, *case, weights=weights)
        assert pooled.kwh == pytest.approx(np.bincount(pools, weights * shares(each)))
        assert pooled.fallbacks == each.fallbacks
