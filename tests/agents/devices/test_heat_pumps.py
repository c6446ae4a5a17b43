import numpy as np
import pytest
from pytest import approx

from tarifflab.environment.devices.heating import cop_at
from tarifflab.scenarios import InputError, run


@pytest.fixture
def steady(tmp_path):
    """A pump that takes 2 kW all the time, at a COP of 3."""
    rows = [f"2018-01-0{1 + hour // 24}T{hour % 24:02}:00Z,2" for hour in range(48)]
    (tmp_path / "pump.csv").write_text("\n".join(["time,kwh", *rows]))
    return {"file": "pump.csv", "cop": 3}


def test_the_cop_of_air_follows_its_formula():
    lifts = np.array([40, 15])
    expected = 0.85 * (6.08 - 0.0941 * lifts + 0.000464 * lifts**2)
    assert cop_at(np.array([0.0, 30.0]), "air") == approx(expected)


def test_a_pump_that_is_too_small_runs_its_backup_heater_and_says_so(homes, steady):
    result = run(homes(heat_pump=steady | {"max_kw": 1.5}))
    assert result.periods.heat_pump_kwh[0] == approx(48 * (1.5 + 1.5))
    assert any("give 25% of the group's heat" in note for note in result.notes)


@pytest.mark.parametrize("solver", ["auto", "cvxpy"])
def test_the_store_is_filled_before_the_cheap_hours_end(homes, steady, solver):
    pump = steady | {"max_kw": 4, "control": "optimising", "store_kwh": 9, "store_loss_per_hour": 0}
    result = run(homes({"solver": solver}, heat_pump=pump))
    assert result.tables["intervals"]["heat_pump_kwh"][3:6].tolist() == approx([2, 3, 4])
    assert result.customers.bill[0] == approx(2 * (2.5 * (8 * 0.15 + 16 * 0.3) - 3 * 0.15))


def test_a_year_needs_the_heat_that_is_asked_for(homes):
    pump = {"heat_kwh_per_year": 9000, "spread": 0, "cop": 3, "max_kw": 50}
    assert run(homes({"calendar.days": 365}, heat_pump=pump)).periods.heat_pump_kwh[0] == approx(
        3000
    )


def test_cooling_peaks_on_a_summer_afternoon(homes):
    pump = {"heat_kwh_per_year": 0, "cooling_kwh_per_year": 7000, "spread": 0}
    result = run(homes({"calendar.days": 365, "weather": "greensboro"}, heat_pump=pump))
    intervals = result.tables["intervals"]
    peak = intervals["time"][intervals["heat_pump_kwh"].idxmax()]
    assert peak.month in (6, 7, 8) and 13 <= peak.hour <= 18
    assert result.periods.heat_pump_kwh[0] == approx(2000)


def test_a_key_of_the_generator_is_refused_beside_a_file(homes, steady):
    with pytest.raises(InputError, match='"heat_kwh_per_year" has no effect'):
        homes(heat_pump=steady | {"heat_kwh_per_year": 5000})


@pytest.mark.parametrize(("columns", "kwh", "is_doubted"), [("b,a", 2, False), ("b,c", 1, True)])
def test_pumps_go_by_name_and_a_partial_match_is_told(homes, tmp_path, columns, kwh, is_doubted):
    rows = [f"2018-01-0{1 + hour // 24}T{hour % 24:02}:00Z,1,2" for hour in range(48)]
    (tmp_path / "demand.csv").write_text("\n".join(["time,a,b", *rows]))
    (tmp_path / "pumps.csv").write_text("\n".join([f"time,{columns}", *rows]))
    result = run(homes(demand={"file": "demand.csv"}, heat_pump={"file": "pumps.csv", "cop": 3}))
    assert result.customers.heat_pump_kwh[0] == approx(48 * kwh)
    assert any('no heat pump "a"' in note for note in result.notes) == is_doubted
