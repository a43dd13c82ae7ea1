"""A study's own words, in each of its languages."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict

from studyapp.admin.pages import study_page
from studyapp.admin.study.forms import Group, SettingsForm, render_settings
from studyapp.listening.languages import language
from studyapp.listening.texts import Wording
from studyapp.models.design import blocks_of
from studyapp.models.setting import Key
from studyapp.models.study import TEXTS, Study, StudyText
from studyapp.studies.changes import Changes, tidy
from studyapp.studies.parts import texts_of

_FOR_MINORS = ("guardian_consent", "assent")
# These start from the built-in words, so that adding a line does not replace them all.
_PREFILLED = ("consent", *_FOR_MINORS, "instructions", "debrief")


def _instructions(wording: Wording) -> str:
    """A study's own stand in for those of its only block too, so they start with both."""
    first, *others = blocks_of(wording.study)
    if others or not first.name or wording.translated(first.instructions):
        return wording.instructions()
    return f"{wording.instructions().strip()}\n\n{wording.built_in(first)}"


class TextsForm(SettingsForm):
    def __init__(self, study: Study, data: QueryDict | None = None) -> None:
        super().__init__(study, data)
        minors = study.minimum_age < study.age_of_majority
        self.names = [name for name in TEXTS if minors or name not in _FOR_MINORS]
        stored = texts_of(study)
        self._built_in: dict[str, str] = {}
        for code in study.languages:
            wording = Wording(study, code)
            for name in self.names:
                text = stored.get(code, {}).get(name, "")
                if not text and name in _PREFILLED:
                    text = _instructions(wording) if name == "instructions" else wording.text(name)
                    self._built_in[f"{code}.{name}"] = tidy(text)
                self._add(code, name, text)
            self.freeze(f"{code}.{name}" for name in self.names if TEXTS[name].freezes)

    def _add(self, code: str, name: str, text: str) -> None:
        model_field: Any = StudyText._meta.get_field(name)
        field = self.fields[f"{code}.{name}"] = model_field.formfield(initial=text)
        field.label, field.help_text = TEXTS[name].label, TEXTS[name].help
        default = language(code).texts[name].strip()
        field.widget.attrs |= {
            "lang": code,
            "dir": language(code).direction,
            "placeholder": default,
        }
        if "rows" in field.widget.attrs:
            field.widget.attrs["rows"] = 14 if name.endswith("consent") else 8

    def groups(self) -> Iterator[Group]:
        for code in self.study.languages:
            note = "The boxes start with the built-in words. Empty a box to go back to them."
            if code == "ur":
                note += " They are machine-translated, and want a native speaker's check."
            yield self.group(language(code).name, [f"{code}.{name}" for name in self.names], note)

    def changes(self) -> Changes:
        return Changes(
            texts={
                code: {name: self._own_words(f"{code}.{name}") for name in self.names}
                for code in self.study.languages
            }
        )

    def _own_words(self, field: str) -> str:
        """Built-in words that were left alone go on following the study's pay and design."""
        text = tidy(self.cleaned_data[field])
        return "" if text == self._built_in.get(field) else text

    def field_for(self, key: Key) -> str:
        return ".".join(map(str, key[1:]))


@study_page("texts/", "texts")
def texts(request: HttpRequest, study: Study) -> HttpResponse:
    form = TextsForm(study, request.POST if request.method == "POST" else None)
    if saved := form.save(request, "study-texts"):
        return saved
    return render_settings(request, study, "grouped_form", "Texts", form=form)
