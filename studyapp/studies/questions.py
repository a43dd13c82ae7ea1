"""Researchers' own questions: their checks, and their rows, one for each translation."""

import re
from collections.abc import Iterator, Sequence

from studyapp.datasets.columns import TAKEN_NAMES
from studyapp.listening.languages import available
from studyapp.models.design import TICKS, OwnQuestion
from studyapp.models.problems import Phrase, Problem
from studyapp.models.study import Question, Study
from studyapp.studies.changes import not_one_of

_WELL_FORMED = re.compile(r"[a-z][a-z0-9_]{0,49}")
_MOST_POINTS = 11
_LARGEST_BOUND = 10**9
_LONGEST_PROMPT = 500
_MOST_QUESTIONS = 500
_MOST_TRIAL_QUESTIONS = 20
KEY = Phrase("key", "column name")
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
        found = [
            *_key_problems(question.key, keys[: number - 1]),
            *_prompt_problems(question),
            *_option_problems(question),
            *_bound_problems(question),
        ]
        if question.kind not in kinds:
            found = [Problem("kind", not_one_of(question.kind, kinds))]
        yield from (problem.under("questions", number) for problem in found)


def _key_problems(key: str, earlier: Sequence[str]) -> Iterator[Problem]:
    if not _WELL_FORMED.fullmatch(key):
        yield Problem(
            "key", f'"{key}" must be up to 50 small letters, digits and _, a letter first.'
        )
    elif key in TAKEN_NAMES:
        wrong = f'"{key}" is taken by a built-in question or column.'
        yield Problem("key", wrong, f'Try "own_{key}".')
    elif key in earlier:
        yield Problem("key", ["another question has the ", KEY, f' "{key}".'])


def _prompt_problems(question: OwnQuestion) -> Iterator[Problem]:
    if not question.prompts or not all(question.prompts.values()):
        yield Problem("prompt", remedy="write the question.")
    for code, prompt in question.prompts.items():
        if code not in available():
            yield Problem("prompt", f"the language {not_one_of(code, available())}")
        if len(prompt) > _LONGEST_PROMPT:
            yield Problem("prompt", remedy=f"keep it to {_LONGEST_PROMPT} characters.")
    for code in question.options.keys() - question.prompts.keys():
        yield Problem("prompt", f'there are options in "{code}", but no prompt.')


def _option_problems(question: OwnQuestion) -> Iterator[Problem]:
    lists = [question.options.get(code, ()) for code in question.prompts]
    sizes = {len(options) for options in lists}
    if question.kind in (Question.Kind.NUMBER, Question.Kind.TEXT):
        if any(lists):
            yield Problem("options", f"a {question.kind} question has no options.")
    elif len(sizes) > 1:
        yield Problem(
            "options", remedy="give the same options, in the same order, in each language."
        )
    elif question.kind == Question.Kind.CHOICE and sizes <= {0, 1}:
        yield Problem("options", "a choice needs at least two options.")
    elif question.kind == TICKS and sizes <= {0}:
        yield Problem("options", remedy="give the words beside each box.")
    elif question.kind == Question.Kind.SCALE and not sizes <= {0, 2}:
        yield Problem("options", "a scale takes two options, the words at its ends, or none.")
    elif any(len(option.splitlines()) != 1 for options in lists for option in options):
        yield Problem("options", "each option must be one line of text.")
    elif any(len(set(options)) < len(options) for options in lists):
        yield Problem("options", "an option is given twice.")


def _bound_problems(question: OwnQuestion) -> Iterator[Problem]:
    low, high = question.minimum, question.maximum
    if question.kind == Question.Kind.SCALE:
        low, high = 1 if low is None else low, 5 if high is None else high
        if high - low >= _MOST_POINTS:
            yield Problem(
                "maximum",
                f"a scale has at most {_MOST_POINTS} points.",
                "Ask for a number instead.",
            )
    elif question.kind != Question.Kind.NUMBER and (low, high) != (None, None):
        yield Problem("minimum", f"a {question.kind} question has no minimum or maximum.")
    if low is not None and high is not None and low >= high:
        yield Problem("maximum", f"it must be above the minimum, {low}.")
    if max(abs(low or 0), abs(high or 0)) > _LARGEST_BOUND:
        yield Problem("maximum", remedy=f"keep both limits within ±{_LARGEST_BOUND:,}.")
