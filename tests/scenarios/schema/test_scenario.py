import pytest

from tarifflab.scenarios import InputError, Scenario
from tarifflab.scenarios.schema.catalogue import bundled_files

HEAD = "format: 1\ntariff: {currency: EUR, charges: [{name: energy, kind: energy, per_kwh: 0.2}]}\n"
HOMES = "customers: {homes: {count: 2}}\n"


@pytest.fixture
def problems(tmp_path):
    def load(text):
        (path := tmp_path / "s.yaml").write_text(text, encoding="utf-8")
        with pytest.raises(InputError) as caught:
            Scenario.load(path)
        return [problem.replace(f"{tmp_path}/", "") for problem in caught.value.problems]

    return load


def test_every_error_comes_at_once_with_its_line_and_remedy(problems):
    found = problems(
        HEAD
        + """\
customers:
  homes:
    count: -3
    battery: {capacity_kw: 5}
    demand: {file: nowhere.csv}
dso:
  shares: {volumetric: 0.5, fixed: 0.4}
cases:
  late: {perods: 3}
"""
    )
    assert [problem.split(":")[1] for problem in found] == ["5", "6", "7", "9", "11"]
    expected = (
        's.yaml:6: customers.homes.battery: unknown key "capacity_kw". Did you mean "capacity_kwh"?'
    )
    assert expected in found
    assert 's.yaml:11: unknown key "perods". Did you mean "periods"? (Case "late")' in found
    assert any("add up to 0.9" in problem for problem in found)
    assert any("no file" in problem for problem in found)


