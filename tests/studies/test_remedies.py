"""Every remedy that a blocker or a refusal names is followed here, and the problem goes.

The tests find each place in the source where such a problem is made. One that no case reaches
fails them, so a new blocker or refusal needs a case.
"""

import ast
import inspect
import textwrap
import traceback
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from studyapp.corpus.corrections import Request, plan
from studyapp.listening.tasks import TASKS
from studyapp.models.listening import Session
from studyapp.models.problems import Problem
from studyapp.models.study import Study
from studyapp.scoring.attached_scores import attach_scores
from studyapp.studies.changes import Changes, Recording, SettingsError
from studyapp.studies.checklist import blockers
from studyapp.studies.copies import clone_study
from studyapp.studies.corpus_changes import follow_corpus
from studyapp.studies.corrections import correct
from studyapp.studies.edits import edit_study, take_newer_clips
from studyapp.studies.lifecycle import archive_study, open_study, unarchive_study
from studyapp.studies.members import within_role
from studyapp.studies.pilots import make_pilot_link
from studyapp.studies.toml_reader import changes_from
from tests.factories import add_clips, hum


def places_that_make_problems(*functions, only_with_remedy=False):
    """The file and lines of each, in `functions` and in all of ours that they call."""
    places, waiting = set(), list(map(inspect.unwrap, functions))
    for function in waiting:
        lines, first = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
        defined = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        inner = {node.name for node in defined[1:]}
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", "")
            called = function.__globals__.get(name)
            is_ours = inspect.isfunction(called) and called.__module__.startswith("studyapp.stud")
            if is_ours and inspect.unwrap(called) not in waiting:
                waiting.append(inspect.unwrap(called))
            is_helper = name in inner or (
                is_ours and called.__annotations__.get("return") is Problem
            )
            has_remedy = len(call.args) > 2 or call.keywords or ast.Starred in map(type, call.args)
            if is_helper or (called is Problem and (has_remedy or not only_with_remedy)):
                span = range(first + call.lineno - 1, first + call.end_lineno)
                places.add((function.__code__.co_filename, span))
    return places


@pytest.fixture
def unreached(monkeypatch):
    """Those of some places at which no problem has been made."""
    reached, make = set(), Problem.__init__

    def noting(self, *args, **kwargs):
        reached.update(
            (f.f_code.co_filename, line) for f, line in traceback.walk_stack(inspect.currentframe())
        )
        make(self, *args, **kwargs)

    monkeypatch.setattr(Problem, "__init__", noting)
    return lambda places: sorted(
        f"{file}:{span[0]}" for file, span in places if not any((file, n) in reached for n in span)
    )


@contextmanager
def undone(study):
    with transaction.atomic():
        yield Study.objects.get(pk=study.pk)
        transaction.set_rollback(True)


def do(study, step):
    """A step is a study file, a function of the study, or a list of steps."""
    if isinstance(step, list):
        for each in step:
            study = do(study, each)
    elif isinstance(step, dict):
        edit_study(study, changes_from(step, None))
    elif isinstance(other := step(study), Study):
        study = other
    study.refresh_from_db()
    follow_corpus(study)
    return study


def block(**settings):
    return {"blocks": [{"name": "a", "conditions": 1, **settings}]}


def blocks(first, second, **others):
    return {"blocks": [{"name": "a", "conditions": 1, **first}, {"name": "b", **second}], **others}


def add(*conditions, count=1, **details):
    return lambda study: add_clips(study.corpus, conditions, count, **details)


def corrected(only, **values):
    return lambda s: correct(s.corpus, plan(s.corpus, Request(pattern=only, values=values)))


def stored(**values):
    return lambda study: Study.objects.update(**values)


def scores(leaving_out=0):
    def attach(study):
        clips = list(study.corpus.clips.all())[leaving_out:]
        rows = [
            {"clip": c.name, "detector": "mine", "score": float(c.label == "fake")} for c in clips
        ]
        attach_scores(study, pd.DataFrame(rows))

    return attach


def trap_voice(study):
    edit_study(study, Changes(recordings=[Recording("ur", "fake", hum(77))]))


def erased_after_a_start(study):
    Session.objects.create(study=study)
    study.corpus.clips.filter(name="vits/0.wav").update(erased_at=timezone.now())


def recruit(**values):
    return {"recruitment": values}


def quality(**values):
    return {"quality": values}


def asking(**question):
    return {"questions": [{"key": "mood", "kind": "scale", "prompt": "How?", **question}]}


def pairs(**conditions):
    return block(task="pair", conditions=conditions)


def likeness(**conditions):
    return block(task="same_speaker", conditions=conditions)


