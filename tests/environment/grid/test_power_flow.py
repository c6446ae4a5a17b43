"""The quadratic and the AC model, against closed forms and against each other."""

import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.core.errors import InputError
from tarifflab.environment.grid import (
    Connection,
    FeederSettings,
    Pricing,
    build_feeder,
    cost_at_the_margin,
    marginal_loss_factors,
    power_flow,
)

SEEDS = st.integers(0, 10_000)


def calendar_of(intervals, step_minutes=60):
    return Calendar.span(pd.Timestamp("2024-06-01", tz="UTC"), intervals, step_minutes)


def random_tree(rng, **settings):
    """A transformer and up to 20 lines, some of which are written towards the supply."""
    lines = []
    for bus in range(1, rng.integers(2, 22)):
        start, end = rng.permutation([rng.integers(bus), bus]).tolist()
        length_km = rng.uniform(0.02, 0.1)
        lines.append({"from": start, "to": end, "cable": "NAYY 4x50", "length_km": length_km})
    unit = {"from": "grid", "to": 0, "rating_kva": 250, "load_loss_kw": 3}
    return build_feeder(
        FeederSettings(lines=lines, transformers=[unit], supply="grid", **settings), 0
    )


def random_groups(rng, feeder, intervals, most_kwh=2.0):
    buses = rng.integers(len(feeder.buses), size=9)
    net = rng.uniform(-most_kwh, most_kwh, (9, intervals))
    return [
        Connection(buses[:5], np.abs(net[:5])),
        Connection(buses[5:], np.maximum(net[5:], 0), np.maximum(-net[5:], 0)),
    ]


def net_of(group):
    return group.import_kwh - (0 if group.export_kwh is None else group.export_kwh)


def under_ac(feeder):
    return replace(feeder, settings=feeder.settings.model_copy(update={"model": "ac"}))


def one_ohm_lines(count=1, **settings):
    line = {"from": "A", "to": "B", "r_ohm_per_km": 1, "length_km": 1, "max_current_a": 50}
    settings = {"model": "ac", "power_factor": 1} | settings
    return build_feeder(FeederSettings(lines=[line] * count, **settings), 0)


def at_far_bus(net_kwh):
    net = np.atleast_2d(net_kwh).astype(float)
    return [Connection(np.ones(len(net), dtype=int), np.maximum(net, 0), np.maximum(-net, 0))]


@given(SEEDS)
def test_each_branch_carries_the_net_demand_below_it(seed):
    rng = np.random.default_rng(seed)
    feeder = random_tree(rng, no_load_kw=0.2)
    groups = random_groups(rng, feeder, 8)
    branch_at = {branch: at for at, branch in enumerate(feeder.branches)}
    flows_kw = np.zeros((len(feeder.branches), 8))
    for group in groups:
        for bus, net_kwh in zip(group.buses, net_of(group), strict=True):
            for edge in nx.utils.pairwise(
                nx.shortest_path(feeder.graph, "grid", feeder.buses[bus])
            ):
                flows_kw[branch_at[feeder.graph.edges[edge]["branch"]]] += 4 * net_kwh

    flow = power_flow(feeder, calendar_of(8, 15), groups)
    assert flow.losses_kwh == pytest.approx((0.2 + feeder.loss_coefficients @ flows_kw**2) / 4)
    assert flow.peak_forward_kw == pytest.approx(flows_kw.max(axis=1, initial=0))
    assert flow.peak_reverse_kw == pytest.approx(-flows_kw.min(axis=1, initial=0))
    assert flow.min_voltage_pu is None


@given(SEEDS, st.sampled_from([{}, {"model": "ac"}, {"model": "ac", "phases": "by_phase"}]))
def test_the_supply_covers_net_demand_and_losses(seed, settings):
    rng = np.random.default_rng(seed)
    feeder = random_tree(rng, no_load_kw=0.1, **settings)
    groups = random_groups(rng, feeder, 6, most_kwh=1)
    flow = power_flow(feeder, calendar_of(6, 30), groups)
    net_kwh = sum(net_of(group).sum(axis=0) for group in groups)
    assert flow.supply_kwh == pytest.approx(net_kwh + flow.losses_kwh, abs=1e-6)


