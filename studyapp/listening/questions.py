"""Questions: the usual four and the researcher's own before the trials, and a block's on each."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from studyapp.listening.languages import language
from studyapp.listening.refusals import Refusal
from studyapp.models.design import TICKS, Block, OwnQuestion
from studyapp.models.study import Question, Study

BACKGROUND_KEYS = ("age", "gender", "first_language", "tech_comfort")
_GENDERS = ("woman", "man", "other")
_OLDEST = 120


@dataclass(frozen=True)
class Option:
    # What is stored: the same in every language.
    value: str
    label: str


@dataclass(frozen=True)
class Asked:
    key: str
    kind: str
    prompt: str
    options: tuple[Option, ...] = ()
    # The words at a scale's two ends.
    ends: tuple[str, ...] = ()
    minimum: int | None = None
    maximum: int | None = None


def questions_for(study: Study, code: str, ages: tuple[int, int | None] = (0, None)) -> list[Asked]:
    """An age in years must lie within `ages`, the band that was chosen before consent."""
    translations: dict[str, dict[str, Question]] = {}
    for question in study.questions.all():
        translations.setdefault(question.key, {})[question.language] = question
    own = []
    for by_language in translations.values():
        original = by_language.get(study.languages[0]) or next(iter(by_language.values()))
        own.append(_own(original, by_language.get(code, original)))
    asked = [*(_background(code) if study.ask_background else ()), *own]
    return [_within(each, *ages) if is_age(each) else each for each in asked]


def is_age(question: Asked) -> bool:
    """The page asks this one before consent, in place of the age band."""
    return question.key == "age" and question.kind == Question.Kind.NUMBER


def _within(age: Asked, low: int, high: int | None) -> Asked:
    high = high or _OLDEST
    return replace(age, minimum=max(low, age.minimum or 0), maximum=min(high, age.maximum or high))


def trial_questions(study: Study, block: Block, code: str) -> list[Asked]:
    asked = []
    for question in block.questions:
        first = in_first_language(study, question)
        asked.append(_own(first, _row(question, code) if code in question.prompts else first))
    return asked


def in_first_language(study: Study, question: OwnQuestion) -> Question:
    """The version whose options are the values that are stored."""
    codes = question.prompts
    return _row(question, study.languages[0] if study.languages[0] in codes else min(codes))


def _row(question: OwnQuestion, code: str) -> Question:
    return Question(
        key=question.key,
        kind=question.kind,
        prompt=question.prompts[code],
        options="\n".join(question.options.get(code, ())),
        minimum=question.minimum,
        maximum=question.maximum,
    )


def _background(code: str) -> list[Asked]:
    texts = language(code).texts
    genders = tuple(map(Option, _GENDERS, _lines(texts["gender_options"])))
    ends = _lines(texts["tech_comfort_options"])
    return [
        Asked("age", Question.Kind.NUMBER, texts["age"]),
        Asked("gender", Question.Kind.CHOICE, texts["gender"], genders),
        Asked("first_language", Question.Kind.TEXT, texts["first_language"]),
        Asked("tech_comfort", Question.Kind.SCALE, texts["tech_comfort"], _points(1, 5), ends),
    ]


def _own(original: Question, shown: Question) -> Asked:
    values = _lines(original.options)
    labels = _lines(shown.options)
    if len(labels) != len(values):
        labels = values
    key, kind, low, high = original.key, original.kind, original.minimum, original.maximum
    if kind in (Question.Kind.CHOICE, TICKS):
        return Asked(key, kind, shown.prompt, tuple(map(Option, values, labels)))
    if kind == Question.Kind.SCALE:
        points = _points(1 if low is None else low, 5 if high is None else high)
        return Asked(key, kind, shown.prompt, points, labels)
    return Asked(key, kind, shown.prompt, minimum=low, maximum=high)


def _lines(text: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in text.splitlines() if line.strip())


def _points(low: int, high: int) -> tuple[Option, ...]:
    return tuple(Option(str(point), str(point)) for point in range(low, high + 1))


def read_answers(questions: list[Asked], given: Mapping[str, str]) -> dict[str, str]:
    """The answers as they are stored. Declined questions are left out."""
    answers, problems = {}, {}
    for question in questions:
        text = given.get(question.key, "").strip()
        if not text:
            continue
        try:
            answers[question.key] = _read(question, text)
        except ValueError as problem:
            problems[question.key] = str(problem)
    if problems:
        raise Refusal("invalid", "Some answers do not fit their questions.", 400, problems)
    return answers


def read_trial_answers(
    questions: list[Asked], given: Mapping[str, Sequence[str]]
) -> list[tuple[str, str]]:
    """Each key with each of its values. Only tick boxes may be left empty."""
    rows, problems = [], {}
    for question in questions:
        chosen = set(given.get(question.key, ()))
        values = [option.value for option in question.options if option.value in chosen]
        if len(values) < len(chosen):
            problems[question.key] = "not_a_choice"
        elif question.kind != TICKS and len(values) != 1:
            problems[question.key] = "not_a_choice" if values else "required"
        rows += [(question.key, value) for value in values]
    if problems:
        raise Refusal("invalid", "Some answers do not fit their questions.", 400, problems)
    return rows


def _read(question: Asked, text: str) -> str:
    if question.kind == Question.Kind.TEXT:
        return text
    if question.kind != Question.Kind.NUMBER:
        if text not in {option.value for option in question.options}:
            raise ValueError("not_a_choice")
        return text
    try:
        number = float(ascii_digits(text).replace("\N{ARABIC DECIMAL SEPARATOR}", "."))
    except ValueError:
        raise ValueError("not_a_number") from None
    low = -math.inf if question.minimum is None else question.minimum
    high = math.inf if question.maximum is None else question.maximum
    if not (math.isfinite(number) and low <= number <= high):
        raise ValueError("out_of_range")
    return f"{number:.15g}"


def ascii_digits(text: str) -> str:
    """Digits of any script as 0-9, less the direction marks that such keyboards add."""
    visible = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return "".join(str(int(letter)) if letter.isdecimal() else letter for letter in visible)
