import runpy
from ast import literal_eval
from pathlib import Path

import pytest

from tarifflab.visualization.app.experiment import Experiment
from tarifflab.visualization.app.views.figures import figures

ROOT = Path(__file__).parents[3]


def played(source, case, controls=(), after_periods=0):
    """The figures on the screen at the end of a run, by name."""
    experiment = Experiment(source)
    experiment.open(source, case)
    for _ in range(after_periods):
        experiment.step_period()
    for label, value in dict(controls).items():
        experiment.set(label, value)
    while experiment.can_step:
        experiment.step_period()
    shown = {each["name"]: each["value"] for each in figures(experiment)}
    for customer in experiment.model.customers:
        shown[f"{customer.name}'s losses"] = f"{customer.statement.allocated_losses_kwh:z.2f} kWh"
    experiment.close()
    return shown


def answers(lesson, runs):
    """Check the lesson's table against `runs`, and give its columns as numbers."""
    text = (ROOT / "docs" / "lessons.md").read_text("utf-8").split("\n## ")[lesson]
    table = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    (_, *columns), *rows = table
    assert rows == [[run, *(shown[name] for name in columns)] for run, shown in runs.items()]
    return {
        name: [float(shown[name].split()[0].replace(",", "")) for shown in runs.values()]
        for name in columns
    }


def test_the_death_spiral_lesson():
    runs = {case: played("death-spiral", case) for case in ("VOL", "CAP", "FIX")}
    runs["VOL, then fixed"] = played("death-spiral", "VOL", {"Fixed share": 100}, after_periods=3)
    found = answers(1, runs)
    volumetric, capacity, fixed, late = found["Consumer's bill"]
    assert volumetric - fixed > capacity - fixed > (volumetric - fixed) / 2
    assert late == pytest.approx(fixed, abs=2)
    assert max(found["Batteries"]) == found["Batteries"][1]
    assert min(found["PV"]) == found["PV"][2]


def test_the_losses_lesson():
    runs = {
        "SC1": played("four-node", "SC1"),
        "SC2": played("four-node", "SC2"),
        "SC2, imports": played("four-node", "SC2", {"Loss rule": "imports"}),
        "SC2, net demand by interval": played(
            "four-node", "SC2", {"Loss rule": "interval_net_demand"}
        ),
        "SC3": played("four-node", "SC3"),
    }
    assert answers(2, runs)["D's losses"] == [2.40, 2.64, 2.11, 2.88, 2.52]  # as in the thesis


def test_the_local_market_lesson():
    found = answers(3, {case: played("local-market", case) for case in ("NOLM", "LM", "SO")})
    for name in ("Feeder's peak", "Resource cost"):
        alone, trading, planned = found[name]
        assert abs(trading - planned) < (alone - planned) / 2
    assert found["Owners"] == [1, 2, 2]


def test_the_ex_post_lesson():
    runs = {
        "0%": played("ex-post-tariff", "0%"),
        "50%": played("ex-post-tariff", "50%"),
        "50%, day ahead": played("ex-post-tariff", "50%", {"Battery control": "day_ahead"}),
        "50% + PV": played("ex-post-tariff", "50% + PV"),
    }
    found = answers(4, runs)
    passive, fuzzy, day_ahead, _ = found["Feeder's peak"]
    assert fuzzy < passive < day_ahead
    assert found["DSO's balance"] == [0] * 4
    assert max(found["Consumer's bill"]) == found["Consumer's bill"][-1]


def test_the_examples_imitators_invest_sooner(capsys):
    runpy.run_path(str(ROOT / "examples" / "own_agent.py"))
    _, *lines = capsys.readouterr().out.splitlines()
    alone, imitating = (literal_eval(line.partition(": ")[2]) for line in lines)
    assert alone[0] == imitating[0]
    assert alone[-1] < imitating[-1]