@given(SEEDS, st.sampled_from([1.0, 0.9]))
def test_quadratic_and_ac_agree_at_light_load(seed, power_factor):
    rng = np.random.default_rng(seed)
    feeder = random_tree(rng, power_factor=power_factor)
    groups = random_groups(rng, feeder, 6, most_kwh=0.1)[: 2 if power_factor == 1 else 1]
    quadratic, ac = (power_flow(f, calendar_of(6), groups) for f in (feeder, under_ac(feeder)))
    assert ac.losses_kwh == pytest.approx(quadratic.losses_kwh, rel=0.005)
    assert ac.peak_loading == pytest.approx(quadratic.peak_loading, rel=0.005, abs=1e-6)
    assert ac.peak_forward_kw == pytest.approx(quadratic.peak_forward_kw, abs=1e-3)
    assert ac.peak_reverse_kw == pytest.approx(quadratic.peak_reverse_kw, abs=1e-3)


def test_ac_matches_the_closed_form_of_one_resistive_line():
    net_kw = np.array([20.0, 5, -25, 18])
    calendar = calendar_of(4, 30).sample(np.arange(4), [2, 0.5, 1, 0.5])
    flow = power_flow(one_ohm_lines(), calendar, at_far_bus(net_kw / 2))
    voltage_pu = (1 + np.sqrt(1 - 4 * net_kw / 160)) / 2  # from u × (1 − u) = P × R ÷ V²
    assert flow.losses_kwh == pytest.approx((net_kw / voltage_pu) ** 2 / 160 / 2)
    assert flow.min_voltage_pu == pytest.approx([1, voltage_pu[0]])
    assert flow.max_voltage_pu == pytest.approx([1, voltage_pu[2]])
    assert flow.peak_loading == pytest.approx([20 / voltage_pu[0] / (3**0.5 * 0.4 * 50)])
    assert flow.violation_hours == pytest.approx([0, 1.75])
    assert flow.any_violation_hours == pytest.approx(1.75)


def test_a_lone_single_phase_customer_causes_six_times_the_losses():
    balanced, by_phase = one_ohm_lines(), one_ohm_lines(phases="by_phase")
    for customers, ratio in ((1, 6), (3, 1)):
        groups = at_far_bus([[0.01]] * customers)
        even, uneven = (power_flow(f, calendar_of(1), groups) for f in (balanced, by_phase))
        assert uneven.losses_kwh == pytest.approx(ratio * even.losses_kwh, rel=0.002)


def test_a_second_line_beside_the_first_halves_the_losses():
    one, two = (power_flow(one_ohm_lines(n), calendar_of(1), at_far_bus([0.1])) for n in (1, 2))
    assert two.losses_kwh == pytest.approx(one.losses_kwh / 2, rel=0.002)


def test_a_flow_that_does_not_converge_names_the_time_and_the_bus():
    with pytest.raises(InputError, match=r'not converge at 2024-06-01 02:00.*41\.0 kW at bus "B"'):
        power_flow(one_ohm_lines(), calendar_of(3), at_far_bus([1, 39.9, 41]))


def test_long_calendars_give_the_same_answer_in_every_block():
    feeder = build_feeder(FeederSettings(kind="rural", model="ac"), 400)
    day = np.random.default_rng(1).uniform(0, 1, (400, 24))
    homes = Connection(feeder.place([None] * 400, range(400)), np.tile(day, 60))
    losses_kwh = power_flow(feeder, calendar_of(24 * 60), [homes]).losses_kwh
    assert losses_kwh == pytest.approx(np.tile(losses_kwh[:24], 60))


@given(SEEDS)
def test_a_marginal_factor_is_the_loss_that_one_more_kwh_adds(seed):
    rng = np.random.default_rng(seed)
    feeder, calendar = random_tree(rng), calendar_of(5, 15)
    groups = random_groups(rng, feeder, 5)
    bus = rng.integers(len(feeder.buses), size=1)
    more, less = (
        power_flow(feeder, calendar, [*groups, Connection(bus, np.full((1, 5), kwh))]).losses_kwh
        for kwh in (0.5, -0.5)
    )
    ((_, factors),) = marginal_loss_factors(feeder, calendar, groups)
    assert factors[bus[0]] == pytest.approx(more - less, abs=1e-12)


