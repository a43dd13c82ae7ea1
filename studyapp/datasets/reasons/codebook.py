"""The codebook's format. A code is a theme's key, or `key:absent` where it was found missing."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from detector.errors import InputError
from studyapp.datasets.reasons.words import CLAUSE_END, split_words
from studyapp.tables.toml_files import parse_toml, text_of

SHIPPED = Path(__file__).with_name("codebook.toml")
ABSENT = ":absent"


def _phrase(text: str) -> str:
    words = split_words(text)
    if not words or CLAUSE_END in words or "*" in text.strip().removesuffix("*"):
        raise ValueError(f'"{text}" must be words, with no punctuation but a final *')
    return text.strip()


def _key(text: str) -> str:
    if not re.fullmatch("[a-z][a-z0-9_]*", text):
        raise ValueError("name a theme in small letters, digits and _, as in gut_feeling")
    return text


PhrasesByLanguage = dict[str, list[Annotated[str, AfterValidator(_phrase)]]]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Theme(_Part):
    label: str = Field(min_length=1)
    absent_label: str = ""
    only_alone: bool = False
    words: PhrasesByLanguage = {}
    absent_words: PhrasesByLanguage = {}
    examples: list[str] = []
    absent_examples: list[str] = []

    @model_validator(mode="after")
    def _absence_has_a_label(self) -> "Theme":
        if (self.absent_words or self.absent_examples) and not self.absent_label:
            raise ValueError("absent_words and absent_examples need an absent_label")
        return self


class Negation(_Part):
    reach: int = Field(default=5, ge=0, le=20)
    before: PhrasesByLanguage = {}
    after: PhrasesByLanguage = {}
    verdicts: PhrasesByLanguage = {}
    breaks: PhrasesByLanguage = {}
    joins: PhrasesByLanguage = {}


class NotCues(_Part):
    phrases: PhrasesByLanguage = {}
    denials: PhrasesByLanguage = {}
    everyday: PhrasesByLanguage = {}
    long_reason: int = Field(default=12, ge=1)


class ModelSettings(_Part):
    threshold: float = Field(default=0.45, ge=0, le=1)
    other_examples: list[str] = []


class Codebook(_Part):
    themes: dict[Annotated[str, AfterValidator(_key)], Theme] = Field(min_length=1)
    negation: Negation = Negation()
    not_cues: NotCues = NotCues()
    model: ModelSettings = ModelSettings()

    def labels(self) -> dict[str, str]:
        """Every code, in the codebook's order, with the name that readers see."""
        labels = {}
        for key, theme in self.themes.items():
            labels[key] = theme.label
            if theme.absent_label:
                labels[key + ABSENT] = theme.absent_label
        return labels

    def join(self, codes: Iterable[str]) -> str:
        """Codes as they are stored. A theme both named and found missing is missing."""
        found = {code for code in codes if code in self._codes}
        found = {c for c in found if not self.themes[c.removesuffix(ABSENT)].only_alone} or found
        return " ".join([c for c in self._codes if c in found and c + ABSENT not in found])

    @cached_property
    def _codes(self) -> tuple[str, ...]:
        return tuple(self.labels())


def parse_codebook(text: str, name: str = "The codebook") -> Codebook:
    try:
        return Codebook.model_validate(parse_toml(text, name))
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(part for part in problem["loc"] if isinstance(part, str))
        what = {
            "missing": "this must be given",
            "extra_forbidden": "there is no such setting",
            "dict_type": 'give a list for each language, as in words.en = ["echo"]',
        }.get(problem["type"], problem["msg"].removeprefix("Value error, "))
        raise InputError(f"{name}, at {where.removesuffix('.[key]')}: {what}.") from None


def codebook_text(path: Path = SHIPPED) -> str:
    return text_of(path.read_bytes(), str(path))


def read_codebook(path: Path = SHIPPED) -> Codebook:
    return parse_codebook(codebook_text(path), str(path))
