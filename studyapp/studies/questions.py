"""Researchers' own questions: their checks, and their rows, one for each translation."""

import re
from collections.abc import Iterator, Sequence

from studyapp.datasets.columns import TAKEN_NAMES
from studyapp.listening.languages import available
from studyapp.models.design import TICKS, OwnQuestion
from studyapp.models.study import Question, Study
from studyapp.studies.changes import Problem, not_one_of

_KEY = re.compile(r"[a-z][a-z0-9_]{0,49}")
_MOST_POINTS = 11
_LARGEST_BOUND = 10**9
_LONGEST_PROMPT = 500
_MOST_QUESTIONS = 500
_MOST_TRIAL_QUESTIONS = 20
TRIAL_KINDS = (Question.Kind.SCALE.value, Question.Kind.CHOICE.value, TICKS)


def questions_of(study: Study) -> list[OwnQuestion]:
    translations: dict[str, list[Question]] = {}
    for row in study.questions.all():
        translations.setdefault(row.key, []).append(row)
    return [
        OwnQuestion(
            key,
            rows[0].kind,
            {row.language: row.prompt for row in rows},
            {row.language: tuple(row.options.split("\n")) for row in rows if row.options},
            rows[0].minimum,
            rows[0].maximum,
        )
        for key, rows in translations.items()
    ]


def store_questions(study: Study, questions: Sequence[OwnQuestion]) -> None:
    study.questions.all().delete()
    Question.objects.bulk_create(
        Question(
            study=study,
            key=question.key,
            language=code,
            kind=question.kind,
            prompt=prompt,
            options="\n".join(question.options.get(code, ())),
            minimum=question.minimum,
            maximum=question.maximum,
        )
        for question in questions
        for code, prompt in question.prompts.items()
    )


def question_problems(questions: Sequence[OwnQuestion]) -> Iterator[Problem]:
    return _problems(questions, Question.Kind.values, _MOST_QUESTIONS)


def trial_question_problems(questions: Sequence[OwnQuestion]) -> Iterator[Problem]:
    return _problems(questions, TRIAL_KINDS, _MOST_TRIAL_QUESTIONS)


def _problems(
    questions: Sequence[OwnQuestion], kinds: Sequence[str], most: int
) -> Iterator[Problem]:
    if len(questions) > most:
        yield Problem("questions", f"there can be at most {most}, and there are {len(questions)}.")
        return
    keys = [question.key for question in questions]
    for number, question in enumerate(questions, 1):
        faults = [
            *_key_faults(question.key, keys[: number - 1]),
            *_prompt_faults(question),
            *_option_faults(question),
            *_bound_faults(question),
        ]
        if question.kind not in kinds:
            faults = [("kind", not_one_of(question.kind, kinds))]
        yield from (Problem(f"questions[{number}].{part}", message) for part, message in faults)


Faults = Iterator[tuple[str, str]]


def _key_faults(key: str, earlier: Sequence[str]) -> Faults:
    if not _KEY.fullmatch(key):
        yield "key", f'"{key}" must be up to 50 small letters, digits and _, a letter first.'
    elif key in TAKEN_NAMES:
        yield "key", f'"{key}" is taken by a built-in question or column. Try "own_{key}".'
    elif key in earlier:
        yield "key", f'another question has the key "{key}".'


def _prompt_faults(question: OwnQuestion) -> Faults:
    if not question.prompts or not all(question.prompts.values()):
        yield "prompt", "write the question."
    for code, prompt in question.prompts.items():
        if code not in available():
            yield "prompt", f"the language {not_one_of(code, available())}"
        if len(prompt) > _LONGEST_PROMPT:
            yield "prompt", f"keep it to {_LONGEST_PROMPT} characters."
    for code in question.options.keys() - question.prompts.keys():
        yield "prompt", f'there are options in "{code}", but no prompt.'


def _option_faults(question: OwnQuestion) -> Faults:
    lists = [question.options.get(code, ()) for code in question.prompts]
    sizes = {len(options) for options in lists}
    if question.kind in (Question.Kind.NUMBER, Question.Kind.TEXT):
        if any(lists):
            yield "options", f"a {question.kind} question has no options."
    elif len(sizes) > 1:
        yield "options", "give the same options, in the same order, in each language."
    elif question.kind == Question.Kind.CHOICE and sizes <= {0, 1}:
        yield "options", "a choice needs at least two options."
    elif question.kind == TICKS and sizes <= {0}:
        yield "options", "give the words beside each box."
    elif question.kind == Question.Kind.SCALE and not sizes <= {0, 2}:
        yield "options", "a scale takes two options, the words at its ends, or none."
    elif any(len(option.splitlines()) != 1 for options in lists for option in options):
        yield "options", "each option must be one line of text."
    elif any(len(set(options)) < len(options) for options in lists):
        yield "options", "an option is given twice."


def _bound_faults(question: OwnQuestion) -> Faults:
    low, high = question.minimum, question.maximum
    if question.kind == Question.Kind.SCALE:
        low, high = 1 if low is None else low, 5 if high is None else high
        if high - low >= _MOST_POINTS:
            yield "maximum", f"a scale has at most {_MOST_POINTS} points. Ask for a number instead."
    elif question.kind != Question.Kind.NUMBER and (low, high) != (None, None):
        yield "minimum", f"a {question.kind} question has no minimum or maximum."
    if low is not None and high is not None and low >= high:
        yield "maximum", f"it must be above the minimum, {low}."
    if max(abs(low or 0), abs(high or 0)) > _LARGEST_BOUND:
        yield "maximum", f"keep both limits within ±{_LARGEST_BOUND:,}."
