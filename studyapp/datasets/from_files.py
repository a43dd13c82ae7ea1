"""A dataset from answers gathered elsewhere. Whatever is left out is named."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from detector.errors import InputError
from detector.phrases import named
from studyapp.datasets.before_advice import ADVICE_NOTE, before_advice, has_advice
from studyapp.datasets.dataset import OUTSIDE_THE_HEADLINE, Dataset
from studyapp.datasets.sifting import Sifting, marked
from studyapp.datasets.task_rows import TaskRows, text_of
from studyapp.datasets.trial_questions import questions_of_export
from studyapp.listening.tasks.answer_table import AnswerTable, Reading
from studyapp.listening.tasks.single import RESPONSES
from studyapp.tables.answer_files import check_loose_columns, read_answer_parts
from studyapp.tables.clip_details import (
    looked_up,
    one_row_a_clip,
    with_clip_columns_checked,
    with_sentences,
    with_truth,
)
from studyapp.tables.judgements import Scale, confidences_in
from studyapp.tables.layouts.wide import KeyClips
from studyapp.tables.listeners import with_listeners
from studyapp.tables.reader import Schema
from studyapp.tables.table import Table, quoted
from studyapp.tables.vocabulary import Values, word_is_fake

# An export's own columns, which the report uses too.
_ALSO_USED = (
    "session_state", "simulated", "pilot_session", "plays", "duration", "themes", "coded_by",
)  # fmt: skip


def read_answers(
    paths: Sequence[Path],
    overrides: Mapping[str, str] | None = None,
    *,
    kind: AnswerTable = RESPONSES,
    values: Values | None = None,
    scale: Scale | None = None,
    key: pd.DataFrame | None = None,
    separate_listeners: bool = False,
    in_key_order: bool = False,
) -> Dataset:
    """One task's table, from files and folders. `key`, as `read_key` gives it, has the labels that
    they lack."""
    overrides, values = overrides or {}, values or {}
    schema = Schema(kind.required, kind.optional, kind.stand_ins)
    clips = None if key is None else KeyClips(key["clip"], in_key_order)
    parts = read_answer_parts(paths, schema, overrides, values, kind.truth, clips)
    table = with_listeners(parts, separate_listeners).joined()
    if table.origins is not None and len(parts.tables) > 1 and "source_file" not in table.frame:
        table = table.with_columns(source_file=table.origins["part"].astype("str"))
    if _has_one_clip(kind):
        check_loose_columns(table, overrides)
    unlabelled = None
    if key is not None:
        table, unlabelled = _with_key(kind, table, key)
    table, transcripts = with_sentences(table, kind.clips)
    dataset = _dataset(kind, _unaided(table), unlabelled, scale or Scale(), overrides)
    used = [*kind.required, *kind.optional, *_ALSO_USED, *transcripts]
    reading = [*parts.columns_said(used, "Not used, except by --by"), *table.meanings_said()]
    return replace(dataset, files=parts.files, reading=reading)


def together(first: Dataset, second: Dataset) -> Dataset:
    """The files of two tasks as one dataset."""
    questions = {one.column: one for one in first.trial_questions}
    for one in second.trial_questions:
        earlier = questions.get(one.column, one)
        questions[one.column] = replace(earlier, blocks=earlier.blocks | one.blocks)
    return replace(
        first,
        simulated=first.simulated or second.simulated,
        pilot=first.pilot or second.pilot,
        tables={**first.tables, **second.tables},
        flow=[*first.flow, *second.flow],
        pool=pd.concat([first.pool, second.pool]).drop_duplicates("clip").fillna(""),
        trial_questions=list(questions.values()),
        notes=[*first.notes, *second.notes],
        files=[*first.files, *second.files],
        options=[*first.options, *second.options],
        reading=[*first.reading, *second.reading],
    )


def _has_one_clip(kind: AnswerTable) -> bool:
    """Only then does a row's `condition` or `speaker` describe all that it played."""
    return len(kind.clips) == 1


def _with_key(kind: AnswerTable, table: Table, key: pd.DataFrame) -> tuple[Table, pd.Series]:
    """The table with the key's labels and details, and which of its rows are left without."""
    table, clips = looked_up(table, kind.clips, key)
    has_own = kind.truth in table.frame
    if all(one["is_fake"].isna().all() for one in clips) and (_has_one_clip(kind) or not has_own):
        raise InputError(
            f"None of the clips in {table.name}, such as "
            f"{quoted(table.frame[kind.clips[0]].iloc[0])}, means exactly one clip of the key, "
            f"such as {quoted(key['clip'].iloc[0])}. Do they belong together?"
        )
    own = kind.own_truth(table) if has_own else pd.Series("", table.frame.index, dtype="str")
    table = with_truth(table, kind.truth, own, kind.keyed(*clips))
    if (unlabelled := table.frame[kind.truth] == "").all():
        raise InputError(f"No trial of {table.name} can be used: {kind.untold}.")
    return table, unlabelled


def _unaided(table: Table) -> Table:
    if has_advice(table.frame):
        if "answer" not in table.frame:
            raise InputError(
                f"{table.name} has first_answer and advice, but no answer column for what was said "
                f"after the advice. Add one, or say which it is with --column answer=NAME."
            )
        table = table.noting(ADVICE_NOTE)
    return replace(table, frame=before_advice(table.frame))


