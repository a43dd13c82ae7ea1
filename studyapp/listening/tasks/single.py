"""One clip: real or fake?"""

from collections.abc import Collection
from typing import TYPE_CHECKING

from studyapp.listening.tasks.answer_table import AnswerTable, Reading
from studyapp.listening.tasks.base import UNSURE, Task

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from studyapp.tables.judgements import Scale
    from studyapp.tables.table import Table

_MIXED_MODEL = (
    'd$fake <- ifelse(d$label == "fake", 0.5, -0.5); lme4::glmer(answer == "fake" ~ fake + '
    '(1 + fake | participant) + (1 | clip), d, binomial("probit"))'
)


class Responses(AnswerTable):
    """It also holds every session's practice, traps and examples, so every study has it."""

    name = "responses"
    help = "files or folders of answers: participant, clip, label, answer, [confidence]"
    meanings = {
        "answer": "real or fake; unsure for the middle of a scale, and heard for an example. "
        "Blank if the participant could not hear the clip. For a mixed model in R, put the "
        f"included rows in d, and run: {_MIXED_MODEL}",
    }
    required = ("clip", "label", "answer")
    optional = (
        *("participant", "confidence", "rating", "condition", "speaker", "reason", "included"),
        *("trial_kind", "arm", "block", "first_answer", "advice", "position", "recording"),
        "sentence",
    )
    stand_ins = {"answer": "rating"}
    two_labels = "labelled both real and fake"

    def coded(self, rows: "DataFrame") -> "DataFrame":
        answer = rows["answer"]
        rows = rows.assign(is_fake=rows["label"] == "fake", said_fake=answer == "fake")
        # Without a scale, a researcher's question may be called "unsure".
        return rows.assign(unsure=answer == UNSURE) if "scale_steps" in rows else rows

    def read(self, table: "Table", scale: "Scale", settled: Collection[str]) -> Reading:
        from studyapp.tables.judgements import read_judgements

        is_fake = table.is_fake("label")
        judgements, notes, assumed = read_judgements(table, scale, settled)
        said = judgements["said_fake"]
        columns = {str(name): judgements[name] for name in judgements}
        columns |= {"clip": table.filled("clip"), "is_fake": is_fake}
        columns["said_fake"] = said.fillna(False).astype(bool)
        return Reading(columns, said.isna(), tuple(notes), assumed)

    def own_truth(self, table: "Table") -> "Series":
        return _labels(table.is_fake("label", allow_blank=True))

    def keyed(self, *clips: "DataFrame") -> "DataFrame":
        return clips[0].assign(label=_labels(clips[0]["is_fake"]))

    def clips_in(self, rows: "DataFrame") -> "DataFrame":
        return rows.filter(["clip", "is_fake", "condition", "speaker", "recording", "sentence"])


def _labels(is_fake: "Series") -> "Series":
    return is_fake.map({True: "fake", False: "real"}).fillna("").astype("str")


RESPONSES = Responses()


class Single(Task):
    name = "single"
    title = "One clip: real or fake?"
    answers = ("real", "fake")
    table = RESPONSES
    options = frozenset({"feedback", "scale", "advice", "questions", "question"})
    tests_detection = True
    hosts_checks = True
    unit = "clip"
    action = "answered real or fake"
