"""A project's words for speakers: its own where it has them, else the language's."""

import re
from decimal import Decimal

from studyapp.listening.languages import available, language
from studyapp.listening.texts import Wording, money
from studyapp.models.study import Study
from studyapp.studies.consent_checks import names_amount

# What a researcher can reword.
OWN_TEXTS = ("consent", "instructions")


class SpeakerWording(Wording):
    def text(self, name: str) -> str:
        if own := getattr(self._own, name, "").strip():
            return own
        if name == "title" and self.study.title:
            return self.study.title
        default = self.language.speakers[name].strip()
        if name == "consent" and self.study.reward:
            amount = money(self.study.reward, self.study.currency)
            return f"{default}\n\n{self.language.speakers['pay'].format(amount=amount)}"
        return default


def save_own_text(study: Study, code: str, name: str, text: str) -> None:
    """Built-in words that were left alone go on following the project's pay."""
    text = text.replace("\r\n", "\n").strip()
    study.texts.filter(language=code).update(**{name: ""})
    if text not in ("", SpeakerWording(study, code).text(name)):
        study.texts.update_or_create(language=code, defaults={name: text})


def follow_pay(study: Study, reward: Decimal, currency: str) -> None:
    """Put the project's pay in its own consent texts, in place of the earlier `reward`."""
    now = money(study.reward, study.currency)
    before = re.escape(money(reward, currency)).replace("\N{NO-BREAK SPACE}", r"\s")
    for own in study.texts.filter(language__in=available()).exclude(consent=""):
        sentence = language(own.language).speakers["pay"]
        if not reward and study.reward and not names_amount(own.consent, study.reward):
            own.consent += f"\n\n{sentence.format(amount=now)}"
        elif not study.reward:
            promise = before.join(map(re.escape, sentence.split("{amount}")))
            own.consent = re.sub(promise, "", own.consent).strip()
        elif reward:
            own.consent = re.sub(rf"{before}(?![.,]?\d)", now, own.consent)
        own.save(update_fields=["consent"])


def pay_warnings(study: Study) -> list[str]:
    """An amount that a researcher has put in their own words cannot be changed for them."""
    pay, warnings = money(study.reward, study.currency), []
    for code in (code for code in study.languages if code in available()):
        text = SpeakerWording(study, code).text("consent")
        which = f"The consent text in {language(code).name}"
        if study.reward and not names_amount(text, study.reward):
            warnings.append(f"{which} does not give the pay, {pay}. Correct it in the settings.")
        elif not study.reward and re.search(rf"{study.currency}\s?\d", text):
            warnings.append(
                f"{which} gives an amount, but the pay is 0. Correct it in the settings."
            )
    return warnings
