"""Detector scores from other programs. No Django."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from detector.errors import InputError
from detector.phrases import named
from studyapp.tables import score_columns
from studyapp.tables.files.records import is_json
from studyapp.tables.reader import Parts, Schema, read_lines, read_parts
from studyapp.tables.score_parts import parts_of_one
from studyapp.tables.table import NUMBER, Table, quoted
from studyapp.tables.vocabulary import Values

_SCORE = rf"(?P<score>{NUMBER}%?|[-+]?(?i:nan|inf))"
_THREE_FIELDS = r'^[^,"]+,\s*[-+]?\d+,\d+$'
# Lines of an id, which may hold spaces, and a score. Tried in order on a file's first lines.
_LINES = (
    rf'^"?(?P<clip>[^\t;"]+?)"?\s*[\t;]\s*"?{_SCORE}"?$',
    rf"^(?P<clip>[^\s,;|]+|[^,\t]+\.[A-Za-z]\w*)\s+{_SCORE}$",
    rf'^"?(?P<clip>[^,"]+?)"?\s*,\s*"?{_SCORE}"?$',
)
_OPTIONAL = ("detector", "prediction", "threshold", "trained_on_corpus", "cut_share")


@dataclass
class ScoreFiles:
    """`frame` has `clip`, `detector` and `score` (finite; higher is more fake), each pair once.

    A judge's answers are scores of 1 for fake and 0 for real.
    """

    frame: pd.DataFrame
    files: list[Path]
    # Guesses and omissions; and which column became what.
    notes: list[str] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    thresholds: dict[str, float] = field(default_factory=dict)
    trained_on_corpus: set[str] = field(default_factory=set)
    cut_shares: dict[str, float] = field(default_factory=dict)


def read_score_files(
    paths: Sequence[Path],
    higher_is: str = "fake",
    overrides: Mapping[str, str] | None = None,
    values: Values | None = None,
    labels: pd.Series | None = None,
) -> ScoreFiles:
    """With no detector column the detector is named after the file. A blank score is no score.

    `labels`, True for each fake clip, help to tell which files are parts of one detector's scores.
    """
    if higher_is not in ("fake", "real"):
        raise InputError(f'--higher-is takes "fake" or "real", not "{higher_is}".')
    schema = Schema(
        ("clip", "score"),
        _OPTIONAL,
        reshape=score_columns.with_score_columns,
        from_lines=_from_lines,
    )
    parts = read_parts(paths, schema, overrides, values)
    overrides = overrides or {}
    parts.tables = [score_columns.with_answers(t, overrides, values or {}) for t in parts.tables]
    if "score" not in overrides:
        _drop_bystanders(parts, paths)
    found = ScoreFiles(pd.DataFrame(), parts.files, parts.notes)
    sign, pieces, used = 1 if higher_is == "fake" else -1, [], {"clip", "score", *_OPTIONAL}
    parts.tables = [score_columns.without_false_detector(table) for table in parts.tables]
    for table, name in zip(parts.tables, _default_names(parts, labels), strict=True):
        pieces.append(_scores_in(table, name, sign, "score" in overrides, found, used))
        found.notes += [*table.notes]
    found.frame = _each_once(parts.tables, pieces, found.notes)
    if found.frame.empty:
        raise InputError(f"{parts.name} holds no scores.")
    found.reading = parts.columns_said(sorted(used))
    found.reading += dict.fromkeys(line for t in parts.tables for line in t.meanings_said())
    if any("score" in table.frame for table in parts.tables):
        found.reading.append(f"A higher score is taken to mean more {higher_is}.")
    return found


def _drop_bystanders(parts: Parts, given: Sequence[Path]) -> None:
    """Beside a table headed `score`, a folder's or workbook's other numbers are something else."""
    wide = [score_columns.is_wide(table) for table in parts.tables]
    homes = [next((g for g in given if path.is_relative_to(g)), path) for path, _ in parts.sources]
    plain = {home for home, is_wide in zip(homes, wide, strict=True) if not is_wide}
    unused = [n for n, home in enumerate(homes) if wide[n] and home in plain]
    if unused:
        names = named(parts.tables[n].name for n in unused)
        parts.notes.append(f"Not used, as no column is headed score: {names}.")
        parts.tables = [table for n, table in enumerate(parts.tables) if n not in unused]
        parts.sources = [source for n, source in enumerate(parts.sources) if n not in unused]


def _default_names(parts: Parts, labels: pd.Series | None) -> list[str]:
    """Sheets that score the same clips are different detectors; other sheets are one, split."""
    unnamed = {
        path: table.frame["clip"]
        for table, (path, sheet) in zip(parts.tables, parts.sources, strict=True)
        if not sheet and "detector" not in table.frame
    }
    shared: dict[Path, str] = {}
    for name, paths in parts_of_one(unnamed, labels):
        shared |= dict.fromkeys(paths, name)
        files = named(
            t.name for t, s in zip(parts.tables, parts.sources, strict=True) if s[0] in paths
        )
        parts.notes.append(f"{files} share no clip, and are read as one detector, {quoted(name)}.")
    names = []
    for path, sheet in parts.sources:
        # A file's name need not be valid Unicode.
        names.append(shared.get(path) or path.stem.encode(errors="replace").decode())
        if sheet:
            own = [t for t, (p, _) in zip(parts.tables, parts.sources, strict=True) if p == path]
            clips = pd.concat([table.frame["clip"].drop_duplicates() for table in own])
            names[-1] = sheet if clips.duplicated().mean() > 0.25 else names[-1]
    return names


def _scores_in(
    table: Table, name: str, sign: int, settled: bool, found: ScoreFiles, used: set[str]
) -> pd.DataFrame:
    """One table's rows, indexed as it is. What else it says is added to `found` and `used`."""
    if "score" not in table.frame:
        used.add(column := next(name for name in score_columns.ANSWERS if name in table.frame))
        columns = {"": table.is_fake(column, allow_blank=True).astype("Float64").astype(float)}
    elif not settled and score_columns.is_wide(table):
        columns, taken, note = score_columns.wide_scores(table, sign)
        found.notes.append(f"{table.name}: {note}")
        used.update(taken)
    else:
        values = score_columns.scores_in(table, "score")
        columns = {"": sign * values}
        chance = score_columns.as_chance_of_fake(table, values, sign, settled=settled)
        if chance is not None:
            columns = {"": chance}
            found.notes.append(
                f"{table.name}: {quoted(table.headers['score'])} is read as the probability of the "
                f"label in {quoted(table.headers['prediction'])}, and turned into that of fake."
            )
    found.notes += [
        f"{table.name}: {quoted(table.headers[column])} holds pairs of numbers. The score is how "
        f"far the second exceeds the first, so the second is taken to stand for "
        f"{'fake' if sign > 0 else 'real'}."
        for column in table.frame
        if column in used and column != "clip" and score_columns.holds_pairs(table, column)
    ]
    clip = table.filled("clip")
    detector = table.filled("detector") if "detector" in table.frame else name
    scores = pd.concat(
        pd.DataFrame({"clip": clip, "detector": own or detector, "score": values})
        for own, values in columns.items()
    )
    if len(columns) == 1:
        _add_details(table, scores["detector"], sign, found)
    _report(scores[scores["score"].isna()], table.name, "have no score", found.notes)
    return scores[scores["score"].notna()]


