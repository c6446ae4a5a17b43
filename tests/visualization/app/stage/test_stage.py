"""The stage in a browser."""

import pytest
from playwright.sync_api import expect

from tarifflab.scenarios import run


def test_a_visitor_follows_a_period_and_asks_the_agents_why(visit):
    visitor = visit()
    page = visitor.page
    visitor.field("Case").select_option("SC3")
    expect(page.locator(".home .battery")).to_have_count(1)
    visitor.press("Event")
    visitor.sees(".stage-why", "The DSO")
    expect(visitor.field("Time of day")).to_be_disabled()
    visitor.press("Period")
    visitor.sees(".stage-why", "The DSO took in")

    visitor.press("Show Bills")
    bills = run("four-node").customers.query("case == 'SC3'")["bill"]
    drawn = page.locator(".arrow").evaluate_all(
        "all => all.map(each => each.dataset.amount * (each.matches('.in') ? 1 : -1))"
    )
    assert sum(drawn) == pytest.approx(bills.sum())

    battery = page.get_by_role("button", name="C", exact=True)
    for hour, doing in (("7", "battery takes 1.0"), ("19", "battery gives 1.0"), ("2", "idle")):
        visitor.field("Time of day").fill(hour)
        visitor.sees(".stage-why", f"At {hour:0>2}:00")
        assert doing in battery.get_attribute("data-tip")
        expect(page.locator(".home .battery.off")).to_have_count(int(doing == "idle"))
    expect(page.locator(".way.reverse")).to_have_count(0)
    visitor.field("Time of day").fill("12")
    expect(page.locator(".way.reverse")).not_to_have_count(0)

    visitor.press("Zoom in")
    visitor.press("Supplier")
    visitor.sees(".agent-card", "Wholesale energy")
    battery.focus()
    page.keyboard.press("Enter")
    visitor.sees(".agent-card", "It runs its battery")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    visitor.sees(".agent-card .portrait", "A consumer")
    visitor.press("Log")
    visitor.sees(".log", "The mean bill")
