"""A user's table under our names for its columns.

Every cell stays text until a caller asks for labels or numbers, so ids such as `007` and `NA`
survive. Rows are numbered as a spreadsheet would show them.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detector.errors import InputError
from detector.phrases import first_few, named
from studyapp.tables.vocabulary import BLANKS, one_is_fake, squash, word_is_fake, word_is_yes

NUMBER = r"[-+−]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+−]?[0-9]+)?"
# As Python, NumPy, PyTorch and JSON print one: [-0.9, 0.9].
NUMBER_LIST = (
    r"""(?:tensor\(|array\()?[\[(]+[-+.,;"' \deE]*\d[-+.,;"' \deE]*[\])]+(?:, \w+=[^)]*\))?"""
)
THOUSANDS = r"[-+−]?[1-9][0-9]{0,2},[0-9]{3}"
# As Chinese and Japanese keyboards type numbers.
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_ROUNDED_BY_EXCEL = r"[1-9](?:[.,][0-9]+)?E\+[1-9][0-9]"


@dataclass(frozen=True)
class Table:
    """`frame` is all text ("" for a blank), indexed by row number. `headers` maps each of its
    columns to the header in the file called `name`.

    Where rows come from several files or sheets, or several from one row, the index only counts
    them, and `origins` has the `part` and `row` of each.
    """

    frame: pd.DataFrame
    name: str
    headers: Mapping[str, str]
    origins: pd.DataFrame | None = None
    # Columns whose header only loosely suggested them.
    loose: frozenset[str] = frozenset()
    # Guesses and omissions that a user must hear of.
    notes: Sequence[str] = ()
    # What each column's cells were taken to mean, where they are not our own words.
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)
    # Whether the user has --value and --column to settle a doubt with.
    takes_values: bool = False

    def filled(self, column: str) -> pd.Series:
        """The column's ids, refusing blanks and those that Excel has rounded."""
        text = self.frame[column]
        self.refuse(column, text == "", "is blank. Fill it in, or remove the row")
        if _holds_a_plus(text):
            problem = (
                "is a long id that Excel has rounded, so different ids may have become one. Go "
                "back to the original file, and do not save it from Excel unless the column is Text"
            )
            self.refuse(column, text.str.fullmatch(_ROUNDED_BY_EXCEL), problem)
        return text

    def is_fake(self, column: str, *, allow_blank: bool = False) -> pd.Series:
        """Labels as `bool`; with `allow_blank`, as nullable `boolean`."""
        one = one_is_fake(self.headers[column])
        meanings: dict[str, bool | None] = {}
        for text in self.frame[column].unique():
            meanings[text] = word_is_fake(text)
            if (yes := word_is_yes(text)) is None:
                continue
            if one is None:
                verb = "said" if column == "answer" else "is"
                cure = f"Say which, as in --value {column}:{text}=fake"
                problem = (
                    f"could mean real or fake. "
                    f"{cure if self.takes_values else 'Write real and fake'}, or rename the "
                    f"column to {verb}_fake if 1 means fake, or to {verb}_real if 1 means real"
                )
                self.refuse(column, self.frame[column] == text, problem)
            meanings[text] = yes == one
        problem = f"is not one of real, fake{self.value_hint(column, 'fake')}"
        labels = self._booleans(column, meanings, allow_blank, problem)
        known = {text: fake for text, fake in meanings.items() if fake is not None}
        self.record(column, {text: "fake" if fake else "real" for text, fake in known.items()})
        return labels

    def booleans(self, column: str, *, allow_blank: bool = False) -> pd.Series:
        """True or false, yes or no, 1 or 0; typed as `is_fake` is."""
        meanings = {text: word_is_yes(text) for text in self.frame[column].unique()}
        return self._booleans(column, meanings, allow_blank, "is not one of true, false")

    def translated(self, column: str, words: Mapping[str, str]) -> pd.Series:
        """Each cell as what `words` say that it means, in any case; "" if blank, else NaN."""
        cells = self.frame[column].unique().tolist()
        plain = {c: c if c[:1] in "-−" else squash(c.removesuffix(".0")) for c in cells}
        found = {cell: words[word] for cell, word in plain.items() if word in words}
        self.record(column, found)
        return self.frame[column].map(found | {c: "" for c in cells if c.lower() in BLANKS})

    def choices(self, column: str, words: Sequence[str]) -> pd.Series:
        """A column whose cells are among `words`, or blank."""
        found = self.translated(column, {word: word for word in words})
        problem = f"is not one of {', '.join(words)}{self.value_hint(column, words[0])}"
        self.refuse(column, found.isna(), problem)
        return found.astype("str")

    def numbers(self, column: str, *, allow_blank: bool = False) -> pd.Series:
        """Finite floats, with a decimal point or comma. With `allow_blank`, a blank is NaN.

        A column in which every number has a per cent sign gives fractions.
        """
        text = self.frame[column]
        try:
            values = _floats(text)
        except pa.ArrowInvalid:
            percent = text.str.endswith("%")
            if percent.any() and text[~percent].str.lower().isin(BLANKS).all():
                bare = text.str.replace(r"[\s\xa0%]+$", "", regex=True).str.strip()
                values = _floats(self._with_decimal_points(column, bare)) / 100
            else:
                values = _floats(self._with_decimal_points(column, text))
        unreadable = ~np.isfinite(values)
        if allow_blank and unreadable.any():
            unreadable &= ~text.str.lower().isin(BLANKS)
        self.refuse(column, unreadable, "is not a finite number")
        return values

    def refuse(self, column: str, bad: pd.Series, problem: str) -> None:
        """If any row is `bad`, raise an InputError that names the first, with its cell."""
        if not bad.any():
            return
        row, others = bad.idxmax(), int(bad.sum()) - 1
        cell = self.frame.at[row, column]
        shown = f" {quoted(cell)}" if cell else ""
        more = f" (and {others:,} more)" if others else ""
        part, row = (self.name, row) if self.origins is None else self.origins.loc[row]
        raise InputError(f"{part} row {row}{more}: {self.headers[column]}{shown} {problem}.")

    def rows_named(self, index: pd.Index) -> str:
        """As in "rows 4, 9", or with several parts "a.csv row 4, b.csv row 9"."""
        if self.origins is None or self.origins["part"].nunique() == 1:
            rows = index if self.origins is None else self.origins.loc[index, "row"]
            return f"row{'s' * (rows.nunique() > 1)} {named(sorted(rows))}"
        places = self.origins.loc[index.sort_values()]
        return named(places["part"].astype(str) + " row " + places["row"].astype(str), most=3)

    def value_hint(self, column: str, ours: str) -> str:
        hint = f". Say what it means, as in --value {column}:CELL={ours}"
        return hint if self.takes_values else ""

    def record(self, column: str, meanings: Mapping[str, str]) -> None:
        if changed := {text: ours for text, ours in meanings.items() if text.lower() != ours}:
            self.meanings.setdefault(column, {}).update(changed)

    def meanings_said(self) -> list[str]:
        """A sentence for each column whose cells were not our own words."""
        return [
            f"As {column}, "
            + first_few([f"{quoted(t)} means {o or 'blank'}" for t, o in said.items()], 12)
            + "."
            for column, said in self.meanings.items()
        ]

    def with_columns(self, **columns: Any) -> "Table":
        headers = {**{name: name for name in columns}, **self.headers}
        return replace(self, frame=self.frame.assign(**columns), headers=headers)

    def renamed(self, old: str, new: str) -> "Table":
        """The column `new`, if there is one, is dropped."""
        frame = self.frame.drop(columns=new, errors="ignore").rename(columns={old: new})
        headers = {**self.headers, new: self.headers[old]}
        return replace(self, frame=frame, headers={name: headers[name] for name in frame})

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def _booleans(
        self, column: str, meanings: Mapping[str, bool | None], allow_blank: bool, problem: str
    ) -> pd.Series:
        text = self.frame[column]
        unknown = [word for word, meaning in meanings.items() if meaning is None]
        wrong = [word for word in unknown if not (allow_blank and word.lower() in BLANKS)]
        if wrong[:1] == [""]:
            self.refuse(column, text == "", "is blank. Fill it in, or remove the row")
        if wrong:
            self.refuse(column, text.isin(wrong), problem)
        values = text.isin([word for word, meaning in meanings.items() if meaning])
        return values.astype("boolean").mask(text.isin(unknown)) if allow_blank else values

    def _with_decimal_points(self, column: str, text: pd.Series) -> pd.Series:
        if text.str.contains("[０-９]").any():
            text = text.str.translate(_FULL_WIDTH)
        text = text.where(text.str.fullmatch(NUMBER), "nan")
        commas = text.str.contains(",", regex=False)
        if commas.any():
            grouped = text.str.fullmatch(THOUSANDS)
            # Without one comma that can only be decimal, 1,234 may be a thousand times larger.
            if grouped.equals(commas) or text.str.contains(".", regex=False).any():
                problem = "could hold a decimal comma or thousands. Write it with a point only"
                self.refuse(column, grouped, problem)
        return text.str.replace(",", ".").str.replace("−", "-")


def quoted(text: str) -> str:
    """JSON's quoting keeps escape codes out of the terminal."""
    return json.dumps(text[:80], ensure_ascii=False)


def _holds_a_plus(text: pd.Series) -> bool:
    """Looks through the column's bytes at once, which is far quicker than cell by cell."""
    array = pa.array(text)
    chunks = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    return any(b"+" in data.to_pybytes() for chunk in chunks if (data := chunk.buffers()[-1]))


def _floats(text: pd.Series) -> pd.Series:
    values = pc.cast(pa.array(text), pa.float64())
    return pd.Series(values.to_numpy(zero_copy_only=False), text.index, name=text.name, copy=True)
