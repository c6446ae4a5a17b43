import pytest

from tarifflab.scenarios import Scenario
from tarifflab.visualization.glossary import TERMS, explain, setting, terms_in
from tarifflab.visualization.report.page import render
from tarifflab.visualization.report.section import Section


def test_terms_are_found_as_whole_words_in_any_of_their_forms():
    found = terms_in("Business policies put two Buses under net metering.")
    assert list(found) == ["Bus", "Net metering", "Policy"]
    assert all(name in terms_in(name) for name in TERMS)


def test_a_setting_is_described_as_in_the_reference():
    described = Scenario.model_json_schema()["$defs"]["Group"]["properties"]["controller"]
    assert setting(Scenario, "customers.controller") == described["description"].replace("`", "")
    assert "kWh" in setting(Scenario, "tariff.charges.per_kwh")
    with pytest.raises(KeyError):
        setting(Scenario, "adoption.whim")


def test_a_report_explains_the_terms_that_it_uses_and_no_others():
    page = render("A title", "", Section("Opening", ["Two storsumers."]), [])
    assert explain("Storsumer") in page
    assert explain("Prosumer") not in page
