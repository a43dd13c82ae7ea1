"""The Payments page, with a keyboard and second thoughts."""

from playwright.sync_api import expect

from tests.browser.test_study_pages import press
from tests.factories import make_study
from tests.recruitment.people import earner, run, states


def test_money_moves_only_by_its_button(visit, admin_user, look):
    study = make_study(clips=1, source="prolific", prolific_study_id="abc", reward=2, bonus=1)
    earner(study, "panelist1")
    run("payments", "--approve")
    researcher = visit(f"/admin/study/{study.pk}/payments/")
    page = researcher.page
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill("password")
    press(page, "Log in")

    page.get_by_role("checkbox").first.check()
    for box in ("Reference for batch 1", "Note"):
        page.get_by_label(box, exact=True).fill("transfer 7")
        page.keyboard.press("Enter")
    press(page, "Write off")
    assert states() == ["written_off", "approved"]

    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    with page.expect_download():
        page.get_by_role("button", name="Bulk lists").click()
    assert "API" in asked[0]
    page.reload()
    look(researcher, "listed")
    press(page, "Take the lists back")
    expect(page.get_by_text("Handed out")).to_have_count(0)
    press(page, "Mark batch paid")
    assert states() == ["written_off", "paid"]
