import pytest

from tarifflab.visualization.app.lessons.challenge import percent
from tarifflab.visualization.app.lessons.course import Course


@pytest.fixture
def arrive(headless):
    def at(chosen, browser=None):
        return Course(headless("four-node", browser, f"view=Lessons&lesson={chosen}"))

    return at


def do(course, action, *arguments):
    course.visit.do(lambda: action(*arguments))
    course.visit.catch_up()
    return course.visit.screen["panels"]


def test_a_lesson_needs_a_prediction_which_then_stands(arrive):
    course = arrive("losses")
    assert not do(course, course.run_lesson)["debrief"]
    assert course.visit.message == "Make your prediction first."
    do(course, course.predict, "It falls")
    assert do(course, course.run_lesson)["debrief"].answer == "It rises"
    assert do(course, course.predict, "It rises")["prediction"] == "It falls"
    shown = do(course, course.start_over)
    assert (shown["prediction"], shown["debrief"]) == ("", None)


def test_a_lessons_runs_are_the_visitors_own_with_their_seed(arrive):
    course = arrive("losses")
    run = course.visit.run
    do(course, run.set, "Seed", "7")
    do(course, course.predict, "It rises")
    assert do(course, course.run_lesson)["debrief"].seed == 7
    assert (run.case, run.model.seed, run.periods_done) == ("SC3", 7, 1)
    assert [*run.pins] == [f"Lesson: {trial.name}" for trial in course.lesson.trials]
    assert do(course, course.set_seed, "-1")["seed"] == 7
    assert "not a whole number" in course.visit.message
    assert not do(course, course.set_seed, "8")["debrief"]
    assert list(do(course, course.run_lesson)["answers"]) == [7, 8]
    do(course, course.watch, course.lesson.trials[2])
    assert (run.model.case.losses.rule, run.periods_done) == ("imports", 0)
    assert (run.model.seed, course.visit.tab, course.visit.playing) == (8, "Overview", True)


def test_a_run_that_the_visitor_takes_over_does_not_count(arrive):
    course = arrive("losses")
    do(course, course.predict, "It rises")
    course.visit.ask(course.run_lesson)
    course.visit.ask(lambda: course.visit.run.set("Loss rule", "imports"))
    shown = do(course, lambda: None)
    assert "you took over" in shown["note"]
    assert not (shown["debrief"] or shown["doing"] or course.place.runs)
    assert do(course, course.run_lesson)["table"][1][1] == "2.40 kWh"


def test_a_stopped_lesson_goes_on_from_its_next_run(arrive):
    course = arrive("losses")
    do(course, course.predict, "It rises")
    course.visit.do(course.run_lesson)
    course.visit.ask(course.sitting.stop)
    shown = do(course, lambda: None)
    assert [row[1] for row in shown["table"][1:3]] == ["2.40 kWh", "–"]
    assert do(course, course.predict, "It falls")["prediction"] == "It rises"
    course.visit.do(course.run_lesson)
    assert course.sitting.doing == "PV"
    assert do(course, lambda: None)["debrief"]


def test_finished_lessons_outlast_a_reload_in_that_browser_alone(arrive):
    course = arrive("losses", browser="one student")
    do(course, course.predict, "It rises")
    do(course, course.run_lesson)
    assert arrive("losses", browser="one student").debriefs
    assert not arrive("losses", browser="another student").debriefs


def test_the_challenge_takes_both_a_signal_and_a_fair_share(arrive):
    course = arrive("challenge")

    def met(*fees):
        for label, fee in zip(course.fees, fees, strict=False):
            do(course, course.set_fee, label, str(fee))
        return [goal.is_met for goal in do(course, course.attempt)["latest"].goals]

    assert met() == [False, False, True]  # doing nothing
    assert met(0.068, 0.068, 0, 60) == [True, False, True]  # raising the price alone
    assert met(0.06, 0.06, 1.2, 60) == [True, True, False]  # a peak fee alone hits solar homes
    assert met(0.068, 0.068, 0.3, 48) == [True, True, True]
    shown = course.visit.screen["panels"]
    assert [row[1] for row in shown["attempts"]] == [f"{n} of 3" for n in (3, 2, 2, 1, 1)]
    assert "You have won" in shown["verdict"]

    bills = course.visit.run.completed().tables["customers"].groupby("group")["bill"].sum()
    before = course.place.reference.tables["customers"].groupby("group")["bill"].sum()
    assert shown["latest"].rises == pytest.approx((bills / before - 1).to_dict())


def test_a_link_leads_to_the_challenge_with_its_fees(arrive, headless):
    course = arrive("challenge")
    do(course, course.visit.open, "full-transformer")
    do(course, course.visit.run.set, "Night fee", 0.09)
    shown = headless("four-node", query=course.visit.screen["query"]).screen["panels"]
    assert (shown["chosen"], shown["fees"]["Night fee"]) == ("challenge", 0.09)


def test_the_visitors_own_pins_outlast_a_lesson(arrive):
    course = arrive("losses")
    do(course, course.visit.run.step_period)
    do(course, course.visit.run.pin, "PV")
    do(course, course.predict, "It rises")
    assert do(course, course.run_lesson)["debrief"]
    assert [*course.visit.run.pins][:3] == ["Lesson: No PV", "PV", "Lesson: PV"]


def test_a_fee_off_its_slider_is_refused(arrive):
    course = arrive("challenge")
    assert do(course, course.set_fee, "Fixed fee", "-50")["fees"]["Fixed fee"] == 60
    assert "from 0 to 200" in course.visit.message


def test_a_near_miss_does_not_look_like_the_limit():
    assert [percent(share) for share in (0.05, 0.05001, 1.0001)] == ["5.0%", "5.1%", "100.1%"]
