"""A dataset from a study in the database."""

import pandas as pd

from detector.errors import InputError
from detector.phrases import counted
from studyapp.corpus.audit import shortcut_scores
from studyapp.datasets import frames
from studyapp.datasets.before_advice import ADVICE_NOTE, before_advice, has_advice
from studyapp.datasets.columns import CLIPS
from studyapp.datasets.dataset import BASELINE, OUTSIDE_THE_HEADLINE, Dataset, Step, TrialQuestion
from studyapp.datasets.design_columns import tables_of, trial_question_columns
from studyapp.datasets.task_rows import TaskRows, stacked
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.models.design import named_blocks
from studyapp.models.listening import Flag, Session, Trial
from studyapp.models.study import Question, Study
from studyapp.scoring.results import detector_statuses, study_scores

_NOT_FINISHED = {
    Session.State.WITHDRAWN: "Withdrew",
    Session.State.SCREENED_OUT: "Failed the headphone screen",
    Session.State.INCOMPATIBLE: "Could not play the sound",
    Session.State.IDLE: "Stopped before the end",
    Session.State.ACTIVE: "Still listening",
}
_NOT_TESTS = {
    Trial.Kind.PRACTICE: "Practice trials",
    Trial.Kind.TRAP: "Attention traps",
    Trial.Kind.EXAMPLE: "Labelled examples",
    Trial.Kind.REPEAT: "Second presentations",
}
_ABOUT_SESSIONS = ("language", "age_band", "station", "headphones", "headphone_check")


def study_dataset(study: Study) -> Dataset:
    answers = {
        table: before_advice(frames.answers_frame(study, table)) for table in tables_of(study)
    }
    participants, clips = frames.participants_frame(study), frames.clips_frame(study)
    questions = list(frames.question_columns(study).values())
    of_people = participants[["participant", *_ABOUT_SESSIONS, *questions]]
    of_clips = clips[["clip", "sha256", *clips.columns[len(CLIPS) :]]]

    def described(table: AnswerTable) -> pd.DataFrame:
        """The answers of finished sessions, with what is known of each listener and clip."""
        rows = table.coded(answers[table]).merge(of_people, "left", "participant")
        rows = rows.merge(of_clips, "left", "clip")
        return rows[(rows["answer"] != "") & (rows["session_state"] == "finished")]

    statuses = {status.name: status for status in detector_statuses(study)}
    unavailable = [name for name, status in statuses.items() if status.stage == "left out"]
    statuses = {name: status for name, status in statuses.items() if name not in unavailable}
    no_weights = [
        f"{name} is left out: its weights could not be downloaded." for name in unavailable
    ]
    scores = study_scores(study).set_index("clip")
    baseline, no_baseline = _baseline(study)
    pool = clips[clips["role"] == "test"]
    return Dataset(
        name=study.slug,
        simulated=study.simulated,
        pilot=study.is_pilot,
        tables={table: _sorted(study, table, described(table)) for table in answers},
        trial_questions=_trial_questions(study),
        flow=_flow(study, participants, stacked(list(answers.values()))),
        pool=pool.assign(
            is_fake=pool["label"] == "fake", recording=frames.recordings_of(study, pool["clip"])
        ),
        scores={name: scores.loc[scores["detector"] == name, "score"] for name in statuses},
        baseline=baseline,
        statuses=statuses,
        thresholds={
            name: status.threshold
            for name, status in statuses.items()
            if status.threshold is not None
        },
        trained_on_corpus=frozenset(name for name in statuses if statuses[name].cross_fitted),
        cut_shares={name: status.cut_share for name, status in statuses.items() if status.version},
        notes=[
            *_caveats(study),
            *[ADVICE_NOTE] * any(map(has_advice, answers.values())),
            *_left_out(participants),
            *no_baseline,
            *no_weights,
        ],
        questions=[*questions, *(["language"] if len(study.languages) > 1 else [])],
        study=study,
        options=["--study", study.slug],
    )


def _sorted(study: Study, table: AnswerTable, rows: pd.DataFrame) -> TaskRows:
    later = rows.iloc[:0]
    if named_blocks(study):
        later, rows = rows[rows["usable"] & ~rows["headline"]], rows[rows["headline"]]
    first, again = (rows[rows["trial_kind"] == kind] for kind in ("test", "repeat"))
    headline = first[first["included"].astype(bool)]
    repeats = again[again["participant"].isin(headline["participant"])]
    return TaskRows(table.clips, headline, later, first.drop(headline.index), repeats)


