"""A fake and a real clip: which is the fake? The trial's stimulus is the fake."""

import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from studyapp.listening.companions import Companion, Companions, Voice, Voices, voices_of
from studyapp.listening.tasks.answer_table import (
    COMPANION_FIELDS,
    COMPANION_MEANINGS,
    AnswerTable,
    Reading,
)
from studyapp.listening.tasks.base import Ear, Task
from studyapp.models.design import Block
from studyapp.models.listening import Trial
from studyapp.models.problems import Problem, link
from studyapp.models.study import Study
from studyapp.tables.vocabulary import squash

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from studyapp.tables.judgements import Scale
    from studyapp.tables.table import Table


class Pairs(AnswerTable):
    name = "pairs"
    help = (
        "answers to trials of two clips: participant, clip_a, clip_b, fake (a or b), answer (the "
        "one called fake)"
    )
    title = "Pairs"
    clips = ("clip_a", "clip_b")
    opening = (*clips, "fake")
    without = ("duration",)
    stored = {**COMPANION_FIELDS, "real_first": "trial__companion_first"}
    meanings = {
        **COMPANION_MEANINGS,
        "clip_a": "The clip that was offered first.",
        "clip_b": "The clip that was offered second.",
        "fake": "Which of the two is fake: a or b.",
        "answer": "The one that was called fake: a or b. Blank if they could not be heard.",
        "condition": "The fake's condition.",
        "speaker": "Whose voice the fake imitates. Blank if not known.",
        "sentence": "Equal for fakes that speak the same words. Blank if not known.",
        "recording": "The clip that the fake was first made from; its own name if there is none.",
    }
    required = (*opening, "answer")
    two_labels = "fake in one pair and real in another"
    truth = "fake"
    untold = "the key does not make one clip real and the other fake"

    def exported(self, rows: "DataFrame") -> "DataFrame":
        real_first, fake, real = rows["real_first"].astype(bool), rows["clip"], rows["companion"]
        return rows.assign(
            clip_a=fake.mask(real_first, real),
            clip_b=real.mask(real_first, fake),
            fake=real_first.map({True: "b", False: "a"}),
        )

    def coded(self, rows: "DataFrame") -> "DataFrame":
        return rows.assign(**_by_role(*(rows[column] for column in self.required)))

    def read(self, table: "Table", scale: "Scale", settled: Collection[str]) -> Reading:
        a, b, fake = table.filled("clip_a"), table.filled("clip_b"), _sides(table, "fake")
        table.refuse("fake", fake == "", "is blank. Fill it in, or remove the row")
        table.refuse("clip_b", a == b, "is the pair's other clip too")
        answer = _sides(table, "answer")
        columns = {"fake": fake, "answer": answer, "is_fake": fake != ""}
        return Reading(columns | _by_role(a, b, fake, answer), answer == "")

    def own_truth(self, table: "Table") -> "Series":
        return _sides(table, "fake")

    def keyed(self, *clips: "DataFrame") -> "DataFrame":
        a, b = clips
        first = a["is_fake"].eq(True) & b["is_fake"].eq(False)
        second = a["is_fake"].eq(False) & b["is_fake"].eq(True)
        side = first.map({True: "a", False: "b"}).where(first | second, "")
        return a.where(a["is_fake"].eq(True), b.where(b["is_fake"].eq(True)), axis=0).assign(
            fake=side
        )

    def clips_in(self, rows: "DataFrame") -> "DataFrame":
        import pandas as pd

        real = rows.assign(clip=rows["companion_clip"], is_fake=False, condition="real")
        return pd.concat([super().clips_in(rows), super().clips_in(real)])


class Pair(Task):
    name = "pair"
    title = "A real and a fake clip: which is fake?"
    answers = ("a", "b")
    question = "question_pair"
    table = Pairs()
    labels = ("fake",)
    has_companion = True
    dealing_order = 1
    options = frozenset({"feedback", "questions", "question"})
    tests_detection = True
    unit = "pair"
    purpose = "picking the fake of each pair"
    action = "heard both clips to their ends"
    matching = (
        "Each fake was paired with a real clip of the same sentence and speaker where the corpus "
        "had one, and came first in half of the pairs."
    )

    def truth(self, trial: Trial) -> str:
        return "b" if trial.companion_first else "a"

    def warnings(self, study: Study, blocks: Sequence[Block]) -> Iterator[Problem]:
        voices, conditions = voices_of(study), {name for b in blocks for name in b.conditions}
        fakes = [voice for voice in voices.by_id.values() if voice.condition in conditions]
        if unmatched := sum(not _its_originals(voices, fake) for fake in fakes):
            wrong = [
                f"{unmatched:,} of the {len(fakes):,} fakes have no real clip of the same ",
                ["sentence and speaker, so the two clips of ", link("such a pair", "blocks")],
                " differ in more than being real or fake.",
            ]
            yield Problem("blocks", wrong)

    def companions(self, clips: Sequence[Voice], real: Companions) -> list[Companion]:
        """No real clip twice, since a clip that came back would be known for the real one."""
        voices = real.voices
        chosen = real.take(
            clips,
            lambda fake: _its_originals(voices, fake),
            lambda fake: voices.saying(fake.sentence),
            lambda fake: voices.spoken_by(fake.speaker),
            lambda fake: voices.real,
        )
        real_first = _half_of_each_condition(clips)
        return [Companion(chosen[fake].id, fake in real_first) for fake in clips]

    def perceive(self, trial: Trial, ear: Ear) -> float:
        first, second = map(ear.fakeness, trial.sounds)
        return second - first


def _its_originals(voices: Voices, fake: Voice) -> list[Voice]:
    return [real for real in voices.saying(fake.sentence) if real.speaker == fake.speaker]


def _half_of_each_condition(clips: Sequence[Voice]) -> set[Voice]:
    """At random, and half of all as well."""
    by_condition = defaultdict(list)
    for clip in random.sample(clips, len(clips)):
        by_condition[clip.condition].append(clip)
    in_turn = [clip for group in by_condition.values() for clip in group]
    return set(in_turn[random.randrange(2) :: 2])


def _by_role(a: "Series", b: "Series", fake: "Series", answer: "Series") -> "dict[str, Series]":
    """A pair's `clip` is its fake, and its `companion_clip` the real one."""
    first = fake == "a"
    return {"clip": a.where(first, b), "right": answer == fake, "companion_clip": b.where(first, a)}


def _sides(table: "Table", column: str) -> "Series":
    """A column as "a", "b" or "". A cell may also name the clip itself.

    "First" and "1" are taken only under our own header: listeners are as often asked which clip is
    real, and the result would then be upside down.
    """
    words = {"a": "a", "b": "b", "clipa": "a", "clipb": "b"}
    if squash(table.headers[column]) == column:
        words |= {"first": "a", "1": "a", "second": "b", "2": "b"}
    sides = table.translated(column, words)
    for side in "ab":
        sides = sides.mask(table.frame[column] == table.frame[f"clip_{side}"], side)
    meant = "is fake" if column == "fake" else "the listener called fake"
    problem = f"is not a or b, for the clip that {meant}{table.value_hint(column, 'a')}"
    if column == "answer":
        problem += ". If listeners picked the real clip, give the other one"
    table.refuse(column, sides.isna(), problem)
    return sides.astype("str")
