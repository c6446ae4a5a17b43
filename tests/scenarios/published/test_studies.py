from functools import cache
from pathlib import Path

import pytest

from tarifflab.scenarios.published import reproducing
from tarifflab.scenarios.published.publications import load_publication, published_scenarios
from tarifflab.scenarios.published.reproducing import COMPUTATIONS, reproduce
from tarifflab.scenarios.published.rows import judged
from tarifflab.scenarios.published.trials import Trials
from tarifflab.scenarios.schema.catalogue import bundled_files

PAGE = Path(__file__).parents[3] / "docs" / "model" / "reproduction.md"
SMALL = {
    "death-spiral": {
        "periods": 2,
        "calendar": {"start": "2018-06-01", "days": 3},
        "customers.candidates.count": 4,
        "customers.consumers.count": 4,
    },
    "local-market": {"calendar": {"start": "2018-03-08", "days": 1, "weeks": []}},
}
reproduced = cache(reproduce)


def test_every_data_file_has_a_bundled_scenario_and_a_computation():
    assert set(published_scenarios()) == set(COMPUTATIONS) <= set(bundled_files())


@pytest.mark.parametrize(
    ("name", "count", "short"),
    [
        ("four-node", 33, []),
        pytest.param(
            "net-metering-losses",
            31,
            ["With half of the owners storing, they still bear more"],
            marks=pytest.mark.slow,
        ),
        pytest.param("fuel-risk", 86, [], marks=pytest.mark.slow),
        pytest.param("ex-post-tariff", 31, ["Below that of 0%"], marks=pytest.mark.slow),
    ],
)
def test_the_quick_studies_are_reproduced_but_for_their_stated_shortfalls(name, count, short):
    rows = reproduced(name)
    assert len({row.quantity + row.printed for row in rows}) == len(rows) == count
    assert [row.printed for row in rows if row.verdict == "falls short"] == short
    assert all(row.note for row in rows if not row.ok)


@pytest.mark.slow
def test_markdown_shows_a_difference_with_its_reason(cli, monkeypatch):
    monkeypatch.setattr(reproducing, "reproduce", lambda name, _: reproduced(name))
    page = cli("reproduce", "net-metering-losses", "--markdown").stdout
    assert "| 1.6476 | 1.6351 | -0.8% | differs | differs (1) | Table 29 |" in page
    assert "\n1. Table 29's 1.6476% is a misprint." in page
    assert "four-node" not in page


@pytest.mark.parametrize("name", SMALL)
def test_the_long_studies_compute_every_row_also_at_a_small_size(name):
    publication = load_publication(name)
    computed = COMPUTATIONS[name](Trials(name, overrides=SMALL[name]), publication)
    rows = judged(name, publication, computed)
    assert len(rows) == sum(len(entry.numbers) or 1 for entry in publication.results.values())
    assert "falls short" in {row.verdict for row in rows}  # so the figures come from the run


def test_a_peakier_shape_keeps_each_customers_energy():
    trials = Trials("net-metering-losses")
    plain, peaky = (
        each.run(cases=["case0"]).customers.set_index("group")
        for each in (trials, trials.peakier(spared=["shops"])["peakiest"])
    )
    assert peaky.demand_kwh.tolist() == pytest.approx(plain.demand_kwh.tolist())
    growth = peaky.peak_kw / plain.peak_kw
    assert growth["homes"].min() > 1.3 and (growth["shops"] == 1).all()


@pytest.mark.parametrize("name", published_scenarios())
def test_the_manual_lists_every_entry_with_its_note(name):
    page = PAGE.read_text("utf-8").replace("\\$", "$")
    for entry in load_publication(name).results.values():
        assert entry.quantity in page and entry.note in page
        assert all(f"| {printed} |" in page for printed in entry.numbers.values())
