"""A study's own words, in each of its languages."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict

from studyapp.admin.pages import study_page
from studyapp.admin.study_forms import Group, SettingsForm, render_settings
from studyapp.listening.languages import language
from studyapp.models.study import Study, StudyText
from studyapp.studies.changes import Changes, tidy
from studyapp.studies.fields import TEXTS, TEXTS_NEVER_FROZEN
from studyapp.studies.stored import texts_of

_FOR_MINORS = ("guardian_consent", "assent")
_HELP = {
    "consent": "Markdown. Say who runs the study, how to reach them, who approved it, and what it "
    "pays. Each change makes a new version; the exact words that each person agreed to are kept.",
    "instructions": "Markdown. Nothing is added to your own, so mention any practice and traps.",
    "debrief": "Markdown, shown at the end. Do not say which clips were fake.",
}


class TextsForm(SettingsForm):
    def __init__(self, study: Study, data: QueryDict | None = None) -> None:
        super().__init__(study, data)
        minors = study.minimum_age < study.age_of_majority
        self.names = [name for name in TEXTS if minors or name not in _FOR_MINORS]
        stored = texts_of(study)
        for code in study.languages:
            for name in self.names:
                self._add(code, name, stored.get(code, {}).get(name, ""))
            self.freeze(f"{code}.{name}" for name in self.names if name not in TEXTS_NEVER_FROZEN)

    def _add(self, code: str, name: str, text: str) -> None:
        model_field: Any = StudyText._meta.get_field(name)
        field = self.fields[f"{code}.{name}"] = model_field.formfield(initial=text)
        field.help_text = _HELP.get(name, field.help_text)
        default = language(code).texts[name].strip()
        field.widget.attrs |= {
            "lang": code,
            "dir": language(code).direction,
            "placeholder": default,
        }
        if "rows" in field.widget.attrs:
            field.widget.attrs["rows"] = 9 if name.endswith("consent") else 5

    def groups(self) -> Iterator[Group]:
        for code in self.study.languages:
            note = "An empty box uses the built-in words, shown in grey."
            if code == "ur":
                note += " They are machine-translated, and want a native speaker's check."
            yield self.group(language(code).name, [f"{code}.{name}" for name in self.names], note)

    def changes(self) -> Changes:
        return Changes(
            texts={
                code: {name: tidy(self.cleaned_data[f"{code}.{name}"]) for name in self.names}
                for code in self.study.languages
            }
        )

    def field_for(self, key: str) -> str:
        return key.removeprefix("texts.")


@study_page("texts/", "texts")
def texts(request: HttpRequest, study: Study) -> HttpResponse:
    form = TextsForm(study, request.POST if request.method == "POST" else None)
    if saved := form.save(request, "study-texts"):
        return saved
    return render_settings(request, study, "grouped_form", "Texts", form=form)
