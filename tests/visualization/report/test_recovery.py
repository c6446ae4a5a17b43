from tarifflab.scenarios import run
from tarifflab.visualization.report.run import sections_of


def test_cases_that_recover_unlike_shares_of_the_cost_are_a_warning(street):
    def warnings(other):
        cases = {"even": {}, "other": other}
        small = {"periods": 1, "calendar.days": 1, "customers.candidates.invests": False}
        return " ".join(sections_of(run(street(small | {"cases": cases})))[0].warnings)

    half = {"name": "network", "kind": "energy", "per_kwh": 0.04, "to": "dso"}
    assert "recovers" not in warnings({"dso.shares": {"fixed": 1}})
    assert "50% of its cost under “other” and 100% under “even”" in warnings(
        {"dso.shares": {}, "tariff.charges": [half]}
    )
