import pandas as pd
import pytest

from tarifflab.scenarios import run
from tarifflab.visualization.report.run import html_report, sections_of
from tarifflab.visualization.report.sections.spiral import series_chart

HOSTILE = "</script><img src=x onerror=alert(1)><a href='http://a.b'>x</a>"


def test_the_report_draws_offline_and_names_stay_text(street, browser, tmp_path):
    names = {"title": HOSTILE, "cases": {HOSTILE: {}, "FIX": {"dso.shares": {"fixed": 1}}}}
    (path := tmp_path / "report.html").write_text(html_report(run(street(names))), encoding="utf-8")
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("request", lambda request: request.url != path.as_uri() and trouble.append(request))
    page.goto(path.as_uri())
    page.wait_for_selector(".plot .main-svg")
    assert page.locator(".plot").count() == page.locator(".js-plotly-plot").count() >= 12
    assert page.locator("h1").inner_text() == HOSTILE
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert page.locator("img, svg a").count() == 0
    assert not trouble

    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator(".scorecard").bounding_box()["y"] < 500
    assert page.locator(".plot:visible").count() <= 12
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".plot .main-svg").first.get_attribute("width") == "508"


def test_a_comparison_of_tariffs_alone_leaves_out_what_says_nothing(street):
    changes = {
        "periods": 1,
        "calendar.days": 1,
        "customers.candidates.invests": False,
        "dso.cost": {},
        "dso.shares": {},
        "tariff.charges.energy.to": "dso",
        "cases": {"a": {}, "b": {}},
    }
    sections = {section.title: section for section in sections_of(run(street(changes)))}
    assert not any("DSO" in each for each in sections["The last period in figures"].tables[0].cells)
    assert len(sections["The feeder"].charts) == 1
    assert not sections.keys() & {"What customers do", "The grid", "Winners and losers"}


@pytest.mark.parametrize(("owners", "dtick"), [([0, 2], 1), ([20, 21], None)])
def test_owners_are_counted_from_zero_and_never_in_halves(owners, dtick):
    periods = pd.DataFrame({"case": "a", "period": [1, 2], "adopters": owners})
    axis = series_chart(periods, "adopters", "EUR").figure.layout.yaxis
    assert (axis.rangemode, axis.dtick) == ("tozero", dtick)


def test_equipment_is_not_charted_by_group_if_one_group_has_it_all(street):
    changes = {
        "periods": 1,
        "calendar.days": 1,
        "customers.candidates": {"count": 2, "pv": {"capacity_kwp": 4}},
        "market": {"mechanism": "community"},
    }
    sections = {section.title: section for section in sections_of(run(street(changes)))}
    assert [chart.title for chart in sections["Costs by group"].charts] == ["Cost per customer"]
