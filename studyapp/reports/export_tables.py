"""The tables of an export. All are pseudonymous, and none reads Identity or the ledger."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import pandas as pd
from django.db.models import Q, QuerySet

from detector.progress import track
from studyapp.datasets.columns import DESIGN_MEANINGS, MEANINGS
from studyapp.datasets.reasons.coder import Coder
from studyapp.datasets.reasons.study import cues_of, study_codebook
from studyapp.listening.questions import in_first_language
from studyapp.models.design import TICKS
from studyapp.models.listening import Consent, Flag, Session
from studyapp.models.study import Question, Study
from studyapp.reports import frames
from studyapp.reports.design_columns import blocks_in, trial_question_columns
from studyapp.reports.two_clip_frames import TWO_CLIP_FRAMES
from studyapp.scoring.results import DetectorStatus, detector_statuses, study_scores
from studyapp.storage.streams import slices
from studyapp.tables.spreadsheets import Row, Sheet

# Sessions are read this many at a time, so that memory does not grow with them.
_SESSIONS_A_QUERY = 500
_OF_PEOPLE = ("responses", "participants", *TWO_CLIP_FRAMES)
_Reader = Callable[[Study, Collection[str]], pd.DataFrame]


def export_sheets(study: Study) -> list[Sheet]:
    """The rows of each can be read once."""
    parts = slices(study.sessions.all(), _SESSIONS_A_QUERY)
    statuses = detector_statuses(study)
    about_detectors = list(MEANINGS["detectors"])
    about_consent = list(MEANINGS["consent_texts"])
    readers: dict[str, _Reader] = {"responses": frames.responses_frame}
    readers |= {table: read for table, read in TWO_CLIP_FRAMES.items() if blocks_in(study, table)}
    sheets = [
        *(_answers_sheet(study, table, read, parts) for table, read in readers.items()),
        Sheet(
            "participants",
            list(_participants_frame(study, study.sessions.none())),
            _participants(study, parts),
        ),
        _sheet("clips", frames.clips_frame(study).assign(simulated=study.simulated)),
        _sheet("scores", _scores_frame(study, statuses)),
        Sheet(
            "detectors",
            about_detectors,
            [
                [status.name, *(getattr(status, column) for column in about_detectors[1:])]
                for status in statuses
            ],
        ),
        Sheet(
            "consent_texts",
            about_consent,
            list(study.consent_texts.order_by("pk").values_list(*about_consent)),
        ),
    ]
    if study.is_pilot:
        sheets = [_marked(sheet) if sheet.name in _OF_PEOPLE else sheet for sheet in sheets]
    about_advisers = list(DESIGN_MEANINGS["advisers"])
    if advisers := list(study.advisers.order_by("pk").values_list(*about_advisers)):
        sheets.append(Sheet("advisers", about_advisers, advisers))
    dictionary = list(_dictionary(study, sheets))
    return [*sheets, Sheet("data_dictionary", ["table", "column", "meaning"], dictionary)]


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


def _answers_sheet(study: Study, table: str, read: _Reader, parts: Sequence[Q]) -> Sheet:
    header = [*map(str, read(study, [])), "themes", "coded_by"]
    return Sheet(table, header, _answers_in(study, table, read, parts))


def _answers_in(study: Study, table: str, read: _Reader, parts: Sequence[Q]) -> Iterator[Row]:
    coder = Coder(study_codebook(study))
    for part in track(parts, f"Exporting {table}"):
        sessions = study.sessions.filter(part)
        frame = read(study, _pseudonyms(sessions))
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
        meanings = {
            **MEANINGS.get("responses" if sheet.name in TWO_CLIP_FRAMES else sheet.name, {}),
            **DESIGN_MEANINGS.get(sheet.name, {}),
            "pilot_session": "1 for a researcher's trial run, which is no part of the study.",
            **(own if sheet.name == "participants" else {}),
            **dict(_trial_question_meanings(study, sheet.name)),
        }
        for column in sheet.header:
            if sheet.name == "clips" and column not in meanings:
                yield sheet.name, column, "An attribute that came with the corpus."
            else:
                yield sheet.name, column, meanings.get(column, "")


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


def _trial_question_meanings(study: Study, table: str) -> Iterator[tuple[str, str]]:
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
