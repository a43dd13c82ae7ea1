"""The slow part of the checklist, which reads every stimulus, and so is remembered."""

from django.db.models import Count, Max

from studyapp.corpus import cache
from studyapp.models.problems import Problem
from studyapp.models.study import Stimulus, Study
from studyapp.studies.confounds import confound_warnings


def check_clips(study: Study) -> list[Problem]:
    from studyapp.corpus.audit import study_findings

    warnings = [*confound_warnings(study), *study_findings(study)]
    cache.remember(_key(study), [warning.as_json() for warning in warnings])
    return warnings


def checked_clips(study: Study) -> list[Problem] | None:
    """What `check_clips` found in the stimuli as they now stand; None if it has not seen them."""
    stored = cache.recall(_key(study))
    return None if stored is None else list(map(Problem.from_json, stored))


def _key(study: Study) -> str:
    return cache.key_of("problems in clips", stimuli_stamp(study))


def stimuli_stamp(study: Study) -> str:
    """Stimuli are replaced, never edited, and their ids are never reused."""
    tests = study.stimuli.filter(role=Stimulus.Role.TEST).aggregate(Count("pk"), Max("pk"))
    return f"{study.created_at.timestamp()} {study.match_duration} {tests}"
