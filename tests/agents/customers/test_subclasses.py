"""What a subclass written for the first release may do with a customer."""

import numpy as np
import pandas as pd
import pytest

from tarifflab.agents import DSO, Consumer, Prosumer
from tarifflab.scenarios import Scenario, Simulation, run

STREET = {
    "periods": 2,
    "calendar": {"start": "2018-06-01", "days": 7},
    "customers.candidates.count": 4,
    "customers.consumers.count": 3,
}


@pytest.fixture
def street():
    return Scenario.load("death-spiral", STREET).case("VOL")


def test_a_subclass_may_keep_things_of_its_own_under_names_that_came_later(street):
    class Opinionated(Consumer):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.statement, self.weight, self.attributes = None, 0.3, ["thrifty"]

        def acceptable_cost(self, bill):
            assert (self.weight, self.attributes) == (0.3, ["thrifty"])
            assert (self.statement is None) == (self.model.period == 1)
            return bill

    class Eager(Consumer):
        def acceptable_cost(self, bill):
            return bill

    own, plain = (run(street, agents=[each]) for each in (Opinionated, Eager))
    assert own.periods["adopters"].any()
    for table in ("events", "customers"):
        pd.testing.assert_frame_equal(own.tables[table], plain.tables[table])


def test_a_statement_that_is_set_reaches_the_table_and_lasts_until_the_next_bills(street):
    class Forgiving(DSO):
        def review(self):
            if self.model.period == 1:
                last = self.model.customers[-1]
                last.statement = last.statement._replace(bill=0.0)
            super().review()

    expected = run(street).customers
    expected.loc[6, "bill"] = 0.0
    pd.testing.assert_frame_equal(run(street, agents=[Forgiving]).customers, expected)


def test_a_subclass_plans_on_its_own_sun(street):
    class Shaded(Consumer):
        @property
        def pv_kwh_per_kwp(self):
            return 0.8 * super().pv_kwh_per_kwp

    model = Simulation(street, [Shaded])
    model.run_event()
    home = model.customers[0]
    open_roof = home.cohort.profiles.pv_kwh_per_kwp[0]
    assert open_roof.any()
    np.testing.assert_array_equal(home.investment_problem().pv_kwh_per_kwp, 0.8 * open_roof)


@pytest.mark.parametrize("megabytes", ["0", "100"])
def test_a_customers_series_are_arrays_however_the_cohort_holds_them(
    street, monkeypatch, megabytes
):
    monkeypatch.setenv("TARIFFLAB_PROFILES_MB", megabytes)
    model = Simulation(street)
    model.run_period()
    for customer in model.customers:
        assert type(customer.demand_kwh) is type(customer.pv_kwh_per_kwp) is np.ndarray
        assert customer.demand_kwh.sum() == pytest.approx(customer.statement.demand_kwh)
        assert customer.demand_kwh[24:48].shape == (24,)


def test_a_schedule_tells_what_the_battery_takes():
    model = Simulation("four-node", case="SC2")
    owner = model.agents_by_type[Prosumer].to_list()[0]
    wanted_kwh = np.full(len(model.calendar), 0.1)
    schedule = owner.schedule_with(wanted_kwh)
    assert schedule.battery_kwh is wanted_kwh
    assert schedule.fleet_kwh is None
