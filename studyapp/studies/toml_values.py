"""Turn one TOML value into what the study holds. Each raises InputError saying what it wants."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from detector.errors import InputError
from studyapp.models.design import SLIDER_STEPS
from studyapp.models.setting import Type
from studyapp.studies.changes import tidy


def _expected(what: str, value: Any) -> InputError:
    if isinstance(value, Mapping | list):
        shown = "a table" if isinstance(value, Mapping) else "a list"
    else:
        shown = f'"{value}"' if isinstance(value, str) else str(value).lower()
    return InputError(f"expected {what}, not {shown}.")


def text(value: Any) -> str:
    # Ids, codes and answers such as 2 are often written without quotes.
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise _expected("text in quotes", value)
    if "\0" in str(value):
        raise InputError("text cannot hold a null character.")
    return tidy(str(value))


def _unquoted(value: Any) -> Any:
    """A number that was written in quotes. Three decimals might be thousands, so are not."""
    is_number = isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,2})?", value)
    return float(value) if is_number else value


def whole_number(value: Any) -> int:
    value = _unquoted(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise _expected("a whole number", value)
    return value


def texts(value: Any) -> list[str]:
    return [text(item) for item in (value if isinstance(value, list | tuple) else [value])]


def table(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise _expected("a table", value)
    return value


def tables(value: Any) -> list[Mapping[str, Any]]:
    if not isinstance(value, list):
        raise _expected("a list of tables, each headed with double brackets", value)
    return [table(item) for item in value]


def number(value: Any) -> float:
    value = _unquoted(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise _expected("a number", value)
    return float(value)


def _amount(value: Any) -> Decimal:
    try:
        amount = Decimal(str(value))
    except InvalidOperation:
        amount = Decimal("NaN")
    if not amount.is_finite():
        raise _expected("an amount such as 2.50", value)
    return amount


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise _expected("true or false", value)
    return value


def _scale_steps(value: Any) -> int:
    if isinstance(value, Mapping):
        if list(value) != ["steps"]:
            raise InputError("a scale has only its steps, as in { steps = 7 }.")
        value = value["steps"]
    return SLIDER_STEPS if value == "slider" else whole_number(value)


def _threshold(value: Any) -> float | str:
    try:
        return number(value)
    except InputError:
        return text(value).lower().replace("_", "-").replace(" ", "-")


# The types that need nothing but the value itself.
READERS: dict[Type, Callable[[Any], Any]] = {
    Type.SWITCH: _switch,
    Type.WHOLE: whole_number,
    Type.NUMBER: number,
    Type.AMOUNT: _amount,
    Type.CURRENCY: lambda value: text(value).upper(),
    Type.TEXT: text,
    Type.CHOICE: lambda value: "off" if value is False else text(value).lower(),
    Type.LIST: texts,
    Type.TABLE: lambda value: {text(key): text(one) for key, one in table(value).items()},
    Type.LISTS: lambda value: {text(key): texts(some) for key, some in table(value).items()},
    Type.TASK: lambda value: text(value).lower().replace("-", "_").replace(" ", "_"),
    Type.SCALE: _scale_steps,
    Type.THRESHOLD: _threshold,
}
