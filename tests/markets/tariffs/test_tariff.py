import re
from pathlib import Path

import pytest

from tarifflab.environment.core.errors import InputError
from tarifflab.markets.tariffs.tariff import Tariff, bundled_tariffs, load_tariff

ENERGY = "{name: energy, kind: energy, per_kwh: 0.2}"


def refusal(tmp_path, *charges, rest=""):
    path = tmp_path / "tariff.yaml"
    path.write_text("charges:\n" + "".join(f"  - {charge}\n" for charge in charges) + rest)
    with pytest.raises(InputError) as error:
        load_tariff(path)
    return str(error.value).replace(f"{path}", "tariff.yaml")


@pytest.mark.parametrize("name", bundled_tariffs())
def test_bundled_tariffs_load_and_round_trip(name):
    tariff = load_tariff(name)
    assert Tariff.model_validate(tariff.model_dump(mode="json", exclude_unset=True)) == tariff


def test_every_field_is_described_in_the_schema():
    schema = Tariff.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        assert all("description" in field for field in model["properties"].values())


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("kind: energy, per_kwh: 1, hours: 5pm-10pm", 'hours: "5pm-10pm" is not a range of hours'),
        ("kind: energy, per_kwh: 1, hours: '17:00-25:00'", "24-hour clock"),
        ("kind: energy, per_kwh: 1, hours: '17:00-17:00'", "ends as it starts"),
        ("kind: energy, per_kwh: 1, days: weekday", 'Did you mean "weekdays"?'),
        ("kind: energy, per_kwh: 1, months: [1, 13]", 'unknown month "13"'),
        ("kind: energy, per_kw: 1", 'unknown key "per_kw". Did you mean "per_kwh"?'),
        ("kind: energy", "there is no price"),
        ("kind: enrgy", 'Did you mean "energy"?'),
        ("per_kwh: 1", '"kind" is missing'),
        (
            "kind: energy, blocks: [{up_to: 9, per_kwh: 1}, {up_to: 5, per_kwh: 2}, {per_kwh: 3}]",
            "blocks: step 2 ends at 5, so it overlaps step 1",
        ),
        ("kind: energy, blocks: [{up_to: 9, per_kwh: 1}]", "nothing above 9 has a price"),
        ("kind: fixed, per: bill, tiers: [{amount: 1}, {amount: 2}]", "step 1 has no end"),
        ("kind: energy, rates: [{per_kwh: 1}]", "this rate has no times"),
        (
            "kind: energy, rates: [{days: weekdays, per_kwh: 1}, {days: fri, per_kwh: 2}]",
            "rate 2 never applies",
        ),
        ("kind: capacity, per_kw: 1, ratchet: {share: 0.8}", 'Add "over: month"'),
        (
            "kind: capacity, steps: [{at_least: 0, amount: 1}, {at_least: 0, amount: 2}]",
            "steps: step 2 starts at 0, so it overlaps step 1",
        ),
        (
            "kind: fixed, per: year, steps: [{at_least: 2, amount: 1}]",
            "nothing below 2 has a price",
        ),
        ("kind: capacity, per_kw: 1, rolling_months: 12", 'Add "over: month"'),
        ("kind: capacity, per_kw: 1, one_per_day: true", 'Add "highest: 3"'),
        ("kind: capacity, per_kw: 1, weights: [{weight: 2}]", "this weight has no times"),
        ("kind: cap, of: [energy]", "there is no limit"),
        ("kind: cap, of: [enrgy], amount: 1", 'of: a cap cannot hold for "enrgy". Did you mean'),
        ("kind: energy, rates: [{day_set: red, per_kwh: 1}]", 'has no "red", so it names no day'),
        ("kind: vat, rate: 19", "0.19 for 19%"),
    ],
)
def test_a_bad_charge_is_refused_with_its_line_and_cause(tmp_path, fields, expected):
    message = refusal(tmp_path, ENERGY, f"{{name: other, {fields}}}")
    assert message.startswith("tariff.yaml:3: charges.1")
    assert expected in message


@pytest.mark.parametrize(
    ("charge", "rest", "expected"),
    [
        (ENERGY, "", '2 charges are called "energy"'),
        ("{name: export, kind: levy, per_kwh: 1}", "", "belongs to the export scheme"),
        ("{name: tax, kind: vat, rate: 0.1, of: [enrgy]}", "", 'Did you mean "energy"?'),
        (None, "export: {scheme: net_billing}", "needs a price"),
        (None, "export: {scheme: none, per_kwh: 1}", 'no meaning under "none"'),
        (None, "export: {scheme: net_metering, per_kwh: 1}", "is never paid"),
        (None, "export: {scheme: net_metering, true_up: pay_out}", "need a price"),
        (None, "export: {scheme: net_metering, netting: hour}", 'Add "carry: money"'),
        (
            "{name: meter, kind: fixed, amount: 1, per: day}",
            "export: {scheme: net_metering, offsets: [meter]}",
            'cannot lower "meter"',
        ),
        (None, "day_sets: {red: {dates: []}}", ":3: day_sets.red.dates: this set names no day"),
        (None, "day_sets: {red: {dates: [02-30]}}", '"02-30" is not a date'),
        (None, "day_sets: {red: {dates: [2025-02-03 to 2025-01-01]}}", "so it names no day"),
        (
            None,
            "export: {scheme: net_billing, accounts: [{name: a, per_kwh: 1, pays: [b]}]}",
            ':3: export.accounts.0.pays: credit cannot pay "b"',
        ),
        (None, "holidays: [25-12]", '"25-12" is not a date'),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(tmp_path, charge, rest, expected):
    assert expected in refusal(tmp_path, ENERGY, *filter(None, [charge]), rest=rest)


def test_a_floor_above_a_cap_is_refused_with_its_line(tmp_path):
    cap = "{name: most, kind: cap, of: [energy], amount: 100, per: year}"
    floor = "{name: least, kind: floor, of: [energy], amount: 10, per: month}"
    message = refusal(tmp_path, ENERGY, cap, floor)
    assert message.startswith('tariff.yaml:4: charges.2: the floor "least" lies above the cap')


@pytest.mark.parametrize(
    ("export", "basis", "meters"),
    [
        ({"scheme": "net_metering"}, "net", {"two_way", "separate", "both"}),
        ({"scheme": "net_metering"}, "imports", {"two_way", "both"}),
        ({"scheme": "net_metering"}, "consumption", {"separate", "both"}),
        ({"scheme": "net_billing", "per_kwh": 0.1}, "net", {"two_way", "both"}),
        ({"scheme": "net_billing", "per_kwh": 0.1}, "consumption", {"both"}),
        ({"scheme": "buy_all_sell_all", "per_kwh": 0.1}, "net", {"separate", "both"}),
    ],
)
def test_meters_must_measure_what_is_billed(export, basis, meters):
    charges = [{"name": "use", "kind": "energy", "per_kwh": 1, "basis": basis}]
    for meter in meters:
        assert Tariff(charges=charges, export=export, meter=meter).meter == meter
    for meter in {"two_way", "separate"} - meters:
        with pytest.raises(ValueError, match="cannot measure"):
            Tariff(charges=charges, export=export, meter=meter)


def test_a_misspelt_bundled_name_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "cyprus-05"'):
        load_tariff("cyprus05")


def test_the_examples_in_the_manual_work(tmp_path):
    page = (Path(__file__).parents[3] / "docs/reference/tariffs.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / "example.yaml").write_text(example, encoding="utf-8")
        assert load_tariff(tmp_path / "example.yaml").charges
