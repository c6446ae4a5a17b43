from dataclasses import replace
from functools import cache

import pytest

from tarifflab.scenarios import Scenario
from tarifflab.visualization.app.experiment import Experiment
from tarifflab.visualization.app.lessons.course import LESSONS
from tarifflab.visualization.app.lessons.readings import direction, part
from tarifflab.visualization.app.lessons.trials import played

SMALLER = {
    "spiral": {"periods": 5, "customers.candidates.count": 8, "customers.consumers.count": 12},
    "losses": {},
    "market": {"calendar.weeks": [{"start": "2018-04-16"}]},
    "ex-post": {"calendar.days": 7},
    "cars": {"periods": 3, "customers.houses.count": 15, "calendar.days": 14},
}


@pytest.fixture(scope="module")
def runs_of(tmp_path_factory):
    @cache
    def run(key):
        lesson, path, runs = LESSONS[key], tmp_path_factory.mktemp(key) / "small.yaml", {}
        path.write_text(Scenario.load(lesson.source, SMALLER[key]).to_yaml(), "utf-8")
        experiment = Experiment(str(path))
        for trial in lesson.trials:
            list(played(experiment, trial, seed=2))
            runs[trial.name] = experiment.completed()
        experiment.close()
        return runs

    return run


def told(key, runs):
    debrief = LESSONS[key].debrief(runs)
    return debrief.answer, " ".join(debrief.paragraphs).replace("\N{NO-BREAK SPACE}", " ")


def with_periods(run, **columns):
    return replace(run, tables=run.tables | {"periods": run.tables["periods"].assign(**columns)})


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_answers_its_question_from_its_runs(runs_of, key):
    lesson, runs = LESSONS[key], runs_of(key)
    debrief = lesson.debrief(runs)
    assert debrief.seed == 2
    assert all(figure.tip for figure in lesson.figures)
    assert debrief.answer in lesson.predictions
    assert len({tuple(row[1:]) for row in debrief.table[1:]}) == len(lesson.trials)
    assert "–" not in str(debrief.table) + str(debrief.paragraphs)


def test_the_losses_are_those_of_the_thesis(runs_of):
    debrief = LESSONS["losses"].debrief(runs_of("losses"))
    assert [row[1] for row in debrief.table[1:]] == [
        f"{kwh:.2f} kWh" for kwh in (2.40, 2.64, 2.11, 2.88, 2.52)
    ]
    assert debrief.answer == "It rises"


def test_a_late_reform_is_a_policy_in_mid_run(runs_of):
    fees = runs_of("spiral")["Fixed, late"].tables["periods"]["volumetric_per_kwh"]
    assert (fees > 0).tolist() == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("key", "one", "other", "claim"),
    [
        ("spiral", "Per kWh", "Fixed", "a reason to buy PV"),
        ("losses", "No PV", "PV", "all the losses go to D"),
        ("losses", "PV, by imports", "PV, by interval", "Both are better off"),
        ("losses", "PV, by imports", "PV, by interval", "C is paid"),
        ("market", "No market", "Market", "builds only once it can sell"),
        ("market", "No market", "Market", "charges hard"),
        ("ex-post", "Lowest bill", "Fuzzy rules", "In its hour they charge"),
        ("cars", "Flat fee", "Cheap nights", "start together"),
    ],
)
def test_a_claim_goes_when_the_runs_come_out_the_other_way(runs_of, key, one, other, claim):
    runs = runs_of(key)
    assert claim in told(key, runs)[1]
    assert claim not in told(key, runs | {one: runs[other], other: runs[one]})[1]


@pytest.mark.parametrize(
    ("key", "one", "other"),
    [
        ("spiral", "Per kW", "Fixed"),
        ("losses", "No PV", "PV"),
        ("market", "No market", "Market"),
        ("ex-post", "Lowest bill", "No batteries"),
        ("cars", "Flat fee", "Cheap nights"),
    ],
)
def test_the_answer_follows_the_runs(runs_of, key, one, other):
    runs = runs_of(key)
    assert told(key, runs)[0] != told(key, runs | {one: runs[other], other: runs[one]})[0]


@pytest.mark.parametrize(("kwh", "is_said"), [(0, False), (1000, True)])
def test_batteries_are_blamed_only_if_a_fee_per_kw_brings_more(runs_of, kwh, is_said):
    runs = runs_of("spiral")
    _, said = told("spiral", runs | {"Per kW": with_periods(runs["Per kW"], battery_kwh=kwh)})
    assert ("owners avoid this fee too" in said) == is_said


@pytest.mark.parametrize(
    ("upgrades", "said"),
    [
        ([0, 0, 500], "falls due in year 4, just after the run"),
        ([0, 0, 0], "the peak is already at 95%"),
        ([0, 500, 500], "no less for reinforcement"),
    ],
)
def test_the_saving_on_cars_is_set_against_the_upgrade_that_falls_due(runs_of, upgrades, said):
    runs = runs_of("cars")
    flat = with_periods(runs["Flat fee"], reinforcement_per_year=[0, 500, 500])
    later = with_periods(
        runs["Subscription"], reinforcement_per_year=upgrades, peak_kw=95, transformer_kw=100
    )
    assert said in told("cars", runs | {"Flat fee": flat, "Subscription": later})[1]


def test_verdicts_keep_to_the_limits_that_they_name():
    moves = [direction(100, new) for new in (97, 98, 102, 103)]
    assert moves == ["It falls", "It stays within 2%", "It stays within 2%", "It rises"]
    parts = [part(some, 10) for some in (-1, 0, 5, 6, 12)]
    assert parts == ["None of it", "None of it", "Up to half", "More than half", "More than half"]
