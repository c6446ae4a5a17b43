from pathlib import Path

import numpy as np
import pytest

from tarifflab.environment import Calendar, InputError
from tarifflab.markets import Tariff, Usage, bill, load_tariff
from tarifflab.markets.tariffs.tariff import BUNDLED
from tarifflab.visualization.app.desk import pictures
from tarifflab.visualization.app.desk.editor import Editor
from tarifflab.visualization.app.desk.schemas import members, schema_of
from tarifflab.visualization.app.desk.uploads import Uploads

FILES = sorted(BUNDLED.glob("*.yaml"))
REAL = Path(__file__).parents[5] / "shared/data/tariffs"
RECORDS = sorted(REAL.glob("t[io]*_[aj]*.json"))
KINDS = members(schema_of(Tariff)["properties"]["charges"]["items"])


@pytest.fixture
def edit():
    uploads = Uploads()
    yield lambda name: Editor(BUNDLED / f"{name}.yaml" if isinstance(name, str) else name, uploads)
    uploads.close()


def blocks(editor):
    return editor.form.blocks(editor.draft, editor.faults)


def fields(editor):
    return {field["name"]: field for block in blocks(editor) for field in block["fields"]}


def do(editor, verb, name, value=None):
    places = {block["name"]: block for block in blocks(editor)} | fields(editor)
    editor.edit({"keys": list(places[name]["keys"]), "do": verb, "value": value})


def leaves(value, keys=()):
    if isinstance(value, dict) or (
        isinstance(value, list) and value and isinstance(value[0], dict)
    ):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*keys, key))
    elif value not in ([], None) and keys != ("format",):
        yield keys


@pytest.mark.parametrize("path", FILES + RECORDS, ids=lambda path: path.stem)
def test_every_value_has_a_field_and_nothing_is_lost_by_typing_it_again(edit, path, tmp_path):
    editor = edit(path)
    shown = [field for block in blocks(editor) for field in block["fields"]]
    assert set(leaves(editor.draft)) <= {field["keys"] for field in shown}
    for field in shown:
        assert field["tip"]
        edit = {"keys": field["keys"], "do": "set", "value": field["value"]}
        editor.draft = editor.form.edited(editor.draft, edit)
    editor.check()
    (tmp_path / "copy.yaml").write_text(editor.as_yaml(), "utf-8")
    assert load_tariff(tmp_path / "copy.yaml") == load_tariff(path)


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_of_every_kind_can_be_added(edit, kind):
    editor = edit("flat")
    form = editor.form
    draft = form.edited(editor.draft, {"keys": ["charges"], "do": "add", "value": kind})
    while block := next((each for each in form.blocks(draft) if each["more"]), None):
        before = draft
        for each in block["more"]:
            draft = form.edited(draft, {"keys": block["keys"], "do": "add", "value": each["key"]})
        assert draft != before
    own = ("charges", len(draft["charges"]) - 1)
    places = {each["keys"] for b in form.blocks(draft) for each in (b, *b["fields"])}
    assert {keys[2] for keys in places if keys[:2] == own and keys[2:]} == set(
        KINDS[kind]["properties"]
    )


def test_errors_stand_at_their_fields_and_the_last_sound_tariff_stays(edit):
    editor = edit("denmark")
    do(editor, "set", "network: rate 1: hours", "25-26")
    do(editor, "set", "network: rate 2: per kWh", "cheap")
    do(editor, "add", "charges", "vat")
    do(editor, "set", "export: scheme", "net_billing")
    wrong = {name: field["errors"][0] for name, field in fields(editor).items() if field["errors"]}
    assert wrong.keys() == {
        "network: rate 1: hours",
        "network: rate 2: per kWh",
        "vat: rate",
        "export: per kWh",
    }
    assert "not a range of hours" in wrong["network: rate 1: hours"]
    assert editor.tariff == load_tariff("denmark")
    with pytest.raises(InputError, match="has errors"):
        editor.as_yaml()
    for _ in range(4):
        editor.undo()
    assert not editor.faults and not editor.is_edited


def test_a_tariff_is_built_by_adding_moving_and_changing_kinds(edit):
    editor = edit("denmark")
    do(editor, "add", "", "day_sets")
    do(editor, "add", "day sets", "red")
    do(editor, "set", "day set red: dates", "01-08 to 01-19\n2026-02-05\n")
    do(editor, "add", "charges", "fixed")
    do(editor, "set", "fixed: per", "month")
    do(editor, "set", "fixed: amount", "7.5")
    do(editor, "set", "fixed: kind", "minimum")
    do(editor, "up", "fixed")
    do(editor, "remove", "network: rate 1")
    do(editor, "set", "export: scheme", "net_metering")
    do(editor, "add", "export", "true_up_month")
    do(editor, "set", "export: true up month", "")
    tariff = editor.finished()
    assert [(c.kind, getattr(c, "amount", 0)) for c in tariff.charges] == [
        ("minimum", 7.5),
        ("energy", 0),
    ]
    assert len(tariff.charges[1].rates) == 3 and tariff.export.true_up_month is None
    assert tariff.day_sets["red"].dates == ("01-08 to 01-19", "2026-02-05")
    assert editor.as_yaml().startswith("# Edited.") and "Radius" in editor.as_yaml()


@pytest.mark.parametrize("above", ["", "\n", "---\n"])
def test_the_comment_that_names_the_source_is_kept(edit, tmp_path, above):
    (path := tmp_path / "own.yaml").write_text(f"{above}# From the price sheet\ncharges: []")
    assert edit(path).as_yaml().startswith("# From the price sheet\n")


def test_a_path_sent_for_a_field_stays_in_the_uploads(edit, tmp_path):
    (tmp_path / "prices.csv").write_text("time,price")
    editor = edit("denmark")
    do(editor, "add", "network", "series")
    do(editor, "set", "network: series", str(tmp_path / "prices.csv"))
    assert "lies outside" in fields(editor)["network: series"]["errors"][0]


@pytest.mark.parametrize("name", ["france-tempo", "california-net-billing", "australia-two-way"])
def test_the_picture_gives_what_the_bill_asks_for_one_kwh(name):
    tariff = load_tariff(name)
    calendar = pictures.price_calendar(tariff, Calendar.of_year(2025, tariff.timezone))
    when = np.random.default_rng(1).choice(len(calendar), 60, replace=False)
    kwh = np.zeros((len(when), len(calendar)))
    kwh[np.arange(len(when)), when] = 1
    lines = bill(tariff, Usage(calendar, kwh, 0 * kwh)).lines
    paid = sum(lines[c.name].sum(axis=1) for c in tariff.charges if c.kind in ("energy", "levy"))
    assert pictures.listed_prices(tariff, calendar)["Import"][when] == pytest.approx(paid)


def test_the_picture_names_what_it_leaves_out():
    assert pictures.left_out(load_tariff("sweden")).endswith("“capacity” and “fixed”.")
    assert "higher blocks" in pictures.left_out(load_tariff("rising-blocks"))
    assert "netting" in pictures.left_out(load_tariff("net-metering"))
