"""From the columns `answer`, `confidence` and `rating` to what each listener said, and how surely.

A column's meaning is checked against the answers: a "confidence" that is high for every "fake" and
low for every "real" is a rating, and a "rating" that does not follow them rates something else.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from detector.errors import InputError
from studyapp.tables import scales
from studyapp.tables.table import NUMBER, Table, quoted
from studyapp.tables.vocabulary import BLANKS, word_is_fake

# With fewer answers of either kind, sureness could follow them by chance.
_FEWEST_A_SIDE = 10
# How often a "fake" must have a higher number than a "real" for the number to seem a rating.
_LIKE_A_RATING = 0.9


@dataclass(frozen=True)
class Scale:
    """What a user said of the ratings: which end is the higher, and the two ends."""

    higher_is: str | None = None
    ends: tuple[float, float] | None = None


def read_judgements(
    table: Table, scale: Scale, settled: Collection[str]
) -> tuple[pd.DataFrame, list[str], bool]:
    """`said_fake` (NA if unanswered), `confidence`, perhaps `rating` and `unsure`; notes; and
    whether a higher rating was only assumed to mean fake.

    The meaning of a column in `settled` is not doubted.
    """
    table = _with_answer_or_rating(table, scale)
    notes: list[str] = []
    found = pd.DataFrame({"confidence": np.nan}, table.frame.index)
    if "answer" in table.frame:
        found = found.assign(**_answers(table))
    else:
        found["said_fake"] = pd.Series(pd.NA, found.index, dtype="boolean")
    if "confidence" in table.frame:
        found["confidence"] = confidences_in(table)
        if "confidence" not in settled and "rating" not in found:
            found = _with_confidence_checked(found, table, notes)
        if "confidence" not in settled:
            notes += (
                f"The confidence {stray:g} lies far from the others, and is used as it is. If it "
                f"stands for no answer, add --value confidence:{stray:g}= with nothing after it."
                for stray in scales.strays(sorted(found["confidence"].dropna().unique()))
            )
    assumed = False
    if "rating" in table.frame and "rating" not in found:
        assumed = scale.higher_is is None and bool(found["said_fake"].isna().all())
        found = _with_rating(found, table, scale, "rating" in settled, notes)
    return found, notes, assumed


def _with_answer_or_rating(table: Table, scale: Scale) -> Table:
    """A rating in words says its own side, and an answer in many numbers is a rating."""
    frame = table.frame
    if "answer" not in frame:
        words = _words(frame["rating"])
        in_words = words and all(scales.place_of(word) is not None for word in words)
        return table.renamed("rating", "answer") if in_words else table
    if "rating" in frame or word_is_fake(next(iter(frame["answer"][:1]), "")) is not None:
        return table
    numbers = pd.Series([scales.number_in(w) for w in _words(frame["answer"])], dtype="str")
    if numbers.nunique() <= 2 or not numbers.str.fullmatch(f"{NUMBER} ?%?").all():
        return table
    if scale.higher_is is None:
        raise InputError(
            f"{table.name}: {quoted(table.headers['answer'])} holds {numbers.nunique():,} "
            "different numbers. If they are ratings, say what the high end means, with "
            "--rating-higher-is fake or --rating-higher-is real. If they are codes, say what "
            "each means, as in --value answer:1=fake."
        )
    return table.renamed("answer", "rating")


def _answers(table: Table) -> dict[str, pd.Series]:
    text = table.frame["answer"]
    places = {word: scales.place_of(word) for word in _words(text)}
    graded = {w: p for w, p in places.items() if p is not None and word_is_fake(w) is None}
    if not graded:
        return {"said_fake": table.is_fake("answer", allow_blank=True)}
    sides = {word: "fake" if place > 0 else "real" for word, place in graded.items()}
    said = table.with_columns(answer=text.replace(sides)).is_fake("answer", allow_blank=True)
    place = text.map(places).astype(float)
    table.record("answer", {w: side if graded[w] else "unsure" for w, side in sides.items()})
    columns = {"said_fake": said, "unsure": place == 0}
    if any(graded.values()):
        # Steps of one, so that a scale in words is the same scale in numbers.
        columns["rating"] = np.sign(place) * place.abs().where(place != 0).rank(method="dense")
        columns["rating"] = columns["rating"].mask(place == 0, 0.0)
    return columns


def confidences_in(table: Table) -> pd.Series:
    try:
        return table.numbers("confidence", allow_blank=True)
    except InputError:
        text = table.frame["confidence"]
        ranks = {word: scales.sureness_of(word) for word in _words(text)}
        if not any(ranks.values()):
            return _numbers(table, "confidence")
    unknown = [word for word, rank in ranks.items() if rank is None]
    problem = f"is not a known degree of sureness{table.value_hint('confidence', '2')}"
    table.refuse("confidence", text.isin(unknown), problem)
    order = pd.Series(ranks, dtype=float).rank(method="dense").sort_values()
    table.record("confidence", {str(word): f"{rank:g}" for word, rank in order.items()})
    return text.map(order).astype(float)


def _numbers(table: Table, column: str) -> pd.Series:
    """As `Table.numbers`, but a number may have its label beside it."""
    text = table.frame[column]
    bare = {word: scales.number_in(word) for word in text.unique().tolist()}
    table = table.with_columns(**{column: text.map(bare).astype("str")})
    try:
        return table.numbers(column, allow_blank=True)
    except InputError as error:
        hint = table.value_hint(column, "2")
        raise InputError(f"{str(error).removesuffix('.')}{hint}.") from None


def _with_confidence_checked(found: pd.DataFrame, table: Table, notes: list[str]) -> pd.DataFrame:
    values, header = found["confidence"], quoted(table.headers["confidence"])
    link = _Link.of(values, found)
    if link.fewest < _FEWEST_A_SIDE or link.levels < 3 or link.strength < _LIKE_A_RATING:
        return found
    high, low = ("fake", "real") if link.rises else ("real", "fake")
    as_sureness = f"--column {quoted('confidence=' + table.headers['confidence'])}"
    if not link.divides:
        raise InputError(
            f'{table.name}: {header} is nearly always higher for the answer "{high}" than for '
            f'"{low}". If it is a rating from surely {low} to surely {high}, add --column '
            f"{quoted('rating=' + table.headers['confidence'])}. If it is how sure the listener "
            f"was of either answer, add {as_sureness}."
        )
    notes.append(
        f"{header} is read as a rating from surely {low} ({values.min():g}) to surely {high} "
        f'({values.max():g}), because it is never lower for "{high}" than for "{low}". If it is '
        f"how sure the listener was of either answer, add {as_sureness}."
    )
    return found.assign(rating=values if link.rises else -values, confidence=np.nan)


def _with_rating(
    found: pd.DataFrame, table: Table, scale: Scale, settled: bool, notes: list[str]
) -> pd.DataFrame:
    header = quoted(table.headers["rating"])
    answered = found["said_fake"].notna()
    optional = answered.any() and not settled and scale.higher_is is None
    unused = (
        f"{header} is not used, because it does not follow the answers. If it rates how fake "
        "each clip sounded, add --rating-higher-is fake, or --rating-higher-is real."
    )
    try:
        values = _numbers(table, "rating")
    except InputError:
        if not optional:
            raise
        notes.append(f"{header} is not used, because it does not hold numbers.")
        return found
    if values.isna().all():
        return found
    link = _Link.of(values, found)
    if link.fewest and link.strength >= _LIKE_A_RATING:
        shown = "fake" if link.rises else "real"
        if scale.higher_is not in (None, shown):
            raise InputError(
                f"{table.name}: --rating-higher-is says {scale.higher_is}, but {header} is higher "
                f'where the answer is "{shown}". Leave the option out, or check the answers.'
            )
        scale = replace(scale, higher_is=shown)
    elif optional and (answered & values.notna()).any():
        notes.append(unused)
        return found
    ends = _ends(table, values, scale)
    sign = -1 if scale.higher_is == "real" else 1
    side = sign * (values - sum(ends) / 2)
    unanswered = ~answered & values.notna()
    low, high = ("real", "fake")[::sign]
    said = f"{header} is read as a rating from surely {low} to surely {high}."
    if (unanswered & (side != 0)).any():
        said += (
            f" Its scale is taken to run from {ends[0]:g} to {ends[1]:g}, so a rating above "
            f'{sum(ends) / 2:g} is the answer "{high}".'
        )
        if not scale.ends:
            said += " If it has other ends, give them as in --rating-scale 1-7."
    if scale.higher_is is None:
        said += " If a higher rating means more real, add --rating-higher-is real."
    if not settled or unanswered.any():
        notes.append(said)
    return found.assign(
        rating=values if sign > 0 else sum(ends) - values,
        said_fake=found["said_fake"].mask(unanswered, side > 0),
        unsure=(unanswered & (side == 0)) | found.get("unsure", False),
    )


def _ends(table: Table, values: pd.Series, scale: Scale) -> tuple[float, float]:
    ends = scale.ends or scales.ends_in(table.headers["rating"])
    if ends is None:
        whole = bool((values.dropna() % 1 == 0).all())
        ends = scales.likely_ends(values.min(), values.max(), whole=whole)
        problem = (
            "lies far from the other ratings. If it stands for no answer, add --value "
            "rating:CELL= with nothing after the sign. If not, give --rating-scale"
        )
        table.refuse(
            "rating", values.isin(scales.strays(sorted(values.dropna().unique()))), problem
        )
    elif table.frame["rating"].str.endswith("%").any():
        ends = (ends[0] / 100, ends[1] / 100)
    outside = (values < ends[0]) | (values > ends[1])
    problem = f"is outside the scale, {ends[0]:g} to {ends[1]:g}{table.value_hint('rating', '')}"
    table.refuse("rating", outside, problem)
    return ends


@dataclass(frozen=True)
class _Link:
    """How a column of numbers goes with the answers."""

    # The chance that a "fake" has a higher number than a "real", ties counting half.
    area: float
    # Whether one cut through the numbers parts the two answers.
    divides: bool
    levels: int
    fewest: int

    @classmethod
    def of(cls, values: pd.Series, found: pd.DataFrame) -> "_Link":
        usable = (values.notna() & found["said_fake"].notna()).to_numpy()
        if "unsure" in found:
            usable = usable & ~found["unsure"].to_numpy()
        said = found["said_fake"].to_numpy(bool, na_value=False)[usable]
        level, levels = pd.factorize(values.to_numpy()[usable], sort=True)
        real, fake = np.bincount(2 * level + said, minlength=2 * len(levels)).reshape(-1, 2).T
        if not (fewest := int(min(real.sum(), fake.sum()))):
            return cls(0.5, False, len(levels), 0)
        area = (fake * (real.cumsum() - real / 2)).sum() / real.sum() / fake.sum()
        lower, upper = map(np.flatnonzero, (real, fake) if area > 0.5 else (fake, real))
        # The middle of a longer scale may hold both answers.
        divides = lower.max() < upper.min() + (len(levels) > 4)
        return cls(float(area), bool(divides), len(levels), fewest)

    @property
    def rises(self) -> bool:
        return self.area > 0.5

    @property
    def strength(self) -> float:
        return max(self.area, 1 - self.area)


def _words(text: pd.Series) -> list[str]:
    return [word for word in text.unique().tolist() if word.lower() not in BLANKS]
