"""The slow part of the checklist, which reads every stimulus, and so is remembered."""

from django.db.models import Count, Max

from studyapp.models.study import Stimulus, Study
from studyapp.studies.confounds import confound_warnings


def check_clips(study: Study) -> list[str]:
    from studyapp.corpus import cache
    from studyapp.corpus.audit import study_findings

    key = cache.key_of("clip checks", stimuli_stamp(study))
    warnings = [*confound_warnings(study), *study_findings(study)]
    cache.remember(key, warnings)
    return warnings


def checked_clips(study: Study) -> list[str] | None:
    """What `check_clips` found in the stimuli as they now stand; None if it has not seen them."""
    from studyapp.corpus import cache

    return cache.recall(cache.key_of("clip checks", stimuli_stamp(study)))


def stimuli_stamp(study: Study) -> str:
    """Stimuli are replaced, never edited, and their ids are never reused."""
    tests = study.stimuli.filter(role=Stimulus.Role.TEST).aggregate(Count("pk"), Max("pk"))
    return f"{study.created_at.timestamp()} {study.match_duration} {tests}"
