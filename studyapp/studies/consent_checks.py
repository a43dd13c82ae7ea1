"""What is wrong with a study's consent texts. They can be mended after listeners have started."""

import re
from collections.abc import Iterator

from studyapp.listening.languages import available, language
from studyapp.listening.texts import money
from studyapp.models.study import Study
from studyapp.studies.current_parts import texts_of

AGREEMENTS = ("consent", "guardian_consent", "assent")
# Capitals in brackets that are not a Markdown link, as the examples leave them.
_BLANK = re.compile(r"\[[A-Z][A-Z0-9 ,./'_-]+\](?!\()")


def consent_warnings(study: Study) -> Iterator[str]:
    stored = texts_of(study)
    texts = {code: stored.get(code, {}) for code in study.languages}
    needed = AGREEMENTS if study.minimum_age < study.age_of_majority else AGREEMENTS[:1]
    agreed = [(code, f"texts.{code}.{n}", texts[code].get(n, "")) for code in texts for n in needed]
    if generic := [key for _, key, text in agreed if not text]:
        yield (
            "The consent text is the built-in one, which names no researcher, contact or ethics "
            f"approval. Before real participants come, write {', '.join(generic)}."
        )
    for code, words in texts.items():
        for name, text in words.items():
            if blanks := sorted(set(_BLANK.findall(text))):
                yield f"texts.{code}.{name} still has blanks to fill in: {', '.join(blanks)}."
    pay = money(study.reward + study.bonus, study.currency)
    for code, key, text in agreed:
        promised = _promised_pay(code, text)
        if promised and promised.split() != pay.split():
            yield f"{key} promises {promised}, but the study pays {pay}."


def _promised_pay(code: str, text: str) -> str | None:
    """The amount in the built-in sentence about pay, which the editor copies into the text."""
    if code not in available():
        return None
    before, _, after = language(code).texts["pay"].partition("{amount}")
    found = re.search(rf"{re.escape(before)}([A-Z]{{3}}\s[0-9.]+){re.escape(after)}", text)
    return found and found[1]
