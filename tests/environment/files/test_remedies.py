import ast
import re
from pathlib import Path

import pytest

from tarifflab.environment import InputError, ReadOptions, files
from tarifflab.environment.core.documents import parse_document
from tarifflab.environment.files.values.remedies import as_scenario_keys, flag_of, remedy


def test_no_reader_spells_a_flag_itself():
    flags = "|".join([*map(flag_of, ReadOptions.model_fields), "--month-first", "--per-interval"])
    spelt = [
        (path.name, node.value)
        for path in Path(files.__file__).parents[1].rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and re.search(flags, str(node.value))
    ]
    assert {name for name, _ in spelt} == {"remedies.py"}


def test_a_scenario_is_offered_keys_in_notes_too():
    notes = [remedy("gaps", "fill")]
    with as_scenario_keys(notes):
        notes.append(f"Pass {remedy('day_first', True, False)}, or {remedy('cumulative', False)}.")
    assert notes == [
        "--gaps fill (in a scenario, `gaps`)",
        "Pass `read: {day_first: true or false}` beside `file`, or `read: {cumulative: false}` "
        "beside `file`.",
    ]


def test_the_keys_that_an_error_offers_can_be_pasted(read, home):
    table = home("2024-03-30", zone="Europe/Brussels")
    with pytest.raises(InputError) as refusal, as_scenario_keys([]):
        read(table)
    assert "--" not in str(refusal.value)
    keys = re.findall("`read: (.*?)`", str(refusal.value))[-1]
    assert len(read(table, **parse_document(keys, "").data).origin.gaps) == 1