ARMS = {"arms": ["x", "y"]}
PROLIFIC = [recruit(source="prolific", completion_code="C"), {"pay": {"reward": 1}}]
SCREEN = [*PROLIFIC, quality(headphone_screen="huggins")]
ADVISED = block(advice="mine", threshold=0.5)
URDU = {"languages": ["ur"]}
# The corpus has four clips each of real, tacotron and vits, one from each of four speakers.
# Each case is what leads to the blocker, a fact that it gives, and then each remedy that it names.
BLOCKED = [
    ({"conditions": {"real": 5}}, "5 real", {"conditions": {"real": 4}}, add("real")),
    (
        {"conditions": {"real": 4}, **quality(practice_clips=1)},
        "practice",
        quality(practice_clips=0),
        add("real"),
    ),
    ({"clips": {"min_seconds": 1}}, "min_seconds", {"clips": {"min_seconds": False}}),
    (pairs(vits=3, tacotron=3), "6 real", pairs(vits=2, tacotron=2), add("real", count=2)),
    (stored(blocks=[]), "no clips", {"conditions": {"real": 1}}),
    (quality(repeated_clips=7), "only 6", quality(repeated_clips=6)),
    (quality(practice_clips=13), "only 12", quality(practice_clips=2)),
    ({**URDU, **quality(attention_traps=1)}, '"ur"', trap_voice, quality(attention_traps=0)),
    (stored(languages=["en", "xx"]), '"xx"', {"languages": ["en"]}),
    (erased_after_a_start, "erased", lambda study: clone_study(study, "again")),
    ({**ARMS, **block(arms=["x"])}, '"y"', block(), {"arms": ["x"]}),
    (
        corrected("vits", label="real", condition="real"),
        "no longer has",
        {"conditions": {"real": 1}},
        add("vits", count=2),
    ),
    (
        [pairs(vits=1, tacotron=1), corrected("vits", label="real")],
        "now real",
        pairs(tacotron=1),
        corrected("vits", label="fake"),
    ),
    (
        blocks({"arms": ["x"]}, {"repeats": "a"}, **ARMS),
        '"y" does not take',
        blocks({}, {"repeats": "a"}),
    ),
    (
        blocks({}, {"repeats": "a", "conditions": 2}),
        "not 2",
        blocks({}, {"repeats": "a", "conditions": 1}),
    ),
    ([asking(), URDU], '"mood"', asking(prompt={"ur": "کیسا؟"}), {"questions": []}),
    (
        likeness(real=1, vits=1),
        "another real clip",
        add("real", count=2, speaker="speaker-0"),
        likeness(vits=1),
    ),
    (
        [corrected("real", speaker="speaker-0"), likeness(real=1)],
        "two speakers",
        add("real", speaker="ann"),
        likeness(vits=1),
    ),
    (ADVISED, "not among", scores()),
    ([scores(leaving_out=1), ADVISED], "no score for 1", scores()),
    (
        [scores(), block(advice="mine")],
        "no threshold",
        ADVISED,
        block(advice="mine", threshold="equal-error"),
    ),
    (
        [scores(), block(advice="mine", threshold="equal-error", conditions={"vits": 1})],
        "both real and fake",
        block(advice="mine", threshold="equal-error"),
        ADVISED,
    ),
    (recruit(source="panel"), "id_parameter", recruit(id_parameter="pid")),
    ([*PROLIFIC, recruit(full_code="C")], "exit code", recruit(full_code="F")),
    (
        [*SCREEN, {"pay": {"screen_out_pay": 1}}],
        "screened_out_code",
        recruit(screened_out_code="S"),
    ),
    ([*SCREEN, recruit(screened_out_code="S")], "screen_out_pay", {"pay": {"screen_out_pay": 1}}),
    (PROLIFIC[0], "reward", PROLIFIC[1]),
    ({"max_paid_sessions": 99}, "(99)", {"max_paid_sessions": 100}, {"target_sessions": 99}),
]


def test_following_a_blockers_remedy_opens_the_study(draft, unreached):
    for cause, fact, *remedies in BLOCKED:
        with undone(draft) as study:
            do(study, cause)
            assert any(fact in str(p) and p.remedy for p in blockers(study)), (
                fact,
                blockers(study),
            )
            for remedy in remedies:
                with undone(study) as same:
                    mended = do(same, remedy)
                    assert list(map(str, blockers(mended))) == [], fact
                    open_study(mended)
    tasks = {type(task).blockers for task in TASKS.values()}
    assert unreached(places_that_make_problems(blockers, *tasks)) == []


def two_under_way(study):
    for _ in range(2):
        Session.objects.create(study=study)


