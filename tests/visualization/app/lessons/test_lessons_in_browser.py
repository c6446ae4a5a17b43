from playwright.sync_api import expect


def test_a_student_finishes_a_lesson_and_tries_the_challenge(visit):
    student = visit("?view=Lessons")
    student.press("2. Net metering and losses")
    student.sees(".predictions", "D changes nothing")
    expect(student.page.get_by_role("button", name="Run", exact=True)).to_be_disabled()
    student.field("It falls").focus()
    student.page.keyboard.press("Space")
    student.press("Run")
    student.sees(".verdict", "You said “It falls”. The answer is “It rises”.")
    student.sees(".sheet", "D's part rises from 2.40 kWh to 2.64 kWh")
    expect(student.page.locator(".sheet .plot .bars .point")).to_have_count(5)
    expect(student.field("It falls")).to_be_disabled()

    student.press("The challenge")
    student.field("Night fee").fill("0.1")
    student.sees(".sheet", "0.1 €/kWh")
    student.press("Run")
    student.sees(".verdict", "Attempt 1 meets 2 of 3 goals")
    student.sees(".goal.missed", "above the limit")

    student.page.set_viewport_size({"width": 390, "height": 768})
    table = student.page.locator(".attempts .table")
    assert table.evaluate("table => (table.scrollLeft = 100, table.scrollLeft)") == 100
    assert student.page.locator(".tarifflab").evaluate("page => page.scrollWidth") <= 390
    student.press("Overview")
    student.sees(".stage", "Period 1")
    expect(student.page.locator(".sidebar")).to_be_hidden()
