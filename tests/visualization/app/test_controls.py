from tarifflab.scenarios import Scenario
from tarifflab.visualization.app.controls import controls


def test_fees_that_the_dso_keeps_as_written_have_their_prices_as_controls():
    street = Scenario.load("full-transformer")
    fees = {control.label: control for control in controls(street)["The DSO's fees"]}
    assert {label: (fee.value, fee.unit) for label, fee in fees.items()} == {
        "Day fee": (0.06, "€/kWh"),
        "Night fee": (0.06, "€/kWh"),
        "Peak fee": (0, "€/kW/month"),
        "Fixed fee": (60, "€/year"),
    }
    energy, day, night, *_ = street.updated(fees["Night fee"].overrides(0.1)).tariff.charges
    assert (energy.per_kwh, day.per_kwh, night.per_kwh) == (0.16, 0.06, 0.1)