@pytest.mark.parametrize("kind", ["rural", "urban"])
@pytest.mark.parametrize(("count", "held"), [(50, 1 << 22), (3000, 1 << 22), (3000, 1)])
def test_a_feeder_of_many_pieces_agrees_with_sums_over_paths(kind, count, held, monkeypatch):
    monkeypatch.setattr("tarifflab.environment.grid.solvers.pieces.MOST_VALUES_HELD", held)
    rng, calendar = np.random.default_rng(2), calendar_of(37, 30)
    feeder = build_feeder(FeederSettings(kind=kind), 900)
    tree, buses = feeder.tree, rng.integers(len(feeder.buses), size=count)
    net, (price, upstream) = rng.normal(size=(count, 37)), rng.random((2, 37))
    groups = [
        Connection(buses[:9], net[:9]),
        Connection(buses[9:], np.maximum(net[9:], 0), np.maximum(-net[9:], 0)),
    ]
    uses = np.zeros((count, len(feeder.branches)))
    for row, bus in enumerate(buses):
        uses[row, [tree.feeding_branch[each] for each in tree.path(tree.order[0], bus)[1:]]] = 1
    flows_kw = 2 * uses.T @ net
    factors = uses @ (2 * feeder.loss_coefficients[:, None] * flows_kw)

    flow = power_flow(feeder, calendar, groups)
    assert len(tree.pieces) > 5
    assert 2 * flow.losses_kwh == pytest.approx(
        feeder.no_load_kw + feeder.loss_coefficients @ flows_kw**2
    )
    assert flow.peak_reverse_kw == pytest.approx(-flows_kw.min(axis=1, initial=0))
    cost = cost_at_the_margin(feeder, calendar, groups, Pricing(price, upstream))
    assert cost == pytest.approx(((upstream + factors) * net) @ price, rel=1e-10)
    priced = power_flow(feeder, calendar, groups, Pricing(price, upstream))
    assert priced.losses_kwh.tobytes() == flow.losses_kwh.tobytes()
    assert priced.cost_under(Pricing(price, upstream)).tobytes() == cost.tobytes()
    assert priced.cost_under(Pricing(price, upstream + 1)) is None


@pytest.mark.parametrize("shape", [(2, 4), (1, 5)])
def test_series_that_do_not_fit_the_customers_or_the_calendar_are_refused(shape):
    feeder = build_feeder(FeederSettings(kind="rural"), 2)
    with pytest.raises(InputError, match=r"each of 2 customers.*each of 5 intervals"):
        power_flow(feeder, calendar_of(5, 30), [Connection(np.array([1, 2]), np.ones(shape))])


def test_marginal_factors_on_a_mesh_match_the_ac_flow_at_light_load():
    lines = [
        {"from": start, "to": end, "r_ohm_per_km": ohm, "length_km": 1}
        for (start, end), ohm in {"AB": 1, "BC": 2, "AC": 4, "CD": 1, "DB": 3}.items()
    ]
    feeder = build_feeder(FeederSettings(lines=lines, model="ac", power_factor=1), 0)
    net_kwh = np.array([[0.01], [0.0], [0.02]])
    calendar, buses = calendar_of(1, 30), np.arange(1, 4)
    ((_, factors),) = marginal_loss_factors(feeder, calendar, [Connection(buses, net_kwh)])
    for bus, step in zip(buses, 0.001 * np.eye(3)[:, :, None], strict=True):
        more, less = (
            power_flow(feeder, calendar, [Connection(buses, kwh)]).losses_kwh
            for kwh in (net_kwh + step, net_kwh - step)
        )
        assert factors[bus] == pytest.approx((more - less) / 0.002, rel=0.005)
    cost = cost_at_the_margin(feeder, calendar, [Connection(buses, net_kwh)], Pricing(3.0, 0.5))
    assert cost == pytest.approx((3 * (0.5 + factors[buses]) * net_kwh)[:, 0])


@pytest.mark.parametrize("kind", ["rural", "suburban", "urban"])
@pytest.mark.parametrize("customers", [2, 30, 100, 6000, 60_000])
def test_generated_feeders_carry_ordinary_homes_with_ordinary_losses(kind, customers):
    feeder = build_feeder(FeederSettings(kind=kind), customers)
    day_kw = np.array([0.2] * 6 + [0.45] * 12 + [0.6, 1.5, 0.9, 0.6, 0.4, 0.3])
    buses = feeder.place([None] * customers, np.arange(customers))
    homes = Connection(buses, np.broadcast_to(day_kw, (customers, 24)))
    flow = power_flow(feeder, calendar_of(24), [homes])
    assert 0.1 < flow.peak_loading.max() < 1
    assert 0.008 < flow.losses_kwh.sum() / (customers * day_kw.sum()) < 0.06


def test_the_quadratic_model_takes_under_a_tenth_of_the_memory_of_its_loads():
    feeder, calendar = build_feeder(FeederSettings(), 2000), calendar_of(8760)
    homes = Connection(feeder.place([None] * 2000, range(2000)), np.broadcast_to(0.4, (2000, 8760)))
    tracemalloc.start()
    power_flow(feeder, calendar, [homes])
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 2000 / 10 * 8760 * 8
