"""Researchers' own questions, each edited with all its translations."""

from collections.abc import Iterator, Sequence

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.pages import study_page
from studyapp.admin.problems import explained
from studyapp.admin.study.forms import Group, SettingsForm, announce, render_settings, worded
from studyapp.listening.languages import language
from studyapp.models.design import QUESTION_SETTINGS, TICKS, OwnQuestion
from studyapp.models.setting import Key
from studyapp.models.study import Question, Study
from studyapp.studies.changes import Changes
from studyapp.studies.edits import edit_study
from studyapp.studies.questions import questions_of

KINDS = {
    "choice": "One of several options",
    "scale": "A rating scale",
    "number": "A number",
    "text": "Their own words",
    TICKS: "Tick boxes",
}
_WITH_OPTIONS = (Question.Kind.CHOICE, Question.Kind.SCALE, TICKS)
_WITH_BOUNDS = (Question.Kind.NUMBER, Question.Kind.SCALE)


def _only_for(kinds: tuple[str, ...]) -> dict[str, str]:
    return {"data-when": f"kind={' '.join(kinds)}"}


_BOUND = forms.NumberInput(_only_for(_WITH_BOUNDS))


class QuestionForm(SettingsForm):
    kinds: Sequence[str] = Question.Kind.values

    key = worded(forms.CharField, QUESTION_SETTINGS["key"])
    minimum = worded(forms.IntegerField, QUESTION_SETTINGS["minimum"], widget=_BOUND)
    maximum = worded(forms.IntegerField, QUESTION_SETTINGS["maximum"], widget=_BOUND)

    def __init__(self, study: Study, data: QueryDict | None, edited: OwnQuestion | None) -> None:
        super().__init__(study, data)
        self.edited = edited
        self.fields["kind"] = forms.ChoiceField(
            label=QUESTION_SETTINGS["kind"].label, choices=[(k, KINDS[k]) for k in self.kinds]
        )
        shown = edited or OwnQuestion("", Question.Kind.CHOICE, {})
        for name in ("key", "kind", "minimum", "maximum"):
            self.initial[name] = getattr(shown, name)
        self.languages = self.languages_with(shown.prompts)
        for code in self.languages:
            writing = {"lang": code, "dir": language(code).direction}
            self.fields[f"prompt.{code}"] = worded(
                forms.CharField,
                QUESTION_SETTINGS["prompts"],
                required=code == study.languages[0],
                initial=shown.prompts.get(code),
                widget=forms.TextInput(writing),
            )
            self.fields[f"options.{code}"] = worded(
                forms.CharField,
                QUESTION_SETTINGS["options"],
                initial="\n".join(shown.options.get(code, ())),
                widget=forms.Textarea({**writing, **_only_for(_WITH_OPTIONS), "rows": 4}),
            )

    def groups(self) -> Iterator[Group]:
        yield self.group("Question", ["key", "kind", "minimum", "maximum"])
        for code in self.languages:
            yield self.group(self.language_name(code), [f"prompt.{code}", f"options.{code}"])

    def changes(self) -> Changes:
        return Changes(questions=self.placed_among(questions_of(self.study)))

    def placed_among(self, questions: Sequence[OwnQuestion]) -> list[OwnQuestion]:
        if self.edited in questions:
            return [self._question() if each == self.edited else each for each in questions]
        return [*questions, self._question()]

    def _question(self) -> OwnQuestion:
        given, codes = self.cleaned_data, self.languages
        lines = {code: given[f"options.{code}"].splitlines() for code in codes}
        options = {code: tuple(filter(None, map(str.strip, lines[code]))) for code in codes}
        # Boxes that the chosen kind hides may still hold what was typed for another.
        return OwnQuestion(
            given["key"],
            given["kind"],
            {code: prompt for code in codes if (prompt := given[f"prompt.{code}"])},
            {c: options[c] for c in codes if options[c] and given["kind"] in _WITH_OPTIONS},
            *(
                given[end] if given["kind"] in _WITH_BOUNDS else None
                for end in ("minimum", "maximum")
            ),
        )

    def field_for(self, key: Key) -> str:
        name = super().field_for(key)
        return f"{name}.{self.study.languages[0]}" if name in ("prompt", "options") else name


@study_page("questions/", "questions")
def questions(request: HttpRequest, study: Study) -> HttpResponse:
    listed = questions_of(study)
    if request.method != "POST":
        return render_settings(request, study, "questions", "Questions", questions=listed)
    listed = [question for question in listed if question.key != request.POST.get("remove")]
    for position, question in enumerate(listed):
        if position and question.key == request.POST.get("raise"):
            listed.insert(position - 1, listed.pop(position))
    try:
        announce(request, study, "Saved.", edit_study(study, Changes(questions=listed)))
    except InputError as error:
        messages.error(request, explained(study, error))
    return redirect("study-questions", study.pk)


@study_page("questions/edit/", "question")
def question(request: HttpRequest, study: Study) -> HttpResponse:
    key = request.GET.get("key")
    edited = next((each for each in questions_of(study) if each.key == key), None)
    form = QuestionForm(study, request.POST if request.method == "POST" else None, edited)
    if key and edited is None:
        if not form.is_bound:
            messages.error(request, f'The question "{key}" has been renamed or removed.')
            return redirect("study-questions", study.pk)
        form.keep_although_gone(f'The question "{key}"')
    if saved := form.save(request, "study-questions"):
        return saved
    return render_settings(request, study, "grouped_form", "Question", form=form)
