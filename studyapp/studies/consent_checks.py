"""What is wrong with a study's consent texts. They can be mended after listeners have started."""

import re
from collections.abc import Iterator
from decimal import Decimal

from studyapp.listening.languages import available, language
from studyapp.listening.texts import money
from studyapp.models.problems import Phrase, Problem, as_written, joined
from studyapp.models.study import TEXTS, Study
from studyapp.studies.parts import texts_of

AGREEMENTS = ("consent", "guardian_consent", "assent")
# Capitals in brackets that are not a Markdown link, as the examples leave them.
_BLANK = re.compile(r"\[[A-Z][A-Z0-9 ,./'_-]+\](?!\()")


def mention_text(code: str, name: str) -> Phrase:
    key = ("texts", code, name)
    return Phrase(as_written(key), f"“{TEXTS[name].label}” in {available().get(code, code)}", key)


def consent_warnings(study: Study) -> Iterator[Problem]:
    stored = texts_of(study)
    texts = {code: stored.get(code, {}) for code in study.languages}
    needed = AGREEMENTS if study.minimum_age < study.age_of_majority else AGREEMENTS[:1]
    agreed = [(c, mention_text(c, name), texts[c].get(name, "")) for c in texts for name in needed]
    if generic := [which for _, which, text in agreed if not text]:
        yield Problem(
            generic[0].place,
            "The consent text is the built-in one, which names no researcher, contact or ethics "
            "approval.",
            ["Before real participants come, write ", joined(", ", generic), "."],
        )
    for code, words in texts.items():
        for name, text in words.items():
            if blanks := ", ".join(sorted(set(_BLANK.findall(text)))):
                which = mention_text(code, name)
                yield Problem(which.place, [which, f" still has blanks to fill in: {blanks}."])
    pay = money(study.reward + study.bonus, study.currency)
    for code, which, text in agreed:
        promised = _promised_pay(code, text) or _other_amount(study, text)
        if promised and promised.split() != pay.split():
            yield Problem(which.place, [which, f" promises {promised}, but the study pays {pay}."])
        elif study.reward and text and which.place[-1] != "assent" and not _states_pay(study, text):
            wrong = [which, " does not state the pay."]
            yield Problem(which.place, wrong, f"Add that people get {pay} for finishing.")


def _states_pay(study: Study, text: str) -> bool:
    return names_amount(text, study.reward) or names_amount(text, study.reward + study.bonus)


def _promised_pay(code: str, text: str) -> str | None:
    """The amount in the built-in sentence about pay, which the editor copies into the text."""
    if code not in available():
        return None
    before, _, after = language(code).texts["pay"].partition("{amount}")
    found = re.search(rf"{re.escape(before)}([A-Z]{{3}}\s[0-9.]+){re.escape(after)}", text)
    return found and found[1]


def _other_amount(study: Study, text: str) -> str | None:
    """The first amount in a researcher's own words, unless they give the right one too."""
    if _states_pay(study, text):
        return None
    found = re.search(rf"(?:{study.currency}|[£$€])\s?\d+(?:[.,]\d+)*", text)
    return found and found[0]


def names_amount(text: str, amount: Decimal) -> bool:
    """In any script's digits, and with a comma either between thousands or before the cents."""
    for written in re.findall(r"\d+(?:[.,]\d+)*", text):
        readings = written.replace(",", ""), written.replace(".", "").replace(",", ".")
        if any(each.count(".") < 2 and Decimal(each) == amount for each in readings):
            return True
    return False
