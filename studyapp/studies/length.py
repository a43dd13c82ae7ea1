"""How long a session is likely to take."""

from django.db.models import Avg

from studyapp.models.study import Stimulus, Study
from studyapp.studies.stored import conditions_of

# Rough allowances. With 5 s clips they give the Urdu study about the ten minutes that it took.
_PLAYS = 1.5
_ANSWER_SECONDS = 3
_CONFIDENCE_SECONDS = 2
_REASON_SECONDS: dict[str, int] = {Study.Reasons.REQUIRED: 7, Study.Reasons.OPTIONAL: 2}
_OPENING_SECONDS = 90
_QUESTION_SECONDS = 8
_HEADPHONE_SECONDS = 90


def trial_count(study: Study) -> int:
    extras = study.practice_clips + study.repeated_clips + study.attention_traps
    return sum(conditions_of(study).values()) + extras


def session_minutes(study: Study) -> float:
    counts = conditions_of(study)
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    means = dict(tests.values_list("condition").annotate(Avg("duration")))
    audio = sum(means.get(name, 0) * count for name, count in counts.items())
    trial = _PLAYS * audio / max(sum(counts.values()), 1) + _ANSWER_SECONDS
    trial += _CONFIDENCE_SECONDS * study.ask_confidence + _REASON_SECONDS.get(study.reasons, 0)
    questions = study.questions.values("key").order_by().distinct().count()
    opening = _OPENING_SECONDS + _QUESTION_SECONDS * questions
    if study.headphone_screen != Study.HeadphoneScreen.OFF:
        opening += _HEADPHONE_SECONDS
    return float(opening + trial * trial_count(study)) / 60
