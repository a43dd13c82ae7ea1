"""What the columns of a table of scores mean, where it is not simply `clip` and `score`."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from detector.errors import InputError
from detector.phrases import counted, listed, named
from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import MissingColumn, Wanted
from studyapp.tables.table import NUMBER, NUMBER_LIST, Table, quoted
from studyapp.tables.values import with_values
from studyapp.tables.vocabulary import BLANKS, Values, names_for, squash, word_is_fake, word_is_yes

# Either can stand in for the score, from a judge that says only real or fake.
ANSWERS = ("answer", "prediction")
# Columns of numbers that describe a clip or a row, and are no detector's scores.
_NOT_SCORES = re.compile(
    r"(unnamed|column)\d+|index|idx|row|n|no|number|fold|split|duration\w*|length\w*|seconds|"
    r"sampl\w*rate|sr|snr\w*|channels|size|bytes|age|labels|targets?|y|ytrue|gt|gold|actual|"
    r"simulated|threshold|trainedoncorpus|cutshare|turned\w+"
)
_DESCRIPTIONS = ("clip", "label", "condition", "speaker", "sentence", "prediction")
_FILLER = re.compile(r"^(probability|prob|logits?|scores?|p)|(probability|prob|logits?|scores?)$")
_FAILURE_CODES = (999, 9999, 99999)
_POINTED = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = rf"""^[a-z\[("' ]+({_POINTED})[,;"' ]+({_POINTED})["' ]*[\])]"""


def with_score_columns(cells: Cells, wanted: Wanted) -> Cells:
    """Where no column is headed `score`, point to one that holds scores, or a judge's answers."""
    truth = cells.header(wanted.overrides["label"]) if "label" in wanted.overrides else ""
    if truth and truth != cells.header(wanted.overrides.get("score", "score")):
        cells = replace(cells, frame=cells.frame.drop(columns=truth))
    headers = cells.headers
    clip = wanted.candidates("clip", headers)
    if not clip and "clip" not in wanted.overrides and len(audio := cells.audio_columns()) == 1:
        cells, clip = cells.hinting(clip=audio[0]), [headers.index(audio[0])]
    claims, is_loose = wanted.claim("score", headers)
    if (claims and not is_loose) or "score" in wanted.overrides or not (clip or claims):
        return cells
    if _headed(headers, "participant"):
        raise MissingColumn(f"{cells.name} holds listeners' answers, not a detector's scores.")
    numbers = [h for n, h in enumerate(headers) if n not in clip and _holds_scores(cells, h)]
    found = _headed(headers, "answer", wanted.overrides) or (
        [] if claims else numbers or _headed(headers, "prediction")
    )
    return cells.hinting(score=found[0]) if found else cells


