"""A dataset's topics. Each works its numbers out once, for the terminal, JSON and the report."""

from collections.abc import Sequence
from functools import cached_property

from studyapp.datasets.dataset import Dataset
from studyapp.reports.cautions import confounds_in
from studyapp.reports.splits import columns_named, group_columns
from studyapp.reports.topics import OTHER_TOPICS, TASK_TOPICS

_MOST_CONFOUNDS = 3


class Results:
    def __init__(self, dataset: Dataset, by: Sequence[str] = ()) -> None:
        """Each of `by` is a column of the answers, or two with a comma between."""
        self.dataset = dataset
        self.group_columns = group_columns(dataset)
        self.by = list(dict.fromkeys(columns_named(dataset, option) for option in by))
        self.tasks = [topic(dataset, self.by) for topic in TASK_TOPICS]
        self.topics = [*self.tasks, *(one(dataset, self.by, self.tasks) for one in OTHER_TOPICS)]

    @cached_property
    def confounds(self) -> tuple[list[str], list[str]]:
        """Those that stand beside the verdict, and the rest, which go among the notes."""
        found = confounds_in(self.dataset.study) if self.dataset.has_answers else []
        return found[:_MOST_CONFOUNDS], found[_MOST_CONFOUNDS:]

    @property
    def detectors_used(self) -> list[str]:
        """Those that scored something that counts."""
        return [n for n in self.dataset.scores if any(task.scored(n)[0] for task in self.tasks)]