def _add_details(table: Table, detector: pd.Series, sign: int, found: ScoreFiles) -> None:
    if "trained_on_corpus" in table.frame:
        trained = table.booleans("trained_on_corpus", allow_blank=True).fillna(False)
        found.trained_on_corpus.update(detector[trained.astype(bool)].unique())
    if "cut_share" in table.frame:
        shares = table.numbers("cut_share", allow_blank=True).groupby(detector).mean().dropna()
        found.cut_shares |= {str(name): float(share) for name, share in shares.items()}
    if "threshold" in table.frame:
        thresholds = (sign * table.numbers("threshold", allow_blank=True)).dropna()
        for name, own in thresholds.groupby(detector):
            if own.nunique() == 1:
                found.thresholds[str(name)] = float(own.iloc[0])
            else:
                found.notes.append(f"{name}: its threshold is not used, as it varies by row.")


def _each_once(tables: list[Table], pieces: list[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    scores = pieces[0] if len(pieces) == 1 else pd.concat(pieces)
    if not scores.duplicated(["clip", "detector"]).any():
        return scores.reset_index(drop=True)
    scores = pd.concat(pieces, keys=range(len(pieces)))
    repeated = scores.duplicated()
    for number, rows in scores[repeated].groupby(level=0):
        _report(rows, tables[int(str(number))].name, "repeat an earlier row", notes)
    scores = scores[~repeated]
    for (number, row), clash in scores[scores.duplicated(["clip", "detector"])][:1].iterrows():
        table, own = tables[number], scores.loc[[number]]
        if not own.duplicated(["clip", "detector"]).any():
            raise InputError(
                f'{table.name}: there are already scores from "{clash["detector"]}" for the same '
                "clips. Give this file another name, or a detector column."
            )
        problem = "already has another score from this detector. Keep one of them"
        table.refuse("clip", table.frame.index.to_series() == row, problem)
    return scores.reset_index(drop=True)


def _from_lines(path: Path) -> Table | None:
    top = read_lines(path, limit=2).tolist()
    if is_json("\n".join(top).encode()):
        return None
    if top and all(re.match(_THREE_FIELDS, line) for line in top):
        raise InputError(
            f"{path.name} has no header, and three fields on a line ({quoted(top[0])}). Add a "
            "header such as clip,label,score. If the last comma is a decimal comma, put the "
            "scores in quotes, or a semicolon after the clip."
        )
    # A title such as "Run 2" looks like a score; the header under it does not.
    layouts = (p for p in _LINES if top and all(re.match(p, line) for line in top))
    if (layout := next(layouts, None)) is None:
        return None
    lines = read_lines(path)
    frame = lines.str.extract(layout)
    whole = Table(lines.to_frame("line"), path.name, {"line": "the line"})
    odd = frame["clip"].isna()
    if layout == _LINES[-1]:
        odd |= lines.str.fullmatch(_THREE_FIELDS)
    whole.refuse("line", odd, "is not an id and a score, as the first line is")
    frame["clip"] = frame["clip"].str.replace("\\", "/").str.normalize("NFC")
    return replace(whole, frame=frame, headers={"clip": "clip", "score": "score"})


def _report(rows: pd.DataFrame, name: str, what: str, notes: list[str]) -> None:
    if len(rows):
        examples = named(map(repr, rows["clip"]))
        notes.append(f"{name}: {len(rows):,} row(s) {what} and are left out: {examples}.")
