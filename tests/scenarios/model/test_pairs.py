"""Any two parts of the model run together, or `check` refuses them and says why."""

from itertools import combinations, product
from typing import get_args

import numpy as np
import pytest

from tarifflab.agents.control.controllers import CONTROLLERS
from tarifflab.agents.settings.regulation import PERIODIC_RULES, Regulation
from tarifflab.markets.local.clearing import MECHANISMS
from tarifflab.scenarios import InputError, Simulation
from tarifflab.scenarios.model.checks import check_inputs
from tarifflab.scenarios.runs.branching import copied

ENERGY = {"name": "energy", "kind": "energy", "per_kwh": 0.14}
EVENING = {"per_kwh": 0.6, "hours": "18:00-21:00"}
BASE = {
    "periods": 2,
    "calendar": {"start": "2018-05-31", "days": 2},
    "customers.candidates": {"count": 1},
    "customers.consumers.count": 3,
    "customers.owners": {"count": 1, "pv": {"capacity_kwp": 4}, "battery": {"capacity_kwh": 6}},
    "technology": {
        "price_level": 0.4,
        "pv": {"deployment_cost": 0},
        "battery": {"deployment_cost": 0},
    },
    "adoption.bias": 0,
}
EXPORTS = {
    "net billing": {"scheme": "net_billing", "per_kwh": 0.04},
    "none": {"scheme": "none"},
    "above buying": {"scheme": "net_billing", "per_kwh": 0.04, "rates": [EVENING]},
    "credit": {
        "scheme": "net_billing",
        "accounts": [{"name": "bank", "pays": ["energy"], "per_kwh": 0.04}],
    },
    "net metering": {"scheme": "net_metering"},
    "net metering in money": {"scheme": "net_metering", "carry": "money", "per_kwh": 0.05},
    "buy all, sell all": {"scheme": "buy_all_sell_all", "per_kwh": 0.09},
}
FUEL = {
    "fuel": {"start_price": 50, "regimes": [{"drift": 0, "volatility": 0.1}]},
    "tariff.charges": [ENERGY, {"name": "fuel", "kind": "fuel", "base_price": 50, "slope": 0.001}],
}
REFORM = {"period": 2, "set": {"tariff.export": {"scheme": "net_billing", "per_kwh": 0.02}}}

# Each part's first option is the plain one, which goes with everything.
PARTS = {
    "rule": {
        rule: {"dso.rule": rule} | ({} if rule in PERIODIC_RULES else {"dso.shares": {}})
        for rule in get_args(Regulation.model_fields["rule"].annotation)
    },
    "market": {"none": {}} | {name: {"market": {"mechanism": name}} for name in MECHANISMS},
    "controller": {
        name: {"customers.owners.controller": name} for name in ["optimising", *CONTROLLERS]
    },
    "export": {name: {"tariff.export": export} for name, export in EXPORTS.items()},
    "investors": {
        "none": {},
        "by cost": {"customers.candidates.invests": True},
        "by payback": {
            "customers.candidates.invests": True,
            "adoption.model": "payback",
            "adoption.rate": 1e4,
        },
    },
    "fuel": {"none": {}, "drawn": FUEL},
    "policy": {
        "none": {},
        "for all": {"policies": [REFORM]},
        "grandfathered": {"policies": [REFORM | {"grandfather": True}]},
    },
    "flow": {"quadratic": {"feeder.model": "quadratic"}, "ac": {"feeder.model": "ac"}},
}
PAIRS = [
    ((one, a), (other, b))
    for one, other in combinations(PARTS, 2)
    for a, b in product(PARTS[one], PARTS[other])
]
JOINT = [("rule", "leader"), ("rule", "planner"), ("market", "equilibrium")]
REFUSED = {
    *product(JOINT, [("controller", name) for name in CONTROLLERS]),
    *product(JOINT, [("export", name) for name in list(EXPORTS)[2:]]),
    *product(JOINT[:2], [("market", "community"), ("market", "double_auction")]),
}


def overrides(choices):
    chosen = {part: next(iter(options)) for part, options in PARTS.items()} | dict(choices)
    return BASE | {k: v for part, name in chosen.items() for k, v in PARTS[part][name].items()}


def covering():
    """Few scenarios that hold all the allowed pairs between them."""
    left, scenarios = [pair for pair in PAIRS if pair not in REFUSED], []
    while left:
        chosen = {}
        for pair in left:
            wider = {part: (chosen | dict(pair)).get(part) for part in PARTS}
            fits = all(chosen.get(part, name) == name for part, name in pair)
            if fits and not REFUSED & set(combinations(wider.items(), 2)):
                chosen |= dict(pair)
        scenarios.append({part: chosen[part] for part in PARTS if part in chosen})
        left = [pair for pair in left if not set(pair) <= chosen.items()]
    return scenarios


@pytest.mark.parametrize("pair", sorted(REFUSED), ids=lambda pair: f"{pair[0][1]}, {pair[1][1]}")
def test_a_pair_that_cannot_run_is_refused_with_a_remedy(street, pair):
    with pytest.raises(InputError) as refusal:
        check_inputs(street(overrides(pair)))
    assert all(". " in problem for problem in refusal.value.problems)
    assert pair[0][1] in str(refusal.value)


@pytest.mark.parametrize("choices", covering(), ids=lambda choices: ", ".join(choices.values()))
def test_every_other_pair_runs_and_so_does_a_copy_of_it(street, choices):
    model = Simulation(street(overrides(choices)), workers=1)
    model.run_period()  # which checks its own books
    copy = copied(model)
    model.run_period()
    copy.run_period()
    assert not model.running
    tables, of_copy = model.results(), copy.results()
    for name, table in tables.items():
        assert table.equals(of_copy[name]), name
    assert np.isfinite(tables["customers"][["bill", "import_kwh"]]).all(axis=None)


def test_fees_that_lift_imports_above_exports_allow_an_equilibrium(street):
    choices = {"market": "equilibrium"}
    check_inputs(street(overrides(choices) | {"tariff.export.per_kwh": 0.15}))


@pytest.mark.parametrize(
    ("choices", "changes", "key"),
    [
        ({"rule": "leader", "investors": "by cost"}, {}, '"adoption.bias"'),
        ({"market": "equilibrium", "investors": "by cost"}, {}, '"adoption.bias"'),
        ({}, {"dso.ex_post.alpha": 2}, '"dso.ex_post"'),
        ({}, {"forecasts.sun_error": 0.3}, '"forecasts"'),
    ],
)
def test_a_setting_that_is_ignored_is_named(street, choices, changes, key):
    for given, is_ignored in (overrides(choices) | changes, True), (overrides({}), False):
        model = Simulation(street(given), workers=1)
        model.run_period()
        assert any(key in note for note in model.notes) == is_ignored
