"""A study's data as DataFrames. Participants appear only under their pseudonyms.

Absent text is "". Rows are in the order in which they were made.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
from django.db.models import QuerySet

from studyapp.datasets.columns import DESIGN_NAMES
from studyapp.listening.questions import BACKGROUND_KEYS
from studyapp.listening.tasks.base import RESPONSES
from studyapp.models.design import headline_blocks, named_blocks
from studyapp.models.listening import (
    Flag,
    HeadphoneAttempt,
    QuestionAnswer,
    Response,
    Session,
    Trial,
    TrialAnswer,
)
from studyapp.models.study import Stimulus, Study
from studyapp.reports.design_columns import (
    STORED,
    blocks_in,
    design_columns,
    free_name,
    trial_question_columns,
)
from studyapp.tables.vocabulary import column_name

_RESPONSE_FIELDS = {
    "participant": "trial__session__participant",
    "clip": "trial__stimulus__clip__name",
    "label": "trial__stimulus__clip__label",
    "answer": "answer",
    "confidence": "confidence",
    "condition": "trial__stimulus__clip__condition",
    "speaker": "trial__stimulus__clip__speaker",
    "reason": "reason",
    "included": "trial__session__excluded",
    "trial_kind": "trial__kind",
    "session_state": "trial__session__state",
    "position": "trial__position",
    "duration": "trial__stimulus__duration",
    "plays": "plays",
    "listened_ms": "listened_ms",
    "response_ms": "response_ms",
    "reason_pasted": "reason_pasted",
    "hidden_while_playing": "hidden_while_playing",
}
_SESSION_FIELDS = (
    "participant", "state", "excluded", "language", "age_band", "station", "headphones",
    "started_at", "ended_at",
)  # fmt: skip
_CLIP_FIELDS = {
    "clip": "clip__name",
    "label": "clip__label",
    "condition": "clip__condition",
    "speaker": "clip__speaker",
    "sentence": "clip__sentence",
    "text": "clip__text",
    "role": "role",
    "duration": "duration",
    "turned_down_db": "turned_down_db",
    "sha256": "sha256",
    "original_sha256": "clip__sha256",
    "source_clip": "clip__source__name",
}
RESPONSE_COLUMNS = (*_RESPONSE_FIELDS, "recording", "simulated")
PARTICIPANT_COLUMNS = (*_SESSION_FIELDS, "included", "flags", "headphone_check", "simulated")
CLIP_COLUMNS = tuple(_CLIP_FIELDS)


def responses_frame(study: Study, participants: Collection[str] | None = None) -> pd.DataFrame:
    """RESPONSE_COLUMNS for every response to a single clip, or for those of some `participants`.

    `included` marks what the headline figures use: answered test trials, in blocks that count, of
    finished sessions that are not excluded. `answer` is "" where the clip could not be heard. A
    trap's row names the clip that it starts like. `recording` names the clip that this one was
    first made from. Then come `design_columns` and `trial_question_columns`.
    """
    return answers_frame(study, RESPONSES, participants)


def answers_frame(
    study: Study,
    table: str,
    participants: Collection[str] | None = None,
    more: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """The rows of one table, with `more` fields, which are paths from a Response by column."""
    responses = Response.objects.filter(trial__session__study=study)
    if participants is not None:
        responses = responses.filter(trial__session__participant__in=participants)
    if table != RESPONSES:
        names = [block.name for block in blocks_in(study, table)]
        responses = responses.filter(trial__block__in=names, trial__companion__isnull=False)
    elif named_blocks(study):
        responses = responses.filter(trial__companion=None)
    designed = design_columns(study, table)
    fields = {**_RESPONSE_FIELDS, **(more or {}), **{n: STORED[n] for n in designed if n in STORED}}
    frame = _frame(responses.order_by("trial__session", "trial__position"), fields)
    kept = (
        ~frame["included"].astype(bool)
        & (frame["session_state"] == Session.State.FINISHED.value)
        & (frame["answer"] != "")
    )
    frame["included"] = kept & (frame["trial_kind"] == Trial.Kind.TEST.value)
    frame["recording"] = recordings_of(study, frame["clip"])
    if named_blocks(study):
        frame = _with_blocks(study, frame, kept)
    asked = _trial_answers(study, table, responses, frame)
    numbers = {"confidence", "rating", "scale_steps", "first_confidence", "first_rating"}
    frame = frame.astype(dict.fromkeys(numbers & set(frame), "Int64"))
    frame = frame.fillna({"first_answer": "", "advice": ""})
    frame = frame.assign(simulated=study.simulated, **asked)
    return frame[[*RESPONSE_COLUMNS, *(more or ()), *designed, *asked]]


def _with_blocks(study: Study, frame: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    blocks, name = named_blocks(study), frame["block"]
    again = name.isin([block.name for block in blocks if block.repeats])
    headline = name.isin(headline_blocks(blocks))
    return frame.assign(
        headline=headline,
        usable=frame["included"] | (kept & again & (frame["trial_kind"] == "repeat")),
        included=frame["included"] & headline,
        scale_steps=name.map({block.name: block.scale_steps for block in blocks}),
    )


def _trial_answers(
    study: Study, table: str, responses: QuerySet[Response], frame: pd.DataFrame
) -> dict[str, list[str]]:
    """By column, each row's answer. Ticked boxes are one to a line."""
    if not (columns := trial_question_columns(study, table)):
        return {}
    stored = TrialAnswer.objects.filter(response__in=responses).order_by("pk")
    given = defaultdict(list)
    for who, position, key, value in stored.values_list(
        "response__trial__session__participant", "response__trial__position", "key", "value"
    ):
        given[who, position, key].append(value)
    trials = list(zip(frame["participant"], frame["position"], strict=True))
    return {
        column: ["\n".join(given.get((*trial, question.key), ())) for trial in trials]
        for column, question in columns.items()
    }


