"""The tables of an export. All are pseudonymous, and none reads Identity or the ledger."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from django.db.models import Q, QuerySet

from detector.progress import track
from studyapp.datasets import frames
from studyapp.datasets.columns import CODING, MEANINGS, PILOT_SESSION
from studyapp.datasets.design_columns import tables_of, trial_question_columns
from studyapp.datasets.reasons.coder import Coder
from studyapp.datasets.reasons.study import cues_of, study_codebook
from studyapp.listening.questions import in_first_language
from studyapp.listening.tasks import TABLES
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.models.design import TICKS
from studyapp.models.listening import Consent, Flag, Session
from studyapp.models.study import Question, Study
from studyapp.scoring.results import DetectorStatus, detector_statuses, study_scores
from studyapp.storage.streams import slices
from studyapp.tables.spreadsheets import Row, Sheet

# Sessions are read this many at a time, so that memory does not grow with them.
_SESSIONS_A_QUERY = 500


def export_sheets(study: Study) -> list[Sheet]:
    """The rows of each can be read once."""
    parts = slices(study.sessions.all(), _SESSIONS_A_QUERY)
    statuses = detector_statuses(study)
    about_detectors = list(MEANINGS["detectors"])
    about_people = list(_participants_frame(study, study.sessions.none()))
    of_people = [
        *(_answers_sheet(study, table, parts) for table in tables_of(study)),
        Sheet("participants", about_people, _participants(study, parts)),
    ]
    detectors = [
        [status.name, *(getattr(status, column) for column in about_detectors[1:])]
        for status in statuses
    ]
    sheets = [
        *(map(_marked, of_people) if study.is_pilot else of_people),
        _sheet("clips", frames.clips_frame(study).assign(simulated=study.simulated)),
        _sheet("scores", _scores_frame(study, statuses)),
        Sheet("detectors", about_detectors, detectors),
        _as_stored("consent_texts", study.consent_texts.all()),
        *([_as_stored("advisers", study.advisers.all())] if study.advisers.exists() else []),
    ]
    dictionary = list(_dictionary(study, sheets))
    return [*sheets, Sheet("data_dictionary", ["table", "column", "meaning"], dictionary)]


def _as_stored(name: str, rows: QuerySet[Any]) -> Sheet:
    return Sheet(name, list(MEANINGS[name]), list(rows.order_by("pk").values_list(*MEANINGS[name])))


def _sheet(name: str, frame: pd.DataFrame) -> Sheet:
    return Sheet(name, list(frame.columns), frame.itertuples(index=False, name=None))


def _marked(sheet: Sheet) -> Sheet:
    return Sheet(sheet.name, [*sheet.header, "pilot_session"], ((*row, True) for row in sheet.rows))


def _scores_frame(study: Study, statuses: Sequence[DetectorStatus]) -> pd.DataFrame:
    """With what the verdict needs to know of each detector, since this file is read back alone."""
    scores = study_scores(study)
    thresholds = {status.name: status.threshold for status in statuses}
    cut_shares = {status.name: status.cut_share for status in statuses if not status.external}
    trained = [status.name for status in statuses if status.cross_fitted]
    return scores.assign(
        simulated=study.simulated,
        threshold=scores["detector"].map(thresholds).astype(float),
        trained_on_corpus=scores["detector"].isin(trained),
        cut_share=scores["detector"].map(cut_shares).astype(float),
    )


def _answers_sheet(study: Study, table: AnswerTable, parts: Sequence[Q]) -> Sheet:
    header = [*map(str, frames.answers_frame(study, table, [])), *CODING]
    return Sheet(table.name, header, _answers_in(study, table, parts))


def _answers_in(study: Study, table: AnswerTable, parts: Sequence[Q]) -> Iterator[Row]:
    coder = Coder(study_codebook(study))
    for part in track(parts, f"Exporting {table.name}"):
        sessions = study.sessions.filter(part)
        frame = frames.answers_frame(study, table, _pseudonyms(sessions))
        codes = {
            (one.participant, one.position): (one.themes, one.coded_by)
            for one in cues_of(study, sessions, coder)
        }
        columns = {name: frame[name].astype(object).tolist() for name in frame}
        trials = zip(columns["participant"], columns["position"], strict=True)
        for row, trial in zip(zip(*columns.values(), strict=True), trials, strict=True):
            yield (*row, *codes.get(trial, ("", "")))


def _participants(study: Study, parts: Sequence[Q]) -> Iterator[Row]:
    for part in track(parts, "Exporting participants"):
        frame = _participants_frame(study, study.sessions.filter(part))
        yield from frame.itertuples(index=False, name=None)


def _pseudonyms(sessions: QuerySet[Session]) -> list[str]:
    return list(sessions.values_list("participant", flat=True))


def _participants_frame(study: Study, sessions: QuerySet[Session]) -> pd.DataFrame:
    frame = frames.participants_frame(study, _pseudonyms(sessions))
    evidence, consents = defaultdict(list), defaultdict(list)
    flags = Flag.objects.filter(session__in=sessions).order_by("kind")
    for who, kind, words in flags.values_list("session__participant", "kind", "evidence"):
        evidence[who].append(f"{kind}: {words}")
    given = Consent.objects.filter(session__in=sessions).order_by("pk")
    for who, *text in given.values_list(
        "session__participant", "text__kind", "text__language", "text__version"
    ):
        consents[who].append("/".join(map(str, text)))
    notes = dict(sessions.values_list("participant", "overrule_note"))
    return frame.assign(
        consent=[" ".join(consents[who]) for who in frame["participant"]],
        flag_evidence=["\n".join(evidence[who]) for who in frame["participant"]],
        overrule_note=[notes.get(who, "") for who in frame["participant"]],
    )


def _dictionary(study: Study, sheets: Sequence[Sheet]) -> Iterator[Row]:
    own = _question_meanings(study)
    for sheet in sheets:
        meanings = {**MEANINGS[sheet.name], "pilot_session": PILOT_SESSION}
        if sheet.name == "participants":
            meanings |= own
        elif table := TABLES.get(sheet.name):
            meanings |= _trial_question_meanings(study, table)
        unknown = "An attribute that came with the corpus." * (sheet.name == "clips")
        for column in sheet.header:
            yield sheet.name, column, meanings.get(column, unknown)


def _question_meanings(study: Study) -> Mapping[str, str]:
    columns = frames.question_columns(study)
    meanings: dict[str, str] = {}
    first_language_first = sorted(
        study.questions.all(), key=lambda question: question.language != study.languages[0]
    )
    for question in first_language_first:
        meanings.setdefault(
            columns[question.key], f"“{question.prompt}” {_answers(question)}. Blank if declined."
        )
    return meanings


def _trial_question_meanings(study: Study, table: AnswerTable) -> Iterator[tuple[str, str]]:
    for column, question in trial_question_columns(study, table).items():
        first = in_first_language(study, question)
        yield column, f"“{first.prompt}” {_answers(first)}. Blank if not asked."


def _answers(question: Question) -> str:
    options = "; ".join(question.options.splitlines())
    if question.kind == TICKS:
        return f"Those ticked, one to a line, of: {options}"
    if question.kind == Question.Kind.CHOICE:
        return f"One of: {options}"
    if question.kind == Question.Kind.SCALE:
        low = 1 if question.minimum is None else question.minimum
        high = 5 if question.maximum is None else question.maximum
        return f"From {low} to {high}" + (f" ({options})" if options else "")
    return "A number" if question.kind == Question.Kind.NUMBER else "As typed"
