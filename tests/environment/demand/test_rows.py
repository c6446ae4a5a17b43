from datetime import date

import numpy as np
import pytest

from tarifflab.environment import Calendar, GeneratedDemand, Roofs, load_weather
from tarifflab.environment.core.rows import Mapped, net_of
from tarifflab.environment.core.weights import weighted_sum
from tarifflab.environment.demand.generated import DemandRows
from tarifflab.environment.devices.pv import RoofRows
from tarifflab.environment.weather.sun import sun_position, sundial_lead_hours

YEAR = Calendar.of_year(2018, "Europe/Brussels")
FINE = Calendar.of_days(date(2020, 3, 1), 40, "Europe/Berlin", 5)
OWNERS = [f"home {number}" for number in range(12)]
TABLES = {
    "homes": lambda: DemandRows(GeneratedDemand(), YEAR, 1, OWNERS),
    "at the limit": lambda: DemandRows(GeneratedDemand(kwh_per_year=30000), FINE, 1, OWNERS),
    "shops": lambda: DemandRows(GeneratedDemand(shape="shop", randomness=0.3), FINE, 1, OWNERS),
    "smooth": lambda: DemandRows(GeneratedDemand(randomness=0), YEAR, 1, OWNERS),
    "roofs": lambda: RoofRows(load_weather(), Roofs(), YEAR, 1, OWNERS),
    "mapped": lambda: Mapped(TABLES["homes"](), lambda kwh: 2 * kwh[:, 100:], 8660),
}


@pytest.mark.parametrize("name", TABLES)
def test_any_part_is_that_part_of_the_whole_at_the_first_reading_and_later(name):
    whole, rows, random = TABLES[name]().whole(), TABLES[name](), np.random.default_rng(0)
    if name == "at the limit":
        assert ((whole == whole.max(axis=1, keepdims=True)).sum(axis=1) > 3).any()
    starts = [*random.integers(0, 8600, 20), *range(250, 260), *range(3066, 3078)]
    keys = [(slice(2, 9), slice(at, at + 300)) for at in starts]
    keys += [3, -1, (4, 77), (slice(None), -1), np.arange(12) > 7, [5, 2], (2, slice(9, 900, 7))]
    keys += [(slice(None), np.array([8000, 3, 700, 701])), (slice(None), slice(5, 5))]
    for key in keys:
        np.testing.assert_array_equal(rows[key], whole[key], strict=True)
    if isinstance(rows, DemandRows):
        np.testing.assert_array_equal(rows.calendar.total(rows), rows.calendar.total(whole))
    weights = random.random(12)
    np.testing.assert_array_equal(weighted_sum(rows, weights), weighted_sum(whole, weights))
    np.testing.assert_array_equal(rows.max(axis=0), whole.max(axis=0))
    np.testing.assert_array_equal(net_of(rows, whole / 2)[3], whole[3] / 2)
    np.testing.assert_array_equal(1 + rows.T, (rows + 1).T)


def test_the_number_of_threads_changes_nothing():
    owners = [str(number) for number in range(250)]
    for made in (
        lambda: DemandRows(GeneratedDemand(), YEAR, 1, owners),
        lambda: RoofRows(load_weather(), Roofs(), YEAR, 1, owners),
    ):
        np.testing.assert_array_equal(made().whole(1), made().whole(3))


def test_the_compiled_draws_are_those_of_numpy():
    from numba import njit

    from tarifflab.environment.demand.lives import _exponential, _uniform

    @njit
    def drawn(state, count):
        draws = np.empty((count, 2))
        for each in draws:
            state, each[0] = _uniform(state)
            state, each[1] = _exponential(state)
        return draws

    random = np.random.default_rng(5)
    state = random.bit_generator.state["state"]
    halves = (*divmod(state["state"], 1 << 64), *divmod(state["inc"], 1 << 64))
    theirs = [(random.random(), random.standard_exponential()) for _ in range(20_000)]
    np.testing.assert_array_equal(drawn(tuple(map(np.uint64, halves)), 20_000), theirs)


def test_the_sun_stands_where_pvlib_has_it():
    from pvlib import solarposition

    hours = np.arange(0.5, 8760, 7)
    days = hours / 24 + 0.5
    zenith = solarposition.solar_zenith_analytical(
        np.radians(51),
        np.radians(15 * (hours % 24 - 12)),
        solarposition.declination_spencer71(days),
    )
    np.testing.assert_allclose(sun_position(hours, 51)[0], np.degrees(zenith), rtol=1e-12)
    minutes = solarposition.equation_of_time_spencer71(days)
    np.testing.assert_allclose(60 * sundial_lead_hours(hours), minutes, atol=1e-12)