def recordings_of(study: Study, clips: pd.Series) -> pd.Series:
    """The name of the clip that each was first made from, or its own."""
    origins: dict[str, str] = {}
    # A source is always older than what is made from it.
    derived = study.corpus.clips(manager="with_erased").exclude(source=None).order_by("pk")
    for name, source in derived.values_list("name", "source__name"):
        origins[name] = origins.get(str(source), str(source))
    return clips.map(lambda name: origins.get(name, name))


def participants_frame(study: Study, participants: Collection[str] | None = None) -> pd.DataFrame:
    """PARTICIPANT_COLUMNS for every session, or those of some `participants`, then the answers
    to each question.

    `flags` is space-separated, and `headphone_check` is "passed", "failed" or "". A question whose
    key is taken by another column is called `participant_KEY`.
    """
    sessions = study.sessions.all()
    if participants is not None:
        sessions = sessions.filter(participant__in=participants)
    fields = (*_SESSION_FIELDS, *(["arm"] if study.arms else ()))
    frame = _frame(sessions.order_by("pk"), {field: field for field in fields})
    who = frame["participant"]
    frame["included"] = (frame["state"] == "finished") & ~frame["excluded"].astype(bool)

    flags = defaultdict(list)
    raised = Flag.objects.filter(session__in=sessions).order_by("kind")
    for participant, kind in raised.values_list("session__participant", "kind"):
        flags[participant].append(kind)
    frame["flags"] = [" ".join(flags[participant]) for participant in who]

    attempts = HeadphoneAttempt.objects.filter(session__in=sessions).order_by("number")
    passed = dict(attempts.values_list("session__participant", "passed"))
    words = {True: "passed", False: "failed", None: ""}
    frame["headphone_check"] = [words[passed.get(participant)] for participant in who]
    frame["simulated"] = study.simulated

    given = QuestionAnswer.objects.filter(session__in=sessions)
    answers = {(p, k): v for p, k, v in given.values_list("session__participant", "key", "value")}
    for key, column in question_columns(study).items():
        frame[column] = [answers.get((participant, key), "") for participant in who]
    return frame


def question_columns(study: Study) -> dict[str, str]:
    """Each question's key, and its column in `participants_frame`."""
    keys = [*(BACKGROUND_KEYS if study.ask_background else ())]
    keys += study.questions.values_list("key", flat=True)
    taken = _own_columns(study)
    return {key: free_name(key, "participant", taken) for key in keys}


def _own_columns(study: Study) -> set[str]:
    designed = {*DESIGN_NAMES, *trial_question_columns(study)} if named_blocks(study) else set()
    return {
        *RESPONSE_COLUMNS,
        *PARTICIPANT_COLUMNS,
        *CLIP_COLUMNS,
        *design_columns(study),
    } | designed


def clips_frame(study: Study) -> pd.DataFrame:
    """CLIP_COLUMNS for every test and practice stimulus, then the clips' own attributes.

    `duration` and `sha256` are the stimulus's. An attribute whose name is taken by a column of
    any of these frames (a speaker's `gender`, say) is called `clip_NAME`.
    """
    stimuli = study.stimuli.exclude(role=Stimulus.Role.TRAP).order_by("clip")
    frame = _frame(stimuli, {**_CLIP_FIELDS, "attributes": "clip__attributes"})
    frame["source_clip"] = frame["source_clip"].fillna("")
    attributes = frame.pop("attributes").tolist()
    taken = _own_columns(study) | set(question_columns(study).values())
    for key in sorted({key for own in attributes for key in own}):
        column = free_name(column_name(key), "clip", taken)
        taken.add(column)
        frame[column] = [str(own.get(key, "")) for own in attributes]
    return frame


def _frame(rows: QuerySet[Any], fields: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values_list(*fields.values())), columns=list(fields))
