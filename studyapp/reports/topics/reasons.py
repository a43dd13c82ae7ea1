"""Why listeners answered as they did: a section for each task on which they said so."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from detector.phrases import counted
from studyapp.analysis.reasons import mentions
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Section
from studyapp.reports.topics.base import Part, TaskTopic, Topic

_CODERS = {
    "codebook": "by matching the codebook's words",
    "model": "by a multilingual sentence model",
    "researcher": "by a researcher's correction",
}


class Reasons(Topic):
    def details(self) -> Iterator[Part]:
        for task in self.tasks:
            holds = "What listeners said they heard, and which cues went with being right."
            if task.trials:
                holds = f"What listeners said they heard in the {task.trials}."
            if len(task.rows.headline):
                yield partial(self._section, task), holds

    def _section(self, task: TaskTopic) -> Section | None:
        # Only the report needs the codebook, which is slow to import.
        from studyapp.datasets.reasons.coded_answers import with_themes

        answers = task.with_reasons()
        coded, labels = with_themes(self.dataset, answers)
        if coded.empty:
            return None
        given = mentions(coded, list(labels))
        blocks = [] if given.columns.empty else task.reasons(coded, given, labels)
        title = f"Reasons on {task.trials}" if task.trials else "Reasons"
        return Section(title, [_how_coded(coded, len(answers)), *blocks])


def _how_coded(coded: pd.DataFrame, answers: int) -> str:
    has_theme = coded["themes"] != ""
    counts = coded.loc[has_theme, "coded_by"].value_counts()
    ways = "; ".join(f"{counts[name]:,} {how}" for name, how in _CODERS.items() if name in counts)
    return (
        f"{len(coded):,} of {counted(answers, 'answer')} came with a reason. Themes were coded "
        f"automatically and will hold mistakes{f' ({ways})' if ways else ''}. "
        f"{(~has_theme).sum():,} ({spoken((~has_theme).mean(), 'percent')}) stayed uncoded. "
        "A reason can have several themes."
    )
