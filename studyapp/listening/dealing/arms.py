"""Which arm a newcomer joins."""

import random

from studyapp.listening.sql import run_sql
from studyapp.models.study import Study

_HELD = (
    "SELECT arm, count(*) FROM studyapp_session WHERE study_id = %s AND holds_clips GROUP BY arm"
)


def choose_arm(study: Study) -> str:
    """At random among the arms with the fewest listeners. Needs the study's lock.

    Someone who has left or was excluded no longer counts, so the next newcomer takes their place.
    """
    if not study.arms:
        return ""
    held = dict(run_sql(_HELD, study.pk))
    fewest = min(held.get(arm, 0) for arm in study.arms)
    return str(random.choice([arm for arm in study.arms if held.get(arm, 0) == fewest]))
