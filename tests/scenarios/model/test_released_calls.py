"""Calls that a program of the first release could make on a model and its agents."""

import numpy as np
import pytest
from pytest import approx

from tarifflab.agents import Prosumer
from tarifflab.markets import Tariff
from tarifflab.scenarios import Simulation

DEAR = Tariff.model_validate(
    {"currency": "EUR", "charges": [{"name": "energy", "kind": "energy", "per_kwh": 9}]}
)
OWNERS = {"customers.candidates": {"count": 3, "pv": {"capacity_kwp": 4}}, "periods": 2}


def on_the_dear_tariff(model):
    return {c.kind for c in model.customers if model.contracts[c.cohort.contracts[c.row]] == DEAR}


@pytest.mark.parametrize(
    ("grandfather", "moved"), [(True, {"consumer"}), (False, {"consumer", "prosumer"})]
)
def test_change_tariff_spares_owners_if_they_are_grandfathered(street, grandfather, moved):
    by_place, by_name = Simulation(street(OWNERS)), Simulation(street(OWNERS))
    by_place.change_tariff(DEAR, grandfather)
    by_name.change_tariff(tariff=DEAR, grandfather=grandfather)
    assert on_the_dear_tariff(by_place) == on_the_dear_tariff(by_name) == moved
    by_name.run_period()
    assert {c.kind for c in by_name.customers if c.statement.bill > 200} == moved


def test_change_tariff_leaves_a_group_its_own_tariff(street):
    model = Simulation(street(OWNERS | {"customers.consumers.tariff": "flat"}))
    model.change_tariff(DEAR, False)
    assert on_the_dear_tariff(model) == {"prosumer"}


def test_a_schedule_is_five_series(street):
    class Hoarder(Prosumer):
        def operate(self):
            usual = super().operate()
            import_kwh, export_kwh, generation_kwh, battery_kwh, fleet_kwh = usual
            assert not battery_kwh.any() and fleet_kwh is None
            kept = type(usual)(import_kwh, 0 * export_kwh, generation_kwh, export_kwh, None)
            assert kept.battery_kwh is export_kwh
            return kept._replace(battery_kwh=np.copy(export_kwh))

    usual, hoarding = Simulation(street(OWNERS)), Simulation(street(OWNERS), [Hoarder])
    for model in (usual, hoarding):
        model.run_period()
    exported_kwh = usual.cohorts[0].usage.exports_kwh
    assert exported_kwh.all() and not hoarding.cohorts[0].usage.exports_kwh.any()
    assert hoarding.cohorts[0].intake_kwh["battery"] == approx(exported_kwh)
