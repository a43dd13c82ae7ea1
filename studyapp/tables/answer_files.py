"""Answers from other programs, as one table of text. No Django."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from detector.errors import InputError
from detector.phrases import named
from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted
from studyapp.tables.layouts import is_a_tools_header, trials_of, two_clip_trials_of
from studyapp.tables.layouts.screens import ABOUT_SURENESS, is_graded
from studyapp.tables.layouts.wide import KeyClips, lengthened
from studyapp.tables.listeners import repeats_clips
from studyapp.tables.reader import Parts, Schema, read_parts
from studyapp.tables.table import Table, quoted
from studyapp.tables.vocabulary import Values


def read_answer_parts(
    paths: Sequence[Path],
    schema: Schema,
    overrides: Mapping[str, str],
    values: Values,
    truth: str,
    key: KeyClips | None = None,
) -> Parts:
    """With a `key`, the files need not have `truth`, the column that says what was played."""
    if truth == "label":
        reshape = functools.partial(_reshaped, values=values, key=key or KeyClips())
        schema = replace(schema, reshape=reshape, knows_header=is_a_tools_header)
    else:
        schema = replace(schema, reshape=two_clip_trials_of)
    if key is not None:
        required = [column for column in schema.required if column != truth]
        schema = replace(schema, required=required, optional=(truth, *schema.optional))
    try:
        return read_parts(paths, schema, overrides, values)
    except InputError as error:
        if f"has no {truth} column" not in str(error):
            raise
        cure = "If the labels are elsewhere, give them with --key FILE or --corpus NAME."
        raise InputError(f"{error} {cure}") from None


def check_loose_columns(table: Table, settled: Collection[str]) -> None:
    """Ask where a header that only suggested a column is at odds with what is under it."""
    frame = table.frame
    if "clip" in table.loose and len(frame) >= 10:
        clips, listeners = frame["clip"].nunique(), frame["participant"].nunique()
        numbered = frame["clip"].str.fullmatch(r"\d+").all()
        if clips == len(frame) and listeners > 1 and numbered:
            _ask(table, "clip", "has another number in every row, as row numbers do")
        if "label" in frame and len(frame[["clip", "label"]].drop_duplicates()) > 1.5 * clips:
            _ask(table, "clip", "does not stay with one label")
    if "participant" in table.loose and repeats_clips(frame, ["participant", "clip"]):
        _ask(table, "participant", "would have each listener answer the same clips again")
    has_rival = {"answer", "label", "response"} <= set(frame) and len(frame) >= 10
    if has_rival and frame["answer"].equals(frame["label"]) and "answer" not in settled:
        _ask(table, "answer", 'always equals the label, and there is also a "response"')


def _ask(table: Table, column: str, doubt: str) -> None:
    present = named(map(quoted, filter(None, table.headers.values())), most=30)
    raise InputError(
        f"{table.name}: {quoted(table.headers[column])} may not be the {column} column, because it "
        f"{doubt}. Say which is with --column {column}=NAME. The columns are {present}."
    )


def _reshaped(cells: Cells, wanted: Wanted, values: Values, key: KeyClips) -> Cells:
    cells = trials_of(cells, wanted)
    cells = lengthened(cells, replace(wanted, hints=cells.hints), values, key)
    if cells.frame.empty:
        return cells
    wanted = replace(wanted, hints=cells.hints)
    return _with_sureness(_with_audio_as_clip(cells, wanted), wanted)


def _with_audio_as_clip(cells: Cells, wanted: Wanted) -> Cells:
    """A column of audio files' names is a surer sign than a header such as `id`."""
    claims, loose = wanted.claim("clip", cells.headers)
    if (claims and not loose) or "clip" in wanted.overrides:
        return cells
    ours = {n for column in wanted.optional for n in wanted.candidates(column, cells.headers)}
    audio = [h for h in cells.audio_columns() if cells.headers.index(h) not in ours]
    suggested = [cells.headers[n] for n in claims]
    if len(both := [header for header in suggested if header in audio]) == 1:
        return cells.hinting(clip=both[0])
    if len(audio) != 1:
        return cells
    return cells.hinting(clip=audio[0]).noting(
        f"{quoted(audio[0])} is read as the clip, because it names audio files. "
        "If that is wrong, add --column clip=NAME."
    )


def _with_sureness(cells: Cells, wanted: Wanted) -> Cells:
    """A header such as "How confident are you?", if each listener's values vary under it."""
    if wanted.candidates("confidence", cells.headers) or cells.header("session_state"):
        return cells
    taken = {n for column in wanted.columns for n in wanted.candidates(column, cells.headers)}
    listeners = [cells.headers[n] for n in wanted.candidates("participant", cells.headers)][:1]

    def holds_sureness(header: str) -> bool:
        if len(words := cells.words(header)) < 2 or not is_graded(header, words):
            return False
        return not listeners or cells.frame.groupby(listeners)[header].nunique().max() > 1

    found = [
        header
        for n, header in enumerate(cells.headers)
        if n not in taken and ABOUT_SURENESS.search(header) and holds_sureness(header)
    ]
    if len(found) != 1:
        return cells
    note = f"{quoted(found[0])} is read as how sure the listener was of the answer."
    return cells.hinting(confidence=found[0]).noting(note)
