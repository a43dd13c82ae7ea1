"""The kinds of option that commands take, each spelt out for argparse once."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Options:
    """Adds options to a parser, or to one of its groups. `more` is for `add_argument`."""

    def __init__(self, parser: argparse._ActionsContainer) -> None:
        self.parser = parser

    def value(self, name: str, metavar: str | None, help: str | None = None, **more: Any) -> None:
        self.parser.add_argument(name, metavar=metavar, help=help, **more)

    def flag(self, name: str, help: str) -> None:
        self.parser.add_argument(name, action="store_true", help=help)

    def path(self, name: str, metavar: str, help: str | None = None, **more: Any) -> None:
        self.value(name, metavar, help, type=Path, **more)

    def number(
        self, name: str, metavar: str, help: str = "", *, default: float, **more: Any
    ) -> None:
        """Of the default's type, unless `more` has another. Its help ends in the default."""
        said = f"{help} (default {default:g})" if help else f"default {default:g}"
        self.value(name, metavar, said, default=default, **{"type": type(default), **more})

    def repeated(self, name: str, metavar: str, help: str) -> None:
        """It takes one value, and may be given again."""
        self.value(name, metavar, help, action="append", default=[])

    def several(self, name: str, metavar: str | None, help: str, **more: Any) -> None:
        """It takes one or more values, and may be given again."""
        self.value(name, metavar, help, action="extend", nargs="+", default=[], **more)

    def either(self) -> "Options":
        """Of the options that are added to this, a user may give one."""
        return Options(self.parser.add_mutually_exclusive_group())

    def study(self) -> None:
        self.value("--study", "SLUG", required=True)

    def corpus(self, help: str | None = None) -> None:
        self.value("--corpus", "NAME", help, required=True)

    def device(self) -> None:
        self.value("--device", None, "cpu, cuda, cuda:N or mps (default: the best present)")


def within(number: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not low <= (value := number(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:,} and {high:,}")
        return value

    parse.__name__ = number.__name__  # For argparse's "invalid int value".
    return parse
