"""A real reference, then a clip: is it the same person? The trial's companion is the reference."""

import random
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from detector.phrases import counted
from studyapp.listening.companions import Companion, Companions, Voice, Voices, voices_of
from studyapp.listening.tasks.answer_table import (
    COMPANION_FIELDS,
    COMPANION_MEANINGS,
    AnswerTable,
    Reading,
)
from studyapp.listening.tasks.base import UNSURE, Ear, Task
from studyapp.models.corpus import Label
from studyapp.models.design import Block
from studyapp.models.listening import Trial
from studyapp.models.problems import BLOCK, CORPUS, Problem, link
from studyapp.models.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from studyapp.tables.judgements import Scale
    from studyapp.tables.table import Table

RELATIONS = ("same", "other", "clone")
# To a simulated listener: how alike two clips of one person seem, and how unlike those of two.
_LIKENESS = 1.2


def relation(label: str, speaker: str, reference_speaker: str) -> str:
    """What a clip is to its reference: "same", "other" or "clone"."""
    if label == Label.FAKE:
        return "clone"
    return "same" if speaker == reference_speaker else "other"


class SameSpeakerTrials(AnswerTable):
    name = "same_speaker"
    help = (
        "answers to trials of two clips: participant, reference, clip, relation (same, other or "
        "clone), answer"
    )
    title = "Same speaker"
    clips = ("reference", "clip")
    opening = (*clips, "label", "relation")
    stored = {**COMPANION_FIELDS, "reference_speaker": "trial__companion__clip__speaker"}
    meanings = {
        **COMPANION_MEANINGS,
        "reference": "The real clip that was offered first.",
        "reference_speaker": "Who speaks in the reference.",
        "clip": "The clip that was offered second.",
        "relation": "same or other for a real speaker; clone for a fake of the reference's voice.",
        "answer": "same, different or unsure. Blank if the clips could not be heard.",
        "rating": "On the block's scale. Higher means more surely the same person.",
    }
    required = (*clips, "relation", "answer")
    unnamed_fakes = "clone"
    truth = "relation"
    untold = "the key lacks a speaker, or makes the reference fake, or the fake another speaker's"

    def exported(self, rows: "DataFrame") -> "DataFrame":
        relations = map(relation, rows["label"], rows["speaker"], rows["reference_speaker"])
        return rows.assign(reference=rows["companion"], relation=list(relations))

    def coded(self, rows: "DataFrame") -> "DataFrame":
        return rows.assign(companion_clip=rows["reference"])

    def read(self, table: "Table", scale: "Scale", settled: Collection[str]) -> Reading:
        related = self.own_truth(table)
        table.refuse("relation", related == "", "is blank. Fill it in, or remove the row")
        columns = {
            "clip": table.filled("clip"),
            "is_fake": related == "clone",
            "relation": related,
            "answer": table.choices("answer", ("same", "different", UNSURE)),
            "companion_clip": table.filled("reference"),
        }
        return Reading(columns, columns["answer"] == "")

    def own_truth(self, table: "Table") -> "Series":
        return table.choices("relation", RELATIONS)

    def keyed(self, *clips: "DataFrame") -> "DataFrame":
        reference, clip = clips
        first, second = (one.reindex(columns=["speaker"])["speaker"].fillna("") for one in clips)
        named, same = (first != "") & (second != ""), first == second
        related = same.map({True: "same", False: "other"})
        related = related.where(named & clip["is_fake"].eq(False), "")
        related = related.mask(clip["is_fake"].eq(True) & (same | ~named), "clone")
        return clip.assign(relation=related.where(reference["is_fake"].eq(False), ""))


class SameSpeaker(Task):
    name = "same_speaker"
    title = "A real reference, then a clip: the same person?"
    answers = ("different", "same")
    question = "question_same_speaker"
    table = SameSpeakerTrials()
    has_companion = True
    reuses_companions = True
    dealing_order = 0
    options = frozenset({"scale", "questions", "question"})
    trusting_answer = "same"
    purpose = "saying whether both clips had one speaker"
    action = "heard both clips to their ends"
    matching = (
        "On same-speaker trials, a real reference was followed by a real clip of that speaker or "
        "of another, or by a fake of that speaker's voice."
    )

    def truth(self, trial: Trial) -> str | None:
        """A clone has no right answer."""
        return {"same": "same", "other": "different"}.get(_relation_in(trial))

    def unusable(self, voices: Voices) -> set[int]:
        """Those whose speaker has no other real clip."""
        return {
            v.id for v in voices.by_id.values() if len(voices.spoken_by(v.speaker)) <= v.is_real
        }

    def blockers(self, study: Study, block: Block, needed: Mapping[str, int]) -> Iterator[Problem]:
        voices, which = voices_of(study), link(f'The block "{block.name}"', BLOCK, block.name)
        unusable = self.unusable(voices)
        usable = Counter(v.condition for v in voices.by_id.values() if v.id not in unusable)
        for name in block.conditions:
            if (there := usable[name]) < needed[name]:
                wrong = (
                    f" needs {counted(needed[name], f'{name} clip')} whose speaker has another "
                    f"real clip to serve as the reference. There {'is' if there == 1 else 'are'} "
                    f"{there}."
                )
                fewer = link("ask for fewer", "conditions")
                remedy = [link("Import clips", CORPUS), " with their speakers, or ", fewer, "."]
                yield Problem("blocks", [which, wrong], remedy)
        has_people = any(voice.condition in block.conditions for voice in voices.real)
        if has_people and len({voice.speaker for voice in voices.real} - {""}) < 2:
            remedy = [link("Import clips", CORPUS), " of another, or give it only fakes."]
            yield Problem("blocks", [which, " needs real clips of at least two speakers."], remedy)

    def companions(self, clips: Sequence[Voice], real: Companions) -> list[Companion]:
        """Half of the real clips follow another speaker; the rest, and all fakes, their own."""
        people = [clip for clip in clips if clip.is_real]
        strangers = set(random.sample(people, (len(people) + random.randrange(2)) // 2))

        def fitting(clip: Voice) -> list[Voice]:
            if clip in strangers:
                return [v for v in real.voices.real if v.speaker not in ("", clip.speaker)]
            return [v for v in real.voices.spoken_by(clip.speaker) if v != clip]

        def in_other_words(clip: Voice) -> list[Voice]:
            return [v for v in fitting(clip) if v.sentence != clip.sentence]

        # A stranger can follow anyone, so the others choose first.
        in_turn = sorted(clips, key=strangers.__contains__)
        chosen = real.take(in_turn, in_other_words, fitting, again=True)
        return [Companion(chosen[clip].id, True) for clip in clips]

    def perceive(self, trial: Trial, ear: Ear) -> float:
        """A clone's flaws make it seem less like the reference."""
        means = {"same": _LIKENESS, "other": -_LIKENESS, "clone": _LIKENESS - ear.separation}
        return means[_relation_in(trial)] + ear.impression(trial.stimulus)


def _relation_in(trial: Trial) -> str:
    assert trial.companion
    clip = trial.stimulus.clip
    return relation(clip.label, clip.speaker, trial.companion.clip.speaker)
