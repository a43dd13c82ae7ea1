"""A person at the page, who goes by what is written on it."""

from playwright.sync_api import expect

from studyapp.listening.languages import language

expect.set_options(timeout=30_000)


class Listener:
    def __init__(self, page, code="en"):
        self.page = page
        self.words = {**language(code).texts, **language(code).strings}

    def sees(self, key, **blanks):
        title = self.words[key].format(**blanks)
        expect(self.page.get_by_role("heading", level=1)).to_have_text(title)

    def reads(self, text):
        expect(self.page.get_by_text(text)).to_be_visible()

    def button(self, key):
        return self.page.get_by_role("button", name=self.words[key], exact=True)

    def press(self, key):
        self.button(key).click()

    def radio(self, key, **blanks):
        return self.page.get_by_role("radio", name=self.words[key].format(**blanks), exact=True)

    def confirm(self, key):
        self.page.get_by_role("dialog").get_by_role("button", name=self.words[key]).click()

    @property
    def reason(self):
        return self.page.locator("textarea")

    def give_age(self, years=30):
        self.page.get_by_label(self.words["age"]).fill(str(years))
        self.press("continue")

    def consent(self):
        self.give_age()
        self.press("agree")
        self.sees("questions_title")

    def set_volume(self):
        self.sees("volume_title")
        self.press("play_label")
        self.page.wait_for_function("() => document.querySelector('audio').currentTime > 0")
        self.press("volume_ok")

    def reach_trials(self):
        self.consent()
        self.press("continue")
        self.set_volume()
        start = self.button("start").element_handle()
        start.click()
        # A block's first screen has a Start button too, which must not be taken for this one.
        start.wait_for_element_state("hidden")
        return self

    def hears_it_out(self):
        """Playwright's other waits soon look only twice a second, and most clips are shorter."""
        self.page.wait_for_function("() => document.querySelector('audio').ended", polling=20)

    def listen(self):
        self.press("play_label")
        self.hears_it_out()
        self.reads(self.words["can_answer"])

    def fill_in(self, answer="fake", reason="", confidence=2):
        self.listen()
        self.radio(f"{answer}_answer").check()
        if confidence:
            self.radio(f"confidence_{confidence}").check()
        if reason:
            self.reason.fill(reason)

    def answer(self, number, total=3, **given):
        self.sees("trial_progress", number=number, total=total)
        self.fill_in(**given)
        self.press("finish" if number == total else "next")

    def finish(self, first=1, total=3, **given):
        for number in range(first, total + 1):
            self.answer(number, total, **given)
        self.sees("completed_title")
