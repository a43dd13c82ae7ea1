"""A study's data as DataFrames. Participants appear only under their pseudonyms.

Absent text is "". Rows are in the order in which they were made.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
from django.db.models import Q, QuerySet

from studyapp.datasets import columns
from studyapp.datasets.design_columns import (
    blocks_in,
    design_columns,
    free_name,
    tables_of,
    trial_question_columns,
)
from studyapp.listening.questions import BACKGROUND_KEYS
from studyapp.listening.tasks import headline_blocks
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.listening.tasks.single import RESPONSES
from studyapp.models.design import named_blocks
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
from studyapp.tables.vocabulary import column_name


def answers_frame(
    study: Study, table: AnswerTable, participants: Collection[str] | None = None
) -> pd.DataFrame:
    """Every row of one table, or those of some `participants`.

    It has the `answer_columns`, then the `design_columns` and the `trial_question_columns`.
    """
    responses = Response.objects.filter(_belonging(study, table), trial__session__study=study)
    if participants is not None:
        responses = responses.filter(trial__session__participant__in=participants)
    designed = design_columns(study, table)
    wanted = {**columns.ANSWERS, **{name: columns.DESIGN[name] for name in designed}}
    paths = {**columns.paths_of(wanted), **table.stored}
    frame = _frame(responses.order_by("trial__session", "trial__position"), paths)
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
    frame = table.exported(frame).assign(simulated=study.simulated, **asked)
    return frame[[*columns.answer_columns(table), *designed, *asked]]


def _belonging(study: Study, table: AnswerTable) -> Q:
    """A trap is a single clip, whatever block it stands in."""
    own = [table] if table is not RESPONSES else tables_of(study)[1:]
    names = [block.name for one in own for block in blocks_in(study, one)]
    in_them = Q(trial__block__in=names) & ~Q(trial__kind=Trial.Kind.TRAP)
    return in_them if table is not RESPONSES else ~in_them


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
    study: Study, table: AnswerTable, responses: QuerySet[Response], frame: pd.DataFrame
) -> dict[str, list[str]]:
    """By column, each row's answer. Ticked boxes are one to a line."""
    if not (asked := trial_question_columns(study, table)):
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
        for column, question in asked.items()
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
    """The SESSIONS columns for every session, or those of some `participants`, then the answers
    to each question. One whose key is taken by another column is called `participant_KEY`.
    """
    sessions = study.sessions.all()
    if participants is not None:
        sessions = sessions.filter(participant__in=participants)
    paths = {**columns.paths_of(columns.SESSIONS), **({"arm": "arm"} if study.arms else {})}
    frame = _frame(sessions.order_by("pk"), paths)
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
    own = {*columns.ANSWERS, *columns.SESSIONS, *columns.CLIPS, *design_columns(study, RESPONSES)}
    if named_blocks(study):
        own |= {*columns.DESIGN_NAMES, *trial_question_columns(study)}
    return own


def clips_frame(study: Study) -> pd.DataFrame:
    """The CLIPS columns for every test and practice stimulus, then the clips' own attributes.

    `duration` and `sha256` are the stimulus's. An attribute whose name is taken by a column of
    any of these frames (a speaker's `gender`, say) is called `clip_NAME`.
    """
    stimuli = study.stimuli.exclude(role=Stimulus.Role.TRAP).order_by("clip")
    frame = _frame(stimuli, {**columns.paths_of(columns.CLIPS), "attributes": "clip__attributes"})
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
