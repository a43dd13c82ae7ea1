"""How a setting is described. The study file, the forms, freezing and the manual follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, TypeVar

from django.db import models

Column = TypeVar("Column", bound="models.Field[Any, Any]")
# A place in a study's file, such as ("pay", "reward") or ("blocks", 2, "name").
Key = tuple[str | int, ...]


class Type(StrEnum):
    SWITCH = "true or false"
    WHOLE = "a whole number"
    NUMBER = "a number"
    AMOUNT = "an amount of money"
    CURRENCY = "a currency's code"
    TEXT = "text"
    CHOICE = "one of its choices"
    LIST = "a list"
    TABLE = "a table"
    ROLES = "a list of names, or a table of roles by name"
    TABLES = "a list of tables"
    LISTS = "a table of lists"
    WORDS = "text, or a table of text by language"
    OPTIONS = "a list, or a table of lists by language"
    DETECTOR = "a detector's name"
    DETECTORS = "a list of detectors' names"
    TASK = "a task's name"
    COUNTS = "a table of numbers by condition, or one number for all"
    SCALE = "a number of steps, or slider"
    THRESHOLD = "a score, or equal-error"
    QUESTIONS = "a list of questions"


_TYPES = {
    models.BooleanField: Type.SWITCH,
    models.IntegerField: Type.WHOLE,
    models.FloatField: Type.NUMBER,
    models.DecimalField: Type.AMOUNT,
    models.JSONField: Type.LIST,
}


@dataclass(frozen=True)
class Setting:
    type: Type
    label: str
    help: str
    # Its attribute, and its key in the file. They seldom differ.
    name: str = ""
    key: str = ""
    # "" is the top of the file.
    section: str = ""
    default: Any = None
    choices: tuple[str, ...] = ()
    required: bool = False
    # It can be turned off, which the file writes as false.
    optional: bool = False
    # Limits beyond its column's. SQLite would take numbers that PostgreSQL does not.
    least: int | None = None
    most: int | None = None
    # Whether the first listener fixes it. So a new setting is safe by default.
    freezes: bool = True
    shapes_stimuli: bool = False
    # False if nobody who takes the study could tell a change in it.
    noticed: bool = True
    secret: bool = False
    # It settles how much money is promised, so only an owner of the study may change it.
    for_owners: bool = False
    # It ties the study to its one listing on a panel, so a clone starts without it.
    of_listing: bool = False
    # The sources of participants that it is for, if not all, and those that cannot do without it.
    sources: tuple[str, ...] = ()
    needed_by: tuple[str, ...] = ()
    # What the list of blocks says of a block that has it.
    badge: Callable[[Any], str] | None = None

    @property
    def path(self) -> Key:
        return (self.section, self.key) if self.section else (self.key,)


class Section:
    """Describes a model's columns as settings. `shared` is true of all of them."""

    def __init__(self, section: str = "", **shared: Any) -> None:
        self._shared = {"section": section, **shared}

    def __call__(self, column: Column, label: str, help: str, **traits: Any) -> Column:
        plain = next((_TYPES[kind] for kind in _TYPES if isinstance(column, kind)), Type.TEXT)
        traits = {"type": Type.CHOICE if column.choices else plain, **self._shared, **traits}
        vars(column)["setting"] = Setting(
            label=label,
            help=help,
            default=column.get_default(),
            choices=tuple(value for value, _ in column.flatchoices),
            optional=column.null,
            **traits,
        )
        return column


def described(type: Type, label: str, help: str, default: Any = MISSING, **traits: Any) -> Any:
    """A dataclass's field that is a setting. Without a default, it must be given."""
    if default is MISSING:
        return field(metadata={"setting": Setting(type, label, help, required=True, **traits)})
    setting = Setting(type, label, help, default=default, **traits)
    if isinstance(default, dict):
        return field(default_factory=dict, metadata={"setting": setting})
    return field(default=default, metadata={"setting": setting})


def by_name(settings: Mapping[str, Setting]) -> dict[str, Setting]:
    return {name: replace(one, name=name, key=one.key or name) for name, one in settings.items()}


def settings_of_model(model: type[models.Model]) -> dict[str, Setting]:
    columns = {column.name: vars(column) for column in model._meta.fields}
    return by_name({name: held["setting"] for name, held in columns.items() if "setting" in held})


def settings_of_dataclass(kind: Any) -> dict[str, Setting]:
    return by_name({each.name: each.metadata["setting"] for each in fields(kind)})
