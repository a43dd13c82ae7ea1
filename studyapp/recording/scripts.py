"""Read the sentences to record: from text files, tables, or a folder or zip that holds them."""

import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from detector.audio import decode, encode_wav
from detector.audio_files import is_junk
from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from detector.progress import track
from studyapp.corpus.phonemes.sentences import read_lines
from studyapp.corpus.sources.archives import is_archive, unpack
from studyapp.recording.limits import LONGEST_MODEL_SECONDS, LONGEST_SENTENCE, MOST_SENTENCES
from studyapp.tables.reader import Schema, read_parts

_TABLES = (".csv", ".tsv", ".xlsx", ".json", ".jsonl")
_SCHEMA = Schema(["text"], ["sentence", "part", "path"], stand_ins={"text": "sentence"})
_LONGEST_PART = 100


@dataclass(frozen=True)
class Line:
    text: str
    part: str
    # The model recording as mono WAV, which every browser plays.
    model: bytes = b""


@dataclass
class Script:
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        parts = Counter(line.part for line in self.lines)
        sizes = [
            f'{counted(count, "sentence")} in the part "{name}"' for name, count in parts.items()
        ]
        models = sum(bool(line.model) for line in self.lines)
        return f"{first_few(sizes, 10)}, with {counted(models, 'model recording')}"


def read_script(paths: Sequence[Path]) -> Script:
    """In the order given. A sentence that names no part takes its file's name for one."""
    script = Script()
    for path in paths:
        if is_archive(path):
            with tempfile.TemporaryDirectory() as folder:
                if problems := unpack(path, Path(folder), path.name).problems:
                    raise InputError(f"{path.name}: {problems[0]}")
                _add_folder(script, Path(folder), path.name)
        elif path.is_dir():
            _add_folder(script, path, path.name)
        else:
            _add_file(script, path, path.parent)
    if not script.lines:
        raise InputError("Give at least one sentence.")
    if repeats := len(script.lines) - len({line.text for line in script.lines}):
        script.notes.append(f"Repeated, and so recorded again: {counted(repeats, 'sentence')}.")
    return script


def _add_folder(script: Script, folder: Path, name: str) -> None:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not any(map(is_junk, file.relative_to(folder).parts))
    ]
    # Beside a table, a text file is more likely a README.
    lists = [file for file in files if file.suffix.lower() in _TABLES]
    lists = lists or [file for file in files if file.suffix.lower() == ".txt"]
    if not lists:
        raise InputError(f"{name} holds no table or text file of sentences.")
    used = {file.resolve() for file in lists}
    for file in lists:
        used |= _add_file(script, file, folder)
    if unused := [printable(file.name) for file in files if file.resolve() not in used]:
        script.notes.append(
            f"Not used: {first_few(unused, 5)}. Name model recordings in a table's path column."
        )


def _add_file(script: Script, path: Path, root: Path) -> set[Path]:
    """Returns the model recordings that it names, all of which must be under `root`."""
    if path.suffix.lower() in _TABLES:
        rows = list(_table_rows(path, script.notes))
    else:
        rows = [(f"{path.name} line {n}", text, "", "") for n, text in read_lines(path).items()]
    if len(script.lines) + len(rows) > MOST_SENTENCES:
        raise InputError(f"A project takes {MOST_SENTENCES:,} sentences at most. Make two.")
    used = set()
    for where, text, part, model in track(rows, f"Reading {path.name}"):
        text = " ".join(unicodedata.normalize("NFC", text).split())
        if "\0" in text + part + model or not text:
            raise InputError(f"{where} is not a sentence. Is the file plain text?")
        if len(text) > LONGEST_SENTENCE or len(part) > _LONGEST_PART:
            raise InputError(
                f"{where} is too long. A sentence takes {LONGEST_SENTENCE} letters at most, and "
                f"the name of a part {_LONGEST_PART}."
            )
        audio = b""
        if model:
            used.add(file := (path.parent / model.replace("\\", "/")).resolve())
            audio = _model(file, root, f"{where}: {printable(model)}")
        script.lines.append(Line(text, part or path.stem[:_LONGEST_PART], audio))
    return used


def _table_rows(path: Path, notes: list[str]) -> Iterator[tuple[str, str, str, str]]:
    parts = read_parts([path], _SCHEMA)
    table = parts.joined()
    column = "text" if "text" in table.frame else "sentence"
    table.refuse(column, table.frame[column] == "", "is blank. Fill it in, or remove the row")
    notes += [*table.notes, *parts.columns_said([column, "part", "path"])]
    for place, row in enumerate(table.frame.to_dict("records")):
        where = f"{path.name} {table.rows_named(table.frame.index[place : place + 1])}"
        yield where, row[column], row.get("part", ""), row.get("path", "")


def _model(file: Path, root: Path, where: str) -> bytes:
    if not (file.is_relative_to(root.resolve()) and file.is_file()):
        raise InputError(
            f"{where} is missing. Keep model recordings in the table's folder or below it, and "
            "to upload them, zip that folder."
        )
    try:
        audio = decode(file.read_bytes(), LONGEST_MODEL_SECONDS)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return encode_wav(audio.mono(), audio.sample_rate)