def with_answers(table: Table, overrides: Mapping[str, str], values: Values) -> Table:
    """If what was taken for its `score` is a judge's real or fake, that is renamed."""
    header, cells = table.headers["score"], table.frame["score"]
    headed = [name for name in ANSWERS if _headed([header], name, overrides)]
    in_codes = headed and not cells.str.contains(r"\d[.,]\d*[1-9]").any()
    # A sample will do: a word among the scores that it misses is refused later, by its row.
    sample = cells.iloc[:: len(cells) // 500 + 1].unique()
    if not in_codes and all(word_is_fake(cell) is None for cell in sample):
        return table
    column = [*headed, *ANSWERS][0]
    renamed = table.renamed("score", column)
    return with_values(renamed, values) if column in values else renamed


def is_wide(table: Table) -> bool:
    """Whether the column `score` was found by its numbers and not by its header."""
    header = squash(re.sub(r"\(.*?\)|\[.*?\]", "", table.headers.get("score", "score")))
    return not any(header in names for names in names_for("score"))


def holds_pairs(table: Table, column: str) -> bool:
    """Whether its cells are lists, as a classifier's two logits are."""
    return any(re.fullmatch(NUMBER_LIST, cell) for cell in table.frame[column].iloc[:100].tolist())


def scores_in(table: Table, column: str) -> pd.Series:
    """Programs write -999 or the like for a clip that failed. It would rank as a sure verdict."""
    if holds_pairs(table, column):
        text = table.frame[column]
        pairs = text.str.extract(_PAIR).astype(float)
        margins = pairs[1] - pairs[0]
        odd = ~np.isfinite(margins) & ~text.str.lower().isin(BLANKS)
        table.refuse(
            column, odd, "is not a pair of numbers. Write a pair, or one bare number, in all rows"
        )
        return margins
    scores = table.numbers(column, allow_blank=True)
    sizes = scores.abs()
    codes = sizes.isin(_FAILURE_CODES)
    if codes.any() and sizes[~codes].max() < sizes[codes].min() / 10:
        code = table.frame[column][codes].iloc[0]
        hint = f"use --value {column}:{code}=, or " * table.takes_values
        problem = "is far from every other score, and looks like a code for a clip that failed"
        table.refuse(column, codes, f"{problem}. To leave such clips out, {hint}empty the cells")
    return scores


def wide_scores(table: Table, sign: int) -> tuple[dict[str, pd.Series], list[str], str]:
    """Each detector's scores, higher for more fake; the columns used; and a note on them.

    The name "" is for a detector that has no column of its own.
    """
    cells = Cells(table.name, table.frame.rename(columns=table.headers))
    others = [c for c in table.frame if c not in ("clip", "score", "detector")]
    if not cells.frame.columns.is_unique:
        raise InputError(f"{table.name} has two columns with the same header. Rename one.")
    columns = ["score", *(c for c in others if _holds_scores(cells, table.headers[c]))]
    values = {table.headers[c]: scores_in(table, c) for c in columns}
    sides = {word_is_fake(_FILLER.sub("", squash(header))): header for header in values}
    if None in sides or len(sides) < len(values):
        if len(values) == 1:
            [(header, only)] = values.items()
            return {"": sign * only}, columns, f"{quoted(header)} is read as the score."
        alone = "add --column score=NAME" if table.takes_values else "rename it to score"
        if "detector" in table.frame:
            raise InputError(
                f"{table.name}: {listed([quoted(header) for header in values])} could each be "
                f"the score. To choose one, {alone}."
            )
        note = (
            f"Each of {counted(len(values), 'column')} is read as one detector's scores: "
            f"{named(values, most=10)}. To use one alone, {alone}."
        )
        return {header: sign * own for header, own in values.items()}, columns, note
    # These headers say which way they run, whatever --higher-is says of other files.
    if len(sides) == 1:
        [(fake, header)] = sides.items()
        note = f"{quoted(header)} is read as the score, higher for {'fake' if fake else 'real'}."
        return {"": values[header] if fake else -values[header]}, columns, note
    fake, real = values[sides[True]], values[sides[False]]
    if ((fake + real).dropna() - 1).abs().max() < 0.02:
        return {"": fake}, columns, f"{quoted(sides[True])} is read as the score."
    note = f"The score is {quoted(sides[True])} minus {quoted(sides[False])}."
    return {"": fake - real}, columns, note


def as_chance_of_fake(
    table: Table, values: pd.Series, sign: int, *, settled: bool
) -> pd.Series | None:
    """If the scores are the probability of a predicted label, that of fake; else None.

    Such a score is never below a half, and does not itself tell the two predictions apart.
    """
    if holds_pairs(table, "score"):
        return None
    top = 1 if values.max() <= 1 else 100
    if not top / 2 <= values.min() <= values.max() <= top or values.count() < 4:
        return None
    if "prediction" in table.frame:
        fake = table.is_fake("prediction", allow_blank=True)
        table.refuse("prediction", fake.isna() & values.notna(), "is blank")
        fake = fake.fillna(False).astype(bool)
        follows = (sign * values)[~fake].max() < (sign * values)[fake].min()
        return None if follows else values.where(fake, top - values)
    for column in (c for c in ("label", "class", "result", "decision") if c in table.frame):
        words = table.frame[column].unique().tolist()
        known = all(word_is_fake(w) is not None or word_is_yes(w) is not None for w in words)
        if settled or len(words) != 2 or not (known or words[0].upper().startswith("LABEL_")):
            continue
        if not _parted(values, table.frame[column] == words[0]):
            header, score = table.headers[column], table.headers["score"]
            as_prediction = f"add --column prediction={header}, or " * table.takes_values
            as_truth = f"add --column score={score}, or " * table.takes_values
            raise InputError(
                f"{table.name}: every {quoted(score)} is at least {top / 2:g}, so it may be the "
                f"probability of the {quoted(header)} beside it. If {quoted(header)} is what the "
                f"detector predicted, {as_prediction}rename it to "
                f"prediction. If it is the truth, {as_truth}remove it."
            )
    return None


def without_false_detector(table: Table) -> Table:
    """A `model` that changes from clip to clip made the clips; it did not judge them."""
    frame = table.frame
    if "detector" not in table.loose or frame["detector"].nunique() < 2:
        return table
    if not frame["clip"].is_unique:
        return table
    header = table.headers["detector"]
    remedy = f"add --column detector={header}" if table.takes_values else "rename it to detector"
    return replace(table, frame=frame.drop(columns="detector")).noting(
        f"{quoted(header)} is not read as the detector, because no clip has a "
        f"score from two. If it is, {remedy}."
    )


def _parted(values: pd.Series, side: pd.Series) -> bool:
    one, other = values[side], values[~side]
    return bool(one.max() < other.min() or other.max() < one.min())


def _headed(headers: list[str], column: str, given: Mapping[str, str] | None = None) -> list[str]:
    """Those that surely name the column, or that are `given` for it."""
    names = {squash((given or {}).get(column, column))}.union(*names_for(column)[:2])
    return [header for header in headers if squash(header) in names]


def _holds_scores(cells: Cells, header: str) -> bool:
    words = pd.Series(cells.words(header), dtype="str")
    if _NOT_SCORES.fullmatch(squash(header)) or len(words) < 2:
        return False
    # A slip in a column of scores is refused later, where it can be named.
    if words.str.fullmatch(f"{NUMBER}\\s?%?|{NUMBER_LIST}").mean() < 0.8:
        return False
    described = any(squash(header) in names for c in _DESCRIPTIONS for names in names_for(c))
    if not words.str.fullmatch(r"\d+(\.0)?").all():
        return True
    counts_rows = 3 < len(words) == len(cells.frame) and (np.diff(words.astype(float)) == 1).all()
    return not (described or counts_rows)