def test_a_problem_of_only_some_cases_names_them(problems):
    (found,) = problems(
        HEAD
        + HOMES
        + "dso: {cost: {per_year: 1}, shares: {fixed: 1}}\n"
        + "cases: {good: {}, free: {dso.cost: {}}, gratis: {dso.cost: {}}}"
    )
    assert found.startswith("s.yaml:4: dso.shares") and found.endswith('(Cases "free", "gratis")')
    (found,) = problems(HEAD + HOMES + "periods: 0\ncases: {one: {}, other: {}}")
    assert "Case" not in found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("- a list", "key: value"),
        ("a: [1, 2\nb: 3", "s.yaml:2: unreadable YAML"),
        ("seed: 1\nseed: 2", "duplicate"),
        ("a: !!python/object/apply:os.getcwd []", "unreadable YAML"),
        ("a: " + "[" * 5000 + "]" * 5000, "nested more than"),
        ("a: &a [*a]", "nested more than"),
        (
            "a0: &a0 [1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "aliases",
        ),
        ("#" * 2_000_000, "limit"),
        (HEAD + "customers: {homes: {count: 200000}}", "intervals are over the limit"),
        (HEAD + "customers: {homes: {count: 0}}", "no customers"),
        (HEAD + HOMES + "periods: true", "true does not fit"),
        (HEAD + HOMES + "adoption: {bias: .nan}", "finite"),
        (HEAD + HOMES + "calendar: {timezone: Europe/Brusels}", "Europe/Brussels"),
        (HEAD + HOMES + "weather: esen", '"essen"'),
        (HEAD + HOMES + "dso: {shares: {fixed: 1}}", "no cost"),
        (HEAD + HOMES + "dso: {shares: {energy: 1}, cost: {per_year: 1}}", "to: dso"),
        (HEAD + HOMES + "dso: {shares: {fixd: 1}, cost: {per_year: 1}}", 'mean "fixed"'),
        (HEAD + HOMES + "policies: [{period: 2, set: {seed: 2}}]", 'cannot change "seed"'),
        (
            HEAD + HOMES + "policies: [{period: 2, set: {adoption.bias: -1}}]",
            "s.yaml:4: adoption.bias",
        ),
        (HEAD + HOMES + "cases: {a: {tariff.charges.enrgy.per_kwh: 1}}", 'mean "energy"'),
        (HEAD + "customers: {a: {demand: {daily_kw: [1], kwh_per_year: 9}}}", "no effect"),
        (HEAD + HOMES + "cases: {a: {tariff.currency: USD}}", "one currency"),
        (HEAD + HOMES + "policies: [{period: 2, set: {dso.rule: ex_post}}]", "Compare them"),
        (
            HEAD
            + HOMES
            + "dso: {rule: ex_post}\nmarket: {mechanism: equilibrium, network_fees_due: 0}",
            "resell",
        ),
        (HEAD.replace("format: 1", "format: 2") + HOMES, "format"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_is_refused_with_its_cause(problems, text, cause):
    assert cause in "\n".join(problems(text))


def test_a_dotted_key_replaces_and_a_nested_one_merges(street):
    assert street({"dso.shares": {"fixed": 1}}).dso.shares == {"fixed": 1}
    merged = street({"dso": {"shares": {"volumetric": 0.5, "fixed": 0.5}}}).dso
    assert merged.cost.per_kwh_of_demand == 0.08
    assert street({"tariff.charges.energy.per_kwh": 0.3}).tariff.charges[0].per_kwh == 0.3


def test_overrides_win_over_cases(street):
    scenario = street({"cases": {"a": {"periods": 2, "seed": 5}}}).updated({"periods": 3})
    assert (scenario.case("a").periods, scenario.case("a").seed) == (3, 5)


def test_overrides_reach_into_a_tariff_file_and_dotted_names(street, street_file):
    (street_file.parent / "t.yaml").write_text(
        "name: Mine\ncharges: [{name: kWh, kind: energy, per_kwh: 1}]"
    )
    case = {"tariff": "t.yaml", "tariff.charges.kWh.per_kwh": 2, "customers.St. Anne.count": 7}
    street_file.write_text(HEAD + f"customers: {{St. Anne: {{}}}}\ncases: {{a: {case}}}")
    found = Scenario.load(street_file).case("a")
    assert (found.tariff.name, found.tariff.charges[0].per_kwh) == ("Mine", 2)
    assert found.customers["St. Anne"].count == 7


@pytest.mark.parametrize("name", bundled_files())
def test_the_resolved_scenario_means_the_same(name, tmp_path):
    scenario = Scenario.load(name)
    (path := tmp_path / "resolved.yaml").write_text(scenario.to_yaml(), encoding="utf-8")
    again = Scenario.load(path)
    assert again.to_yaml() == scenario.to_yaml()
    for case in scenario.case_names:
        dumps = [each.case(case).model_dump(exclude={"policies"}) for each in (scenario, again)]
        assert dumps[0] == dumps[1]


def test_an_override_does_not_leak_through_an_alias(street_file):
    street_file.write_text(HEAD + "customers: {a: &same {count: 2}, b: *same}")
    groups = Scenario.load(street_file, {"customers.a.count": 5}).customers
    assert (groups["a"].count, groups["b"].count) == (5, 2)


def test_the_price_fall_that_a_refusal_offers_is_accepted(street):
    with pytest.raises(InputError, match=r"at most 0\.0344,"):
        street({"periods": 30})
    street({"periods": 30, "technology.price_fall_per_period": 0.0344})


def test_falling_prices_do_not_limit_a_run_in_which_nobody_can_buy(street):
    scenario = street({"periods": 30, "customers.candidates.invests": False})
    assert scenario.technology.offer(30, 1)[0].cost_if_built == 0


def test_a_misspelt_group_is_refused_but_a_new_one_can_be_added(street):
    with pytest.raises(InputError, match='Did you mean "consumers"'):
        street({"customers.consumer.count": 3})
    added = street({"customers.consumers2": {"count": 3}, "customers.shops.count": 2})
    assert list(added.customers) == ["candidates", "consumers", "consumers2", "shops"]


def test_a_case_that_shares_cost_to_a_dotted_name_is_stored_as_it_is(street, tmp_path):
    fee = {"name": "no. 1", "kind": "fixed", "amount": 1, "per": "day", "to": "dso"}
    shares = {"volumetric": 0.5, "no. 1": 0.5}
    scenario = street({"cases": {"a": {"tariff.charges": [fee], "dso.shares": shares}}})
    (path := tmp_path / "stored.yaml").write_text(scenario.to_yaml(), encoding="utf-8")
    assert Scenario.load(path).case("a").dso.shares == shares


def test_falling_prices_do_not_limit_those_who_have_costs_of_their_own(street):
    own = {"pv.cost_per_kwp_year": 80, "battery.max_kwh": 0}
    changes = {f"customers.candidates.{key}": value for key, value in own.items()}
    assert street(changes | {"periods": 30}).periods == 30
