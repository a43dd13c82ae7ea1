"""Ways to get at one part of a dataset or of its results."""

from studyapp.listening.tasks import TABLES
from studyapp.reports.results import Results
from studyapp.reports.topics.reasons import Reasons


def rows_of(dataset, table="responses"):
    return dataset.rows(TABLES[table])


def single(results):
    return next(task for task in results.tasks if task.key == "single")


def first_reasons(dataset):
    """The report's first section on reasons, or None if it has none."""
    topic = next(one for one in Results(dataset).topics if isinstance(one, Reasons))
    return next((section for make, _ in topic.details() if (section := make())), None)


def skip_the_audit(monkeypatch):
    """It reads every stimulus and fits a forest, for the baseline and for the confounds."""
    monkeypatch.setattr("studyapp.datasets.from_study.shortcut_scores", lambda study: None)
    monkeypatch.setattr("studyapp.reports.cautions.check_clips", lambda study: [])
