"""What must hold for any tariff, tried on random tariffs and random usage."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from tarifflab.agents.devices.units import Asset
from tarifflab.agents.optimisation.problem import Problem
from tarifflab.agents.optimisation.solving import solve
from tarifflab.environment.core.calendar import Calendar
from tarifflab.environment.devices.battery import Battery
from tarifflab.markets.billing.bills import bill
from tarifflab.markets.billing.signals import Signals
from tarifflab.markets.billing.usage import Usage
from tarifflab.markets.objective.evaluation import bill_as_seen
from tarifflab.markets.objective.unknowns import bill_terms
from tarifflab.markets.tariffs.export import Export
from tarifflab.markets.tariffs.prices import PARTIES
from tarifflab.markets.tariffs.tariff import Tariff, bundled_tariffs, load_tariff

YEAR = Calendar.of_year(2024, "Europe/Brussels")
WINTER = Calendar.of_days(date(2023, 11, 20), 135, "Europe/Brussels")
MOST_KWH = 6.0

RISING = [{"up_to": 100, "per_kwh": 0.1}, {"up_to": 300, "per_kwh": 0.2}, {"per_kwh": 0.35}]
FALLING = [{"up_to": 8, "per_kwh": 0.3}, {"per_kwh": 0.1}]
EVENING = {"hours": "17:00-22:00", "days": "weekdays"}
CHARGES = {
    "flat": {"kind": "energy", "per_kwh": 0.2},
    "evening": {"kind": "energy", "per_kwh": 0.1, "rates": [{**EVENING, "per_kwh": 0.3}]},
    "season": {"kind": "energy", "per_kwh": 0.05, "months": "jan-jun"},
    "rising": {"kind": "energy", "blocks": RISING},
    "falling": {"kind": "energy", "blocks": FALLING, "blocks_per": "day"},
    "levy": {"kind": "levy", "per_kwh": 0.01},
    "fuel": {"kind": "fuel", "slope": 0.001, "base_price": 300, "price": 320},
    "gross": {"kind": "energy", "per_kwh": 0.03, "basis": "imports", "hours": "06-12"},
    "offset": {"kind": "energy", "per_kwh": 0.04, "basis": "offset"},
    "consumption": {"kind": "energy", "per_kwh": 0.02, "basis": "consumption"},
    "generation": {"kind": "energy", "per_kwh": 0.02, "basis": "generation"},
    "yearly peak": {"kind": "capacity", "per_kw": 30},
    "monthly peak": {"kind": "capacity", "per_kw": 4, "over": "month", **EVENING},
    "floor": {"kind": "capacity", "per_kw": 4, "over": "month", "floor_kw": 2},
    "ratchet": {"kind": "capacity", "per_kw": 4, "over": "month", "ratchet": {"share": 0.8}},
    "kw blocks": {"kind": "capacity", "blocks": [{"up_to": 2, "per_kw": 50}, {"per_kw": 20}]},
    "coincident": {"kind": "capacity", "per_kw": 9, "over": "month", "coincident_hours": 3},
    "fixed": {"kind": "fixed", "amount": 0.4, "per": "day"},
    "tiers": {
        "kind": "fixed",
        "per": "bill",
        "tiers": [{"up_to": 50, "amount": 2}, {"up_to": 250, "amount": 9}, {"amount": 5}],
    },
    "pv": {"kind": "pv", "per_kwp": 40, "per": "year"},
    "minimum": {"kind": "minimum", "amount": 45, "per": "month"},
    "yearly minimum": {"kind": "minimum", "amount": 900, "per": "year"},
    "vat": {"kind": "vat", "rate": 0.21},
}
SCHEMES = {
    "none": {"scheme": "none"},
    "billing": {"scheme": "net_billing", "per_kwh": 0.04},
    "by time": {"scheme": "net_billing", "rates": [{"hours": "10-16", "per_kwh": 0.05}]},
    "hourly": {"scheme": "net_billing", "per_kwh": 0.04, "netting": "hour"},
    "daily": {"scheme": "net_billing", "per_kwh": 0.0, "netting": "day"},
    "monthly": {"scheme": "net_billing", "per_kwh": 0.04, "netting": "bill"},
    "kwh": {"scheme": "net_metering"},
    "kwh paid": {"scheme": "net_metering", "true_up": "pay_out", "per_kwh": 0.03},
    "money": {"scheme": "net_metering", "carry": "money"},
    "money paid": {"scheme": "net_metering", "carry": "money", "true_up": "pay_out"},
    "avoided": {"scheme": "net_metering", "carry": "money", "per_kwh": 0.1, "netting": "interval"},
    "sell all": {"scheme": "buy_all_sell_all", "per_kwh": 0.12},
}


def compose(names, scheme="none", **rest):
    charges = [{"name": name, **CHARGES[name]} for name in names]
    return Tariff.model_validate({"charges": charges, "export": SCHEMES[scheme], **rest})


def random_tariff(rng, scheme=None):
    names = [str(name) for name in rng.choice(list(CHARGES), rng.integers(2, 7), replace=False)]
    charges = [{"name": name, "to": str(rng.choice(PARTIES)), **CHARGES[name]} for name in names]
    export = dict(SCHEMES[scheme or rng.choice(list(SCHEMES))])
    if export["scheme"] == "net_metering":
        export["true_up_month"] = int(rng.integers(1, 13))
    if export.get("carry") == "money" and rng.random() < 0.5:
        export["offsets"] = [n for n in names if CHARGES[n]["kind"] not in ("vat", "minimum")]
    billing = str(rng.choice(["month", "month", "two_months", "year"]))
    return Tariff.model_validate({"charges": charges, "export": export, "billing": billing})


def random_usage(rng, calendar, customers=3):
    """Homes with a surplus in some months, whose batteries export at times."""
    shape = (customers, len(calendar))
    level, sun = rng.uniform(0, 1, (2, customers, 13))[:, :, calendar.month_index]
    generation = 2 * sun * rng.random(shape)
    net = 3 * level * rng.random(shape) ** 2 - generation + rng.uniform(-0.1, 0.1, shape)
    flows = (np.maximum(net, 0), np.maximum(-net, 0), generation)
    return Usage(calendar, *flows, pv_kwp=rng.uniform(0, 5, customers))


def random_signals(rng, calendar):
    return Signals(system_load_kw=rng.random(len(calendar)), year_repeats=rng.random() < 0.5)


def assert_terms_equal_the_bill(tariff, usage, signals):
    terms = bill_terms(tariff, usage.calendar, signals, MOST_KWH)
    assert not terms.approximations
    values = [bill_as_seen(terms, usage, row) for row in range(len(usage))]
    assert values == approx(bill(tariff, usage, signals).total, rel=1e-7, abs=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_terms_equal_the_bill_unless_they_say_otherwise(scheme):
    rng, exact = np.random.default_rng(list(scheme.encode())), 0
    while exact < 5:
        calendar = YEAR if exact % 2 and scheme != "daily" else WINTER
        tariff, signals = random_tariff(rng, scheme), random_signals(rng, calendar)
        if not bill_terms(tariff, calendar, signals, MOST_KWH).approximations:
            assert_terms_equal_the_bill(tariff, random_usage(rng, calendar, 2), signals)
            exact += 1


@pytest.mark.parametrize("name", bundled_tariffs())
def test_terms_of_bundled_tariffs_are_exact(name):
    usage = random_usage(np.random.default_rng(0), YEAR)
    assert_terms_equal_the_bill(load_tariff(name), usage, Signals())


@pytest.mark.parametrize("scheme", ["billing", "money", "avoided", "sell all"])
def test_terms_follow_a_price_series(scheme):
    rng = np.random.default_rng(1)
    signals = Signals(prices={"flat": rng.uniform(-0.05, 0.4, len(WINTER))})
    tariff = compose(["flat", "evening", "vat"], scheme)
    assert_terms_equal_the_bill(tariff, random_usage(rng, WINTER), signals)


def test_terms_carry_the_weights_of_representative_weeks():
    weeks = YEAR.sample(np.r_[0:168, 4368:4536], np.repeat([1.0, 3.0], 168))
    tariff = compose(["evening", "rising", "yearly peak", "fixed", "vat"], "kwh", billing="year")
    assert_terms_equal_the_bill(tariff, random_usage(np.random.default_rng(2), weeks), Signals())


@pytest.mark.parametrize(
    ("names", "scheme", "totals", "convex"),
    [
        (["evening", "monthly peak", "consumption", "pv", "vat"], "billing", None, True),
        (["flat", "coincident"], "none", None, True),
        (["evening", "levy"], "money paid", None, True),
        (["flat"], "sell all", None, True),
        (["floor", "ratchet"], "none", 0, True),
        (["rising", "minimum", "vat"], "none", 12, True),
        (["flat", "offset", "monthly peak", "vat"], "kwh", 12, True),
        (["flat"], "kwh paid", 12, True),
        (["evening"], "kwh", 24, True),
        (["rising", "vat"], "money", 12, True),
        (["rising"], "monthly", 12, True),
        (["falling"], "none", 12, False),
        (["rising"], "kwh", 12, False),  # credit must be spent at once, even on the cheap block
    ],
)
def test_coupling_is_small_and_has_binaries_only_if_not_convex(names, scheme, totals, convex):
    coupling = bill_terms(compose(names, scheme), YEAR, Signals(np.arange(len(YEAR)))).coupling
    assert (coupling and len(coupling.import_weights)) == totals
    assert (coupling is None or not coupling.integer.any()) == convex


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_optimisers_cost_is_the_bill_of_its_dispatch(scheme):
    rng = np.random.default_rng(list(scheme.encode()))
    calendar = Calendar.of_days(date(2023, 6, 29), 4)
    demand = rng.uniform(0, 2, len(calendar))
    sun = rng.random(len(calendar)) * (np.abs(calendar.minute_of_day - 720) < 300)
    pv, storage = Asset(0, 4, 0.8), Asset(0, 5, 0.1)
    signals = random_signals(rng, calendar)
    for names in (["evening", "rising", "consumption", "vat"], ["flat", "coincident", "minimum"]):
        tariff = compose(names, scheme)
        terms = bill_terms(tariff, calendar, signals, MOST_KWH)
        plan = solve(Problem("home", calendar, demand, sun, terms, pv, storage, Battery()))
        flows = (plan.import_kwh, plan.export_kwh, plan.generation_kwh)
        usage = Usage(calendar, *(kwh[None] for kwh in flows), np.array([plan.pv_kwp]))
        assets = pv.cost(plan.pv_kwp) + storage.cost(plan.battery_kwh)
        assert plan.cost == approx(bill(tariff, usage, signals).total[0] + assets, abs=1e-4)


def test_a_minimum_that_the_fixed_charge_covers_is_left_out():
    minimum = {"name": "minimum", "kind": "minimum", "amount": 11, "per": "month"}
    plain = compose(["flat", "fixed"], "kwh")
    with_minimum = Tariff(charges=[*plain.charges, minimum], export=plain.export)
    shapes = [bill_terms(each, YEAR).coupling.matrix.shape for each in (plain, with_minimum)]
    assert shapes[0] == shapes[1]


def test_under_net_metering_an_export_is_worth_an_import():
    terms = bill_terms(compose(["flat", "vat"], "kwh"), YEAR)
    assert terms.export_per_kwh == approx(terms.import_per_kwh)
    assert terms.import_per_kwh == approx(0.2 * 1.21)


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        (compose(["flat"], "hourly"), "within each hour"),
        (compose(["yearly peak"], "sell all"), "peak of consumption"),
        (compose(["season"], "kwh", billing="year"), "netted together"),
    ],
)
def test_what_is_approximated_is_said(tariff, words):
    [sentence] = bill_terms(tariff, Calendar.of_year(2023, step_minutes=30)).approximations
    assert words in sentence


@pytest.mark.parametrize("month", range(1, 13))
@pytest.mark.parametrize("scheme", ["kwh", "kwh paid", "money", "money paid"])
def test_credit_is_conserved(scheme, month):
    rng = np.random.default_rng(month)
    export = Export(**SCHEMES[scheme], true_up_month=month)
    tariff = compose(["evening", "rising"]).model_copy(update={"export": export})
    ledger = bill(tariff, random_usage(rng, YEAR, 8)).ledger
    spent = ledger.used + ledger.paid + ledger.lapsed + ledger.closing
    assert ledger.opening + ledger.earned == approx(spent)
    assert ledger.opening[:, 1:] == approx(ledger.closing[:, :-1])
    assert min(entry.min() for entry in ledger.entries.values()) > -1e-9
    assert ledger.earned.any()
    assert not ledger.closing[:, month - 1].any()
    assert not np.delete(ledger.paid + ledger.lapsed, month - 1, axis=1).any()


@pytest.mark.parametrize("seed", range(40))
def test_no_pv_gives_the_plain_bill(seed):
    rng = np.random.default_rng(seed)
    tariff, signals = random_tariff(rng), random_signals(rng, WINTER)
    usage = Usage(WINTER, random_usage(rng, WINTER).import_kwh)
    plain = tariff.model_copy(update={"export": Export(scheme="none")})
    assert bill(tariff, usage, signals).by_period == approx(bill(plain, usage, signals).by_period)


@pytest.mark.parametrize("seed", range(25))
def test_quarter_hours_of_a_stepwise_load_give_the_hourly_bill(seed):
    rng = np.random.default_rng(seed)
    tariff, usage, load = random_tariff(rng), random_usage(rng, WINTER), rng.random(len(WINTER))
    quarters = Calendar.of_days(date(2023, 11, 20), 135, "Europe/Brussels", 15)
    flows = (usage.import_kwh, usage.export_kwh, usage.generation_kwh)
    finer = Usage(quarters, *(np.repeat(kwh / 4, 4, axis=1) for kwh in flows), usage.pv_kwp)
    hourly = bill(tariff, usage, Signals(load)).by_period
    assert bill(tariff, finer, Signals(np.repeat(load, 4))).by_period == approx(hourly)


@pytest.mark.parametrize("seed", range(40))
def test_parties_share_the_total_and_customers_do_not_affect_each_other(seed):
    rng = np.random.default_rng(seed)
    tariff, usage, signals = random_tariff(rng), random_usage(rng, YEAR), random_signals(rng, YEAR)
    bills = bill(tariff, usage, signals)
    assert sum(bills.revenue(party) for party in PARTIES) == approx(bills.total)
    own = (usage.import_kwh, usage.export_kwh, usage.generation_kwh, usage.pv_kwp)
    alone = Usage(YEAR, *(values[1:2] for values in own))
    assert bill(tariff, alone, signals).total[0] == bills.total[1]


@pytest.mark.parametrize("name", CHARGES)
def test_a_scaled_charge_scales_its_line(name):
    rng = np.random.default_rng(3)
    tariff = compose(dict.fromkeys([name, "flat"]), "kwh")
    usage, signals = random_usage(rng, WINTER), random_signals(rng, WINTER)
    first, *others = tariff.charges
    scaled = tariff.model_copy(update={"charges": (first.scaled(2.5), *others)})
    line = bill(tariff, usage, signals).lines[name]
    assert line.any()
    assert bill(scaled, usage, signals).lines[name] == approx(2.5 * line)
    assert Tariff.model_validate(scaled.model_dump(mode="json", exclude_unset=True)) == scaled