def as_editor(changes):
    def edit(study):
        editor, _ = User.objects.get_or_create(username="editor")
        study.memberships.get_or_create(user=editor, role="editor")
        edit_study(study, within_role(study, changes, editor))

    return edit


def asked_twice(prompt):
    [first], [second] = asking()["questions"], asking(prompt=prompt)["questions"]
    return blocks({"questions": [first]}, {"conditions": 1, "questions": [second]})


def on_trials(**question):
    return block(**asking(**question))


TWO = {"en": "How?", "ur": "کیسا؟"}
WORDS = {"texts": {"ur": {"debrief": "شکریہ"}}}
STARTED = stored(frozen_at=timezone.now())
# What is refused, a fact in its remedy, and then the same with each remedy followed.
REFUSED = [
    (WORDS, 'add "ur"', {**WORDS, **URDU}),
    (
        {**block(), "conditions": {"real": 1}},
        "blocks = []",
        block(),
        {"blocks": [], "conditions": {"real": 1}},
    ),
    (block(arms=["x"]), "in arms", {**block(arms=["x"]), "arms": ["x"]}),
    (block(conditions={"*": 1, "real": 2}), "one number", block(), block(conditions={"real": 2})),
    (pairs(real=1, vits=1), "Leave this one out", pairs(vits=1)),
    ({"conditions": {"real": 0, "vits": 1}}, "1 or more", {"conditions": {"vits": 1}}),
    ({"conditions": {}}, "any of real", {"conditions": {"real": 1}}),
    (
        [corrected("vits", label="real"), corrected("tacotron", label="real"), block(task="pair")],
        "at least one",
        block(conditions={"real": 1}),
    ),
    (block(task="examples", feedback=True), '"single"', block(task="single", feedback=True)),
    (block(max_plays=0), "1 to 100", block(max_plays=100), block()),
    (
        block(scale={"steps": 12}),
        "2 to 11",
        block(scale={"steps": 11}),
        block(scale={"steps": 101}),
    ),
    (
        block(advice="mine", threshold="high"),
        "equal-error",
        block(advice="mine", threshold="equal-error"),
    ),
    (
        lambda s: edit_study(
            s,
            Changes(
                blocks=[replace(changes_from(ADVISED, None).blocks[0], threshold=float("inf"))]
            ),
        ),
        "finite",
        ADVISED,
    ),
    (block(repeats="gone"), 'remove "a"', block()),
    (block(question="x" * 301), "300", block(question="x" * 300)),
    (asked_twice("Why?"), "very same", asked_twice("How?")),
    (asking(key="age"), "own_age", asking(key="own_age")),
    (asking(prompt=""), "write", asking()),
    (asking(prompt="x" * 501), "500", asking(prompt="x" * 500)),
    (
        asking(prompt=TWO, options={"en": ["a", "b"]}),
        "each language",
        asking(prompt=TWO, options={"en": ["a", "b"], "ur": ["c", "d"]}),
    ),
    (on_trials(kind="ticks"), "each box", on_trials(kind="ticks", options=["Buzz"])),
    (asking(maximum=100), "a number", asking(kind="number", maximum=100)),
    (
        asking(kind="number", maximum=2 * 10**9),
        "1,000,000,000",
        asking(kind="number", maximum=10**9),
    ),
    (
        [two_under_way, {"max_paid_sessions": 1}],
        "at least 2",
        [two_under_way, {"max_paid_sessions": 2}],
    ),
    ([STARTED, block()], "Clone", [STARTED, lambda study: clone_study(study, "again"), block()]),
    (
        as_editor(Changes({"target_sessions": 5})),
        "Leave it",
        as_editor(Changes({"target_sessions": 100})),
    ),
]


def test_following_a_refusals_remedy_saves_the_change(draft, unreached):
    for refused, fact, *followed in REFUSED:
        with undone(draft) as study, pytest.raises(SettingsError) as refusal:
            do(study, refused)
        assert fact in str(refusal.value)
        for step in followed:
            with undone(draft) as study:
                do(study, step)
    assert (
        unreached(
            places_that_make_problems(edit_study, within_role, only_with_remedy=True)
            - places_that_make_problems(blockers)
        )
        == []
    )


@pytest.mark.parametrize(
    ("cause", "act", "fact", "remedy"),
    [
        (archive_study, open_study, "Bring it back", unarchive_study),
        (archive_study, make_pilot_link, "Bring it back", unarchive_study),
        (STARTED, take_newer_clips, "Clone it", lambda study: clone_study(study, "again")),
    ],
)
def test_following_the_remedy_lets_an_act_through(draft, cause, act, fact, remedy):
    do(draft, cause)
    with pytest.raises(InputError, match=fact):
        act(draft)
    act(do(draft, remedy))
