import pytest
from pytest import approx

from tarifflab.agents.dso.reasons import FEES, Footing, Notice
from tarifflab.scenarios import Scenario, Simulation

STILL = {"customers.candidates.invests": False}


def announced(scenario, period, policy=None):
    model = Simulation(scenario)
    for _ in range(period - 1):
        model.run_period()
    if policy:
        model.add_policy(policy, "A reform")
        model.run_event()
    model.run_event()
    news = [event["message"] for event in model.events if event["event"] == "tariff"]
    return model, news[-1]


def footing(sales=1000.0, **needs):
    return Footing(max(sum(needs.values()), 0) / sales, needs, sales, 1.0)


def sentence(old, new):
    now, before = (dict.fromkeys(FEES, Footing(0)) | {"volumetric": each} for each in (new, old))
    notice = Notice(now, before)
    assert notice.effects("volumetric")["rest"] == approx(0, abs=1e-12)
    return notice.sentence(lambda amount: f"{amount:.3g} €")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            footing(cost=80),
            footing(940, cost=80),
            "Sales fell 6%, so the DSO raises the volumetric fee from 0.08 to 0.0851 €/kWh.",
        ),
        (  # still short, and sales fell, yet the fee falls
            footing(cost=80, balance=20),
            footing(990, cost=80, balance=5),
            "The shortfall to recover fell from 20 to 5 €, so the DSO lowers",
        ),
        (footing(cost=80, balance=-9), footing(cost=80), "The surplus of 9 € is cleared, so"),
        (footing(cost=80), footing(cost=80, balance=-99), "A surplus of 99 € is to be given back"),
        (footing(cost=80), footing(cost=90, losses=1), "The grid's cost rose from 80 to 90 €, so"),
        (footing(cost=80), footing(cost=80), "The DSO keeps the volumetric fee at 0.08 €/kWh."),
    ],
)
def test_the_cause_named_is_the_one_that_moved_the_fee(old, new, words):
    assert sentence(old, new).startswith(words)


def test_the_fall_in_sales_is_that_on_the_meters(street):
    model, news = announced(street({"dso.rule": "forecast_only"}), 2)
    plain_kwh = sum(cohort.profiles.demand_totals_kwh.sum() for cohort in model.cohorts)
    fall = 1 - model.sums_kwh[0].sum() / plain_kwh
    assert model.dso.notice.causes("volumetric") == ["sales"]  # its shortfall plays no part
    assert float(news.removeprefix("Sales fell ").partition("%")[0]) == approx(100 * fall, abs=0.5)


@pytest.mark.parametrize("rule", ["balancing_account", "forecast_only", "as_published"])
def test_nothing_is_left_unexplained(street, rule):
    shares = {"volumetric": 0.5, "capacity": 0.3, "fixed": 0.2}
    model = Simulation(street({"dso.rule": rule, "dso.shares": shares, "losses.price_per_kwh": 1}))
    model.run_period()
    while model.running:
        model.run_period()
        for kind in FEES:
            effects = model.dso.notice.effects(kind)
            assert effects["rest"] == approx(0, abs=1e-9)
            assert ("balance" in effects, "allowed" in effects) == (
                rule != "as_published",
                rule == "as_published",
            )


def test_a_policy_is_blamed_only_for_what_it_does(street):
    idle, news = announced(street(), 2, {"technology.price_level": 0.5})
    assert idle.dso.notice.effects("volumetric")["policy"] == 0
    assert news == announced(street(), 2)[1]

    reform = {"tariff.export": {"scheme": "net_metering"}}
    model, _ = announced(street(), 2, reform)
    effect = model.dso.fees.volumetric_per_kwh - idle.dso.fees.volumetric_per_kwh
    assert model.dso.notice.effects("volumetric")["policy"] == approx(effect)
    owners = street({"customers.candidates": {"count": 12, "pv": {"capacity_kwp": 6}}})
    assert announced(owners, 2, reform)[1].startswith("The new rules cut billed sales by ")
    dearer = announced(owners, 2, {"dso.cost.per_year": 9000})[1]
    assert dearer.startswith("The rules changed, so the DSO raises")

    _, news = announced(street(STILL), 2, {"dso.shares": {"fixed": 1}})
    assert news.startswith("The new rules give the fixed fee a share of 100%, so the DSO raises")


def test_reinforcement_is_named_when_it_raises_the_fee(street):
    overloaded = {
        "feeder.kind": "rural",
        "customers.candidates": {"count": 20, "pv": {"capacity_kwp": 25}},
        "dso.cost": {"per_year": 10_000, "reinforcement": {}},
    }
    assert announced(street(overloaded), 2)[1].startswith("Reinforcement adds ")


def test_a_dso_without_shares_claims_no_decision(street):
    fee = {"name": "grid", "kind": "energy", "per_kwh": 0.05, "to": "dso"}
    written = street({"dso.shares": {}, "tariff.charges": [fee]})
    assert announced(written, 1)[1] == "The DSO sets the volumetric fee to 0.0500 €/kWh."
    assert announced(written, 2)[1] == "The DSO keeps the volumetric fee at 0.0500 €/kWh."


@pytest.mark.parametrize("case", ["NOLM", "SO"])
def test_a_foreseeing_dso_names_the_link(case):
    scenario = Scenario.load("local-market", {"periods": 2}).case(case)
    model, news = announced(scenario, 2, {"dso.link.per_kw_year": 150})
    assert news.startswith("Under the new rules, the foreseen cost of the link's capacity rose")
    assert model.dso.notice.effects("fixed")["rest"] == approx(0, abs=1e-6)
