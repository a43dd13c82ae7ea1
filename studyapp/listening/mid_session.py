"""The usual trial, in plain SQL: an active session fetches a clip, or answers one before its last.

These are nine in ten of all requests, and building their queries with the ORM took most of their
time. Each function returns None for anything unusual, having changed nothing; the caller then
takes the general way, through `steps`.
"""

import json
from uuid import UUID

from django.db import connection, transaction
from django.utils import timezone

from studyapp.listening import screens
from studyapp.listening.presenting import ListedTrial, private_link, trial_audio, trial_step
from studyapp.listening.steps import Answer, as_the_design_asks
from studyapp.listening.wording import Wording
from studyapp.models.listening import Session, Trial
from studyapp.models.study import Study, StudyText

_OWN_SESSION = "session.secret = %s AND study.slug = %s AND (%s OR NOT study.simulated)"
_ANSWERING = f"state = '{Session.State.ACTIVE}' AND step = '{Session.Step.TRIALS}'"

_STIMULUS = f"""
    SELECT (SELECT sha256 FROM studyapp_stimulus WHERE id = (
        SELECT stimulus_id FROM studyapp_trial WHERE session_id = session.id AND token = %s))
    FROM studyapp_session session JOIN studyapp_study study ON study.id = session.study_id
    WHERE {_OWN_SESSION} AND session.state = '{Session.State.ACTIVE}'"""
_SESSION = f"""
    SELECT session.id, session.participant, session.language,
        study.id, study.ask_confidence, study.reasons, study.languages,
        words.id, words.question, words.real_answer, words.fake_answer
    FROM studyapp_session session JOIN studyapp_study study ON study.id = session.study_id
    LEFT JOIN studyapp_studytext words
        ON words.study_id = study.id AND words.language = session.language
    WHERE {_OWN_SESSION}"""
_TRIALS = """
    SELECT id, CAST(token AS TEXT), kind,
        (SELECT 1 FROM studyapp_response WHERE trial_id = trial.id)
    FROM studyapp_trial trial WHERE session_id = %s ORDER BY position"""
# Also the session's lock, which keeps a withdrawal from passing the answer.
_SIGN_OF_LIFE = f"UPDATE studyapp_session SET last_seen_at = %s WHERE id = %s AND {_ANSWERING}"


def stimulus_hash(slug: str, key: str, simulated: bool, token: UUID) -> str | None:
    with connection.cursor() as cursor:
        cursor.execute(_STIMULUS, [token.hex, key, slug, simulated])
        row = cursor.fetchone()
    return row[0] if row else None


def respond(
    slug: str, key: str, simulated: bool, token: UUID, answer: Answer, study_url: str
) -> screens.Receipt | None:
    with connection.cursor() as cursor:
        cursor.execute(_SESSION, [key, slug, simulated])
        if (row := cursor.fetchone()) is None:
            return None
        session_id, participant, language = row[:3]
        cursor.execute(_TRIALS, [session_id])
        rows = cursor.fetchall()
    trials = [ListedTrial(_dashed(name), kind == Trial.Kind.PRACTICE) for _, name, kind, _ in rows]
    reached = sum(answered or 0 for *_, answered in rows)
    if reached >= len(trials) - 1 or trials[reached] != ListedTrial(str(token), practice=False):
        return None

    study_id, ask_confidence, reasons, languages = row[3:7]
    # In the order of the models' fields. Any other field would be loaded if it were read.
    study = Study.from_db(
        connection.alias,
        ["id", "slug", "ask_confidence", "reasons", "languages"],
        [study_id, slug, bool(ask_confidence), reasons, json.loads(languages)],
    )
    own = StudyText.from_db(
        connection.alias, ["id", "question", "real_answer", "fake_answer"], row[7:]
    )
    wording = Wording(study, language, own if own.pk else StudyText())
    if wording.language.code != language:
        return None
    if not _store(session_id, rows[reached][0], as_the_design_asks(study, answer)):
        return None
    screen = screens.Screen(
        language=language,
        participant=participant,
        private_link=private_link(study_url, key),
        step=trial_step(wording, trials, reached + 1, lambda name: trial_audio(slug, name)),
    )
    return screens.Receipt(stored=True, practice_truth=None, screen=screen)


def _dashed(token: str) -> str:
    """SQLite keeps a UUID as 32 digits."""
    if "-" in token:
        return token
    return f"{token[:8]}-{token[8:12]}-{token[12:16]}-{token[16:20]}-{token[20:]}"


def _store(session_id: int, trial_id: int, fields: dict[str, object]) -> bool:
    with transaction.atomic(), connection.cursor() as cursor:
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        cursor.execute(_SIGN_OF_LIFE, [now, session_id])
        if not cursor.rowcount:
            return False
        row = {**fields, "trial_id": trial_id, "saved_at": now}
        cursor.execute(
            f"INSERT INTO studyapp_response ({', '.join(row)}) "
            f"VALUES ({', '.join(['%s'] * len(row))}) ON CONFLICT DO NOTHING",
            list(row.values()),  # type: ignore[arg-type]
        )
        return bool(cursor.rowcount)
