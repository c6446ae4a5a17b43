import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tarifflab.environment.core.calendar import STEPS_MINUTES, Calendar
from tarifflab.environment.demand.generated import CONNECTION_KW, GeneratedDemand, generate_demand

YEAR = Calendar.of_year(2019, "Europe/Brussels")
HOMES = GeneratedDemand()
SMOOTH = GeneratedDemand(spread=0, randomness=0)

# Between what was measured in 69 homes in New South Wales and in 11 in California.
MEASURED = {
    "peak ÷ mean, 10th percentile": (5.3, 7.3),
    "peak ÷ mean, median": (6.1, 11.6),
    "peak ÷ mean, 90th percentile": (7.5, 20.2),
    "spread of yearly use": (0.20, 0.49),
    "coincidence": (0.25, 0.50),
    "autocorrelation": (0.41, 0.71),
}


def owners(count):
    return [f"homes-{number}" for number in range(count)]


def hourly_statistics(count, step_minutes, seed):
    calendar = Calendar.of_year(2019, "Europe/Brussels", step_minutes)
    kwh = generate_demand(HOMES, calendar, seed, owners(count)).reshape(count, 8760, -1).sum(axis=2)
    peaks, means = kwh.max(axis=1), kwh.mean(axis=1)
    return [
        *np.percentile(peaks / means, [10, 50, 90]),
        means.std() / means.mean(),
        kwh.sum(axis=0).max() / peaks.sum(),
        np.median([np.corrcoef(row[1:], row[:-1])[0, 1] for row in kwh]),
    ]


def outside_the_measured_range(statistics):
    pairs = zip(MEASURED.items(), statistics, strict=True)
    return {name: value for (name, (low, high)), value in pairs if not low <= value <= high}


@pytest.mark.parametrize("step_minutes", [60, 15])
@pytest.mark.parametrize("seed", range(4))
def test_69_homes_look_like_measured_ones(step_minutes, seed):
    assert not outside_the_measured_range(hourly_statistics(69, step_minutes, seed))


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_11_homes_look_like_measured_ones_in_the_median_draw(step_minutes):
    # A percentile or a spread of so few homes is itself too uncertain to hold in every draw.
    draws = [hourly_statistics(11, step_minutes, seed) for seed in range(9)]
    assert not outside_the_measured_range(np.median(draws, axis=0))


def test_a_row_depends_on_owner_and_seed_alone():
    street = generate_demand(HOMES, YEAR, 1, ["a", "b", "c"])
    assert np.array_equal(generate_demand(HOMES, YEAR, 1, ["c", "a"]), street[[2, 0]])
    assert not np.array_equal(generate_demand(HOMES, YEAR, 2, ["a"])[0], street[0])
    assert generate_demand(HOMES, YEAR, 1, []).shape == (0, 8760)


@pytest.mark.parametrize("shape", ["home", "shop", "school", "farm"])
@pytest.mark.parametrize("year", [2019, 2024])
def test_without_spread_everyone_uses_the_stated_amount(shape, year):
    settings = GeneratedDemand(shape=shape, kwh_per_year=9000, spread=0, randomness=0.8)
    kwh = generate_demand(settings, Calendar.of_year(year, "America/Santiago", 30), 0, owners(5))
    assert kwh.sum(axis=1) == pytest.approx(9000)
    assert kwh.min() > 0


@pytest.mark.parametrize("step_minutes", STEPS_MINUTES)
def test_shorter_steps_add_up_to_the_same_hours(step_minutes):
    fine, hourly = (
        generate_demand(
            HOMES, Calendar.of_days(date(2024, 10, 25), 4, "Europe/Oslo", step), 0, "ab"
        )
        for step in (step_minutes, 60)
    )
    assert fine.reshape(2, 97, -1).sum(axis=2) == pytest.approx(hourly)


def test_many_homes_average_to_the_standard_shape_over_part_of_a_year():
    spring = Calendar.of_days(date(2019, 3, 1), 120, "Europe/Brussels")
    mean = generate_demand(HOMES, spring, 0, owners(800)).mean(axis=0)
    smooth = generate_demand(SMOOTH, spring, 0, ["a"])[0]
    by_hour = [np.bincount(spring.minute_of_day // 60, kwh) for kwh in (mean, smooth)]
    assert by_hour[0] == pytest.approx(by_hour[1], rel=0.08)
    assert mean.sum() == pytest.approx(smooth.sum(), rel=0.05)


@pytest.mark.filterwarnings("ignore::pandas.errors.Pandas4Warning")
def test_the_smooth_home_is_demandlibs_h25():
    from demandlib.bdew import H25

    h25 = H25(pd.date_range("2019-01-01", periods=35040, freq="15min")).to_numpy()
    ours = generate_demand(SMOOTH, Calendar.of_year(2019, "UTC", 15), 0, ["a"])[0]
    np.testing.assert_allclose(ours, 4000 * h25 / h25.sum())


def test_routines_follow_the_clock_through_its_change():
    local, utc = (
        generate_demand(SMOOTH, Calendar.of_days(date(2019, 4, 1), 7, zone), 0, ["a"])
        for zone in ("Europe/Brussels", "UTC")
    )
    assert np.array_equal(local, utc)
    assert local[0, :24].argmax() in (18, 19, 20)


def test_a_school_is_quiet_at_weekends_and_in_summer():
    kwh = generate_demand(GeneratedDemand(shape="school"), YEAR, 0, ["a"])[0]
    morning, weekday = YEAR.minute_of_day == 600, YEAR.weekday < 5
    term = kwh[morning & weekday & (YEAR.month == 6)].mean()
    assert kwh[morning & (YEAR.weekday == 5)].mean() < term / 2
    assert kwh[morning & weekday & (YEAR.month == 8)].mean() < term / 1.5


def test_homes_keep_a_base_load_and_are_sometimes_away():
    kwh = generate_demand(GeneratedDemand(spread=0), Calendar.of_year(2019), 0, owners(40))
    mean = kwh.mean()
    away = kwh.reshape(40, 365, 24).max(axis=2) < 0.55 * mean
    assert kwh.min() > 0.1 * mean
    assert 7 < away.sum(axis=1).mean() < 30


def test_no_peak_exceeds_a_house_connection():
    settings = GeneratedDemand(kwh_per_year=12_000, spread=0)
    kwh = generate_demand(settings, Calendar.of_year(2019, step_minutes=5), 0, owners(10))
    assert 12 * kwh.max() == pytest.approx(CONNECTION_KW)
    assert kwh.sum(axis=1) == pytest.approx(12_000)


def test_randomness_of_one_over_root_n_varies_like_n_flats():
    smooth = generate_demand(SMOOTH, YEAR, 0, ["a"])
    flats = generate_demand(GeneratedDemand(spread=0), YEAR, 0, owners(16)).mean(axis=0)
    blocks = generate_demand(GeneratedDemand(spread=0, randomness=0.25), YEAR, 0, owners(16))
    assert np.std(blocks - smooth) == pytest.approx(np.std(flats - smooth), rel=0.25)


def test_a_sample_of_intervals_is_refused():
    with pytest.raises(ValueError, match="whole calendar"):
        generate_demand(HOMES, YEAR.sample(np.arange(24), np.ones(24)), 0, ["a"])


@pytest.mark.slow
def test_settings_import_without_pvlib_or_demandlib():
    code = (
        "import sys, tarifflab.environment.demand.generated, tarifflab.environment.devices.pv;"
        "sys.exit('pvlib' in sys.modules or 'demandlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
