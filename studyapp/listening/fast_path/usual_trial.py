"""The usual trial: an active session fetches a clip, or answers one before its last.

A session's trials and its study's design never change, so each process reads them once. Where the
session has got to is asked of the database every time. Each function returns None for anything
unusual, having changed nothing; the caller then takes the general way, through `steps`.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from sys import intern
from typing import Any
from uuid import UUID

from django.db import connection, transaction
from django.utils import timezone

from studyapp.listening import screens
from studyapp.listening.answers import Answer, as_the_design_asks
from studyapp.listening.current_screen import private_link, trial_audio
from studyapp.listening.sql import one_row, run_sql
from studyapp.listening.texts import Wording
from studyapp.listening.trial_screens import ListedTrial, TrialScreens
from studyapp.models.listening import Session, Trial
from studyapp.models.study import Study

_SESSIONS_KEPT = 3_000
_DEALT = """
    SELECT session.study_id, session.id, participant, language,
        trial.id, CAST(token AS TEXT), kind, block,
        stimulus.sha256, companion.sha256, companion_first
    FROM studyapp_session session JOIN studyapp_trial trial ON trial.session_id = session.id
        JOIN studyapp_stimulus stimulus ON stimulus.id = trial.stimulus_id
        LEFT JOIN studyapp_stimulus companion ON companion.id = trial.companion_id
    WHERE secret = %s ORDER BY position"""
_ACTIVE = f"id = %s AND secret = %s AND state = '{Session.State.ACTIVE}'"
# Erasing a speaker closes the study, whose clips then have to be checked one by one.
_MAY_HEAR = f"""
    SELECT 1 FROM studyapp_session WHERE {_ACTIVE}
    AND (SELECT state FROM studyapp_study WHERE id = study_id) <> '{Study.State.CLOSED}'"""
# Also the session's lock, which keeps a withdrawal from passing the answer.
_SIGN_OF_LIFE = f"""
    UPDATE studyapp_session SET last_seen_at = %s WHERE {_ACTIVE} AND step = '{Session.Step.TRIALS}'
    AND (%s OR EXISTS (SELECT 1 FROM studyapp_response WHERE trial_id = %s))"""


@dataclass(frozen=True)
class Sheet:
    """What was settled when a session was dealt. The lists are in the order of its trials."""

    session_id: int
    key: str
    participant: str
    language: str
    study: Study
    shown: TrialScreens
    trial_ids: list[int]
    # Of a trial's first clip, and of its second if it has one.
    hashes: list[tuple[str | None, str | None]]
    index_of: dict[str, int]


def sheet_for(slug: str, key: str) -> Sheet | None:
    try:
        return _read_sheet(slug, key)
    except Session.DoesNotExist:
        return None


@lru_cache(maxsize=_SESSIONS_KEPT)
def _read_sheet(slug: str, key: str) -> Sheet:
    """Raises, and so remembers nothing, for a key that may yet get a session."""
    study, rows = one_row(Study, slug=slug), run_sql(_DEALT, key)
    if not study or not rows or rows[0][0] != study.pk:
        raise Session.DoesNotExist
    _, session_id, participant, language = rows[0][:4]
    trials = [ListedTrial(str(UUID(row[5])), intern(row[6]), intern(row[7])) for row in rows]
    hashes = [(other, own) if swapped else (own, other) for *_, own, other, swapped in rows]
    index_of = {trial.id: index for index, trial in enumerate(trials)}
    shown = TrialScreens(Wording(study, language), trials, partial(trial_audio, slug))
    ids = [row[4] for row in rows]
    return Sheet(session_id, key, participant, language, study, shown, ids, hashes, index_of)


def stimulus_hash(sheet: Sheet, index: int, sound: int) -> str | None:
    found = run_sql(_MAY_HEAR, sheet.session_id, sheet.key)
    return sheet.hashes[index][sound] if found else None


def respond(sheet: Sheet, index: int, answer: Answer, study_url: str) -> screens.Receipt | None:
    trials, block = sheet.shown.trials, sheet.shown.rules(index)
    if block.feedback or block.advice or block.questions or index == len(trials) - 1:
        return None
    # The screen of an example holds its label, which the sheet does not.
    if trials[index + 1].kind == Trial.Kind.EXAMPLE:
        return None
    if not _store(sheet, index, as_the_design_asks(sheet.study, block, answer)):
        return None
    screen = screens.Screen(
        language=sheet.language,
        participant=sheet.participant,
        private_link=private_link(study_url, sheet.key),
        step=sheet.shown.step(index + 1),
    )
    return screens.Receipt(stored=True, practice_truth=None, screen=screen)


def _store(sheet: Sheet, index: int, fields: dict[str, object]) -> bool:
    """Committed, if the session is active, the trial before is answered, and this one is not."""
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    turn: list[Any] = [now, sheet.session_id, sheet.key, index == 0, sheet.trial_ids[index - 1]]
    row: dict[str, Any] = {**fields, "trial_id": sheet.trial_ids[index], "saved_at": now}
    insert = f"INSERT INTO studyapp_response ({', '.join(row)})"
    values = ", ".join(["%s"] * len(row))
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                f"WITH alive AS ({_SIGN_OF_LIFE} RETURNING id) "
                f"{insert} SELECT {values} FROM alive ON CONFLICT DO NOTHING",
                [*turn, *row.values()],
            )
        else:
            with transaction.atomic():
                cursor.execute(_SIGN_OF_LIFE, turn)
                if cursor.rowcount:
                    sql = f"{insert} VALUES ({values}) ON CONFLICT DO NOTHING"
                    cursor.execute(sql, [*row.values()])
        return bool(cursor.rowcount)