def _trial_questions(study: Study) -> list[TrialQuestion]:
    return [
        TrialQuestion(
            column,
            asked.kind == Question.Kind.SCALE,
            frozenset(
                block.name
                for block in named_blocks(study)
                if asked.key in (one.key for one in block.questions)
            ),
            asked.prompts.get(study.languages[0], ""),
        )
        for column, asked in trial_question_columns(study).items()
    ]


def _baseline(study: Study) -> tuple[pd.Series | None, list[str]]:
    """Its scores, or a note. Only this reads audio, so lost audio must not stop the rest."""
    try:
        scores = shortcut_scores(study)
    except (OSError, InputError) as error:
        # Without the path: the report may be published.
        cause = getattr(error, "strerror", None) or error
        return None, [f'There is no "{BASELINE}" baseline, as a clip could not be read: {cause}']
    return (pd.Series(scores) if scores else None), []


def _caveats(study: Study) -> list[str]:
    return [line.strip() for line in study.corpus.caveats.splitlines() if line.strip()]


def _left_out(participants: pd.DataFrame) -> list[str]:
    finished = participants["state"] == "finished"
    excluded = int((finished & ~participants["included"]).sum())
    unfinished = int((~finished).sum())
    parts = [
        *([counted(excluded, "excluded session")] if excluded else []),
        *([counted(unfinished, "unfinished session")] if unfinished else []),
    ]
    return [f"Left out: {' and '.join(parts)}."] if parts else []


def _flow(study: Study, participants: pd.DataFrame, responses: pd.DataFrame) -> list[Step]:
    def answers_of(people: pd.DataFrame) -> pd.DataFrame:
        return responses[responses["participant"].isin(people["participant"])]

    def step(label: str, people: pd.DataFrame, sign: int = -1) -> Step:
        return Step(label, sign * len(people), sign * len(answers_of(people)))

    state = participants["state"]
    lost = [step(label, participants[state == key.value]) for key, label in _NOT_FINISHED.items()]
    finished = participants[state == "finished"]
    excluded = finished[~finished["included"]]
    overruled = set(study.sessions.exclude(overruled_at=None).values_list("participant", flat=True))
    causes = [
        "by a researcher" if participant in overruled else _excluding_flags(study, flags)
        for participant, flags in zip(excluded["participant"], excluded["flags"], strict=True)
    ]
    by_cause = excluded.groupby(pd.Series(causes, excluded.index, dtype=str))
    kept = answers_of(finished[finished["included"]])
    kind, analysed = kept["trial_kind"], kept[kept["included"].astype(bool)]
    unused = [
        Step(label, None, -int((kind == key.value).sum())) for key, label in _NOT_TESTS.items()
    ]
    unheard = int(((kind == "test") & (kept["answer"] == "")).sum())
    aside = int((kind == "test").sum()) - unheard - len(analysed)
    answering = kept.loc[(kind == "test") & (kept["answer"] != ""), "participant"].nunique()
    unused.append(
        Step(OUTSIDE_THE_HEADLINE, analysed["participant"].nunique() - answering or None, -aside)
    )
    silent = len(finished) - len(excluded) - answering
    unused.append(Step("Could not hear the clip", -silent or None, -unheard))
    return [
        step("Consented and started", participants, +1),
        *(loss for loss in lost if loss.participants),
        step("Finished", finished, +1),
        *(step(f"Excluded: {cause}", people) for cause, people in by_cause),
        *(loss for loss in unused if loss.answers),
        Step("Analysed", analysed["participant"].nunique(), len(analysed)),
    ]


def _excluding_flags(study: Study, flags: str) -> str:
    raised = flags.split()
    kinds = [kind for kind in raised if kind in study.exclude_on]
    # Too few answers exclude a session whatever the study's rules.
    kinds = kinds or [kind for kind in raised if kind == Flag.Kind.UNHEARD] or raised
    return "; ".join(str(Flag.Kind(kind).label).lower() for kind in kinds) or "no cause recorded"
