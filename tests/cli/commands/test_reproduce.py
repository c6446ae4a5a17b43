import json
from functools import cache

import pytest

from tarifflab.scenarios.published import publications, reproducing

reproduced = cache(reproducing.reproduce)


@pytest.fixture
def misprinted(tmp_path, monkeypatch):
    """The only study is the four-node one, with a total that the model cannot give."""
    text = (publications.FOLDER / "four-node.yaml").read_text("utf-8")
    (tmp_path / "four-node.yaml").write_text(text.replace('"3.60"', '"3.70"'), "utf-8")
    monkeypatch.setattr(publications, "FOLDER", tmp_path)
    monkeypatch.setattr(reproducing, "reproduce", lambda name, _: reproduced(name))


def test_json_has_a_row_for_each_number_and_a_shortfall_still_exits_0(cli, misprinted):
    outcome = cli("reproduce", "--json")
    first, *rest = json.loads(outcome.stdout)
    assert outcome.code == 0 and "Recomputing four-node" in outcome.stderr
    expected = {"scenario": "four-node", "published": 3.7, "kind": "exact", "ok": False}
    assert first.items() >= expected.items()
    assert first["computed"] == pytest.approx(3.6)
    assert rest and all(row["ok"] is True and row["source"] for row in rest)


def test_the_table_counts_the_verdicts(cli, misprinted):
    assert "7 claims: agrees 6, falls short 1." in cli("reproduce", "four-node").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["neighbourhood"], "nothing is published"),
        (["fournode"], 'Did you mean "four-node"?'),
        (["mine.yaml"], "Choose from death-spiral"),
        (["--json", "--markdown"], "Give one of them"),
    ],
)
def test_what_cannot_be_reproduced_is_refused(cli, arguments, message):
    outcome = cli("reproduce", *arguments)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