def _dataset(
    kind: AnswerTable,
    table: Table,
    unlabelled: pd.Series | None,
    scale: Scale,
    overrides: Mapping[str, str],
) -> Dataset:
    # Our own export needs no guessing.
    is_export = {"session_state", "trial_kind"} <= set(table.frame)
    settled = {*overrides, *(["confidence", "rating"] if is_export else [])}
    sifting = Sifting(table, kind.clips)
    is_pilot, frame = sifting.drop_pilots(), sifting.rows
    aside, again = _drop_all_but_tests(sifting, is_export, unlabelled, kind.untold)
    wanted = frame[frame.index.isin(sifting.rows.index) | again] if again.any() else sifting.rows
    table = replace(table, frame=wanted)
    reading = kind.read(table, scale, settled)
    table, rows, pool = _described(kind, table, reading)
    others, known = rows.iloc[:0], rows
    if again.any():
        known = rows[(aside | ~again)[rows.index]]
        others, rows = rows[again[rows.index] & ~reading.blank], rows[~again[rows.index]]
        pool = kind.clips_in(known).drop_duplicates()
    sifting.rows = rows
    if kind.two_labels and (two_labels := sifting.drop_two_labels(pool, kind.two_labels)):
        pool = kind.clips_in(known[~sifting.playing(known, two_labels)]).drop_duplicates()
    sifting.drop_blanks(reading.blank)
    pool, torn = _one_description(kind, sifting, pool)
    later, is_aside = sifting.drop_repeats(), aside[others.index]
    if aside.any():
        later = others[is_aside & (text_of(others, "usable") == "1")]
    excluded = sifting.drop_excluded()
    heading = f"{kind.title}: " if kind.title else ""
    steps = [*sifting.flow, sifting.total("Analysed")]
    return Dataset(
        name=table.name,
        simulated=bool(marked(frame, "simulated").any()),
        pilot=is_pilot,
        tables={kind: TaskRows(kind.clips, sifting.rows, later, excluded, others[~is_aside])},
        trial_questions=questions_of_export(frame),
        flow=[replace(step, label=heading + step.label) for step in steps],
        pool=pool,
        direction_assumed=reading.direction_assumed,
        notes=[*table.notes, *reading.notes, *(heading + note for note in sifting.notes), *torn],
    )


def _drop_all_but_tests(
    sifting: Sifting, is_export: bool, unlabelled: pd.Series | None, untold: str
) -> tuple[pd.Series, pd.Series]:
    """Returns two masks of the dropped rows that are still wanted: those of blocks outside the
    headline, and those together with the second presentations."""
    trial_kind = text_of(sifting.rows, "trial_kind").str.lower()
    is_test = trial_kind.isin(["", "test"])
    aside = trial_kind.isin(["test", "repeat"]) & (text_of(sifting.rows, "headline") == "0")
    aside &= is_export
    kinds = named(sorted(trial_kind[~is_test].unique()))
    sifting.drop(~is_test, "Not test trials", f"not test trials ({kinds})")
    why = "their blocks do not count in the headline, and are only compared with the others"
    sifting.drop(aside[is_test], OUTSIDE_THE_HEADLINE, why)
    again = (trial_kind == "repeat") | aside
    if unlabelled is not None:
        again &= ~unlabelled[again.index]
        unlabelled = unlabelled[sifting.rows.index]
        trials = sifting.rows.loc[unlabelled, sifting.clips].drop_duplicates().to_numpy().tolist()
        clips = named(sorted(map(" with ".join, trials)))
        why = f"the id means no clip of the key, or more than one{untold and ', or '}{untold}"
        why += f" ({clips})"
        sifting.drop(unlabelled, "Clips not in the key", why)
    return aside, again


def _described(
    kind: AnswerTable, table: Table, reading: Reading
) -> tuple[Table, pd.DataFrame, pd.DataFrame]:
    """The table with any new notes, its rows as a Dataset holds them, and their distinct
    descriptions of clips."""
    frame, columns = table.frame, dict(reading.columns)
    if "confidence" not in columns:
        unasked = pd.Series(np.nan, frame.index)
        columns["confidence"] = confidences_in(table) if "confidence" in frame else unasked
    for column in {"first_answer", "final_answer", "advice"} & set(frame):
        columns[column] = _in_our_words(frame[column])
    condition = text_of(frame, "condition")
    unnamed_fake = (condition == "") & columns["is_fake"]
    rows = frame.drop(columns=["label", "answer"], errors="ignore").assign(
        participant=table.filled("participant"),
        condition=condition.mask(unnamed_fake, kind.unnamed_fakes).replace("", "real"),
        speaker=text_of(frame, "speaker"),
        included=table.booleans("included") if "included" in frame else True,
        **columns,
    )
    pool = kind.clips_in(rows).drop_duplicates()
    if _has_one_clip(kind) and (checked := with_clip_columns_checked(table, pool)) is not table:
        return _described(kind, checked, reading)
    return table, rows, pool


def _one_description(
    kind: AnswerTable, sifting: Sifting, pool: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """The pool with a row for each clip, and notes. The rows are made to agree with it."""
    if not _has_one_clip(kind):
        return pool.drop_duplicates("clip"), []
    pool, torn = one_row_a_clip(pool)
    if torn:
        described = pool.set_index("clip")
        for column in described.columns.drop("is_fake"):
            sifting.rows[column] = sifting.rows["clip"].map(described[column])
    return pool, torn


def _in_our_words(text: pd.Series) -> pd.Series:
    """Words for real and fake become those; any other word stays."""
    found = {word: word_is_fake(word) for word in text.unique().tolist()}
    return text.replace({w: "fake" if f else "real" for w, f in found.items() if f is not None})
