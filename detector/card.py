"""card.json: what a trained model is, how it was made, and what it has heard. Needs no torch."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from detector.errors import InputError
from detector.spec import CARD

FORMAT = 1


class Metrics(BaseModel):
    """Fractions. Accuracy and the two error rates are at the card's threshold."""

    scored: int
    eer: float
    auc: float
    accuracy: float
    miss_rate: float
    false_alarm_rate: float


class ClipSet(BaseModel):
    real: int
    fake: int
    metrics: Metrics | None = None
    speakers: list[str]
    hashes: list[str]


class Card(BaseModel):
    format: int = FORMAT
    # Its name in the catalog, without options.
    detector: str
    recipe: dict[str, Any]
    seed: int
    # A score at or above this is called fake. Where the development set's error rates are equal.
    threshold: float
    heard_seconds: float | None
    corpus: str = ""
    prepared: bool = False
    grouped_by: str
    warnings: list[str]
    # Of the process that finished the run, since it last started.
    training_cpu_seconds: float
    clips_per_cpu_second: float
    software: dict[str, str]
    history: list[dict[str, Any]]
    train: ClipSet
    development: ClipSet
    test: ClipSet

    # The development set chose the epoch and the threshold, so it counts as heard.
    @property
    def trained_on_hashes(self) -> frozenset[str]:
        return frozenset(self.train.hashes + self.development.hashes)

    @property
    def trained_on_speakers(self) -> frozenset[str]:
        return frozenset(self.train.speakers + self.development.speakers)


def read_card(folder: Path) -> Card:
    path = folder / CARD
    try:
        card = Card.model_validate_json(path.read_text(encoding="utf-8-sig"))
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "the file"
        raise InputError(
            f"{path} is not a card as `train` writes it ({where}: {problem['msg']}). "
            "Copy the model's whole folder again."
        ) from error
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read. Copy the model's whole folder again.") from error
    if card.format > FORMAT:
        raise InputError(f"{folder} was made by a later version of Earwitness. Upgrade to use it.")
    return card


def write_card(card: Card, folder: Path) -> None:
    (folder / CARD).write_text(card.model_dump_json(indent=1) + "\n", encoding="utf-8")
