"""The sweep against power-grid-model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tarifflab.environment.grid import Branch, Feeder, FeederSettings, build_feeder
from tarifflab.environment.grid.feeder import Source
from tarifflab.environment.grid.solvers.network import Network
from tarifflab.environment.grid.solvers.sweep import Sweep, can_sweep


def odd_tree(rng):
    """Cables, switches and tapped transformers, either way round, with shunts."""
    nominal_kv, branches = {"0": 0.4}, []
    for bus in map(str, range(1, rng.integers(2, 14))):
        near, kind = rng.choice(list(nominal_kv)), rng.choice(["line", "transformer", "switch"])
        nominal_kv[bus] = rng.choice([0.4, 10]) if kind == "transformer" else nominal_kv[near]
        start, end = rng.permutation([near, bus]).tolist()
        ohm = rng.uniform(0.01, 0.1, 2) * nominal_kv[end] ** 2
        branch = Branch(bus, kind, start, end)
        if kind != "switch":
            branch = replace(branch, r_ohm=ohm[0], x_ohm=ohm[1], rating_kva=rng.uniform(50, 200))
        if kind == "line":
            rating_kva = rng.choice([branch.rating_kva, np.inf])
            branch = replace(branch, capacitance_nf=rng.uniform(0, 300), rating_kva=rating_kva)
        if kind == "transformer":
            rated_kv = (1.02 * nominal_kv[start], 1.05 * nominal_kv[end])
            branch = replace(
                branch,
                no_load_kw=rng.uniform(0, 0.5),
                magnetising_kva=rng.uniform(0, 1),
                ratio=rng.uniform(0.95, 1.05),
                winding_pu=rng.uniform(0.95, 1.05),
                rated_kv=rated_kv if rng.random() < 0.5 else None,
            )
        branches.append(branch)
    return Feeder(
        FeederSettings(model="ac", no_load_kw=0.3),
        nominal_kv,
        tuple(branches),
        "0",
        ("1",),
        supply_voltage_pu=rng.uniform(0.98, 1.04),
        shunts_kva={rng.choice(list(nominal_kv)): 0.4 - 2j},
    )


def both(feeder, rng, most_kw):
    buses = np.unique(rng.integers(len(feeder.buses), size=30))
    kw, kvar = rng.uniform(-most_kw, most_kw, (2, len(buses), 70))
    return Sweep(feeder, buses).solve(kw, kvar), Network(feeder, buses, 1).solve(kw.T, kvar.T, str)


@given(st.integers(0, 10_000))
def test_any_radial_feeder_gives_the_same_state(seed):
    rng = np.random.default_rng(seed)
    # power-grid-model gives a switch a small impedance, and loses some digits across it.
    for ours, theirs in zip(*both(odd_tree(rng), rng, 20), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("kind", ["rural", "suburban", "urban"])
def test_generated_feeders_give_the_same_state(kind):
    feeder = build_feeder(FeederSettings(kind=kind, model="ac"), 200)
    for ours, theirs in zip(*both(feeder, np.random.default_rng(1), 10), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-6)


@pytest.mark.parametrize("kw", [39.99, 41, 160, np.nan])
def test_it_gives_up_near_voltage_collapse(kw):
    line = {"from": "A", "to": "B", "r_ohm_per_km": 1, "length_km": 1}
    sweep = Sweep(build_feeder(FeederSettings(lines=[line], model="ac"), 0), np.array([1]))
    assert sweep.solve(np.array([[1.0, kw]]), np.zeros((1, 2))) is None


def test_loops_phases_and_second_supplies_are_not_swept():
    feeder = build_feeder(FeederSettings(model="ac"), 10)
    assert can_sweep(feeder)
    assert not can_sweep(replace(feeder, branches=(*feeder.branches, feeder.branches[-1])))
    assert not can_sweep(replace(feeder, other_supplies={feeder.buses[-1]: Source(1.0)}))
    assert not can_sweep(replace(feeder, settings=FeederSettings(model="ac", phases="by_phase")))
