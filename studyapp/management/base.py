"""What all commands share: an example in --help, a ready database, and plain errors."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.core.management.base import DjangoHelpFormatter

from detector.errors import InputError
from studyapp.management.options import Options
from studyapp.storage.database import DATABASE_OUTAGES, ensure_database


class _Formatter(DjangoHelpFormatter, argparse.RawDescriptionHelpFormatter):
    pass


class _StoreOnce(argparse._StoreAction):
    """argparse would let a second `--study` replace the first without a word."""

    stored_in: argparse.Namespace | None = None

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if self.stored_in is namespace and (earlier := getattr(namespace, self.dest)) != values:
            if self.nargs not in ("+", "*"):
                parser.error(f"{option_string} is given twice, but it takes one value. Keep one.")
            values = [*earlier, *values]
        self.stored_in = namespace
        setattr(namespace, self.dest, values)


def _store_once(parser: argparse.ArgumentParser) -> None:
    """Django makes the parser and its actions itself, so they are changed afterwards."""
    for action in parser._actions:
        if type(action) is argparse._StoreAction:
            action.__class__ = _StoreOnce
        elif isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                _store_once(command)


def paths_in(given: str | Path | Iterable[str | Path]) -> list[Path]:
    """A repeatable option's files. A program may give `call_command` just one, not in a list."""
    return [Path(given)] if isinstance(given, str | Path) else [Path(path) for path in given]


class EarwitnessCommand(BaseCommand):
    example: str
    # Commands that only sometimes need it say False, and call `ensure_database` themselves.
    needs_database = True
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--no-color", "--force-color",
    }  # fmt: skip

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        examples = "\n".join(f"  earwitness {line}" for line in self.example.splitlines())
        parser = super().create_parser(
            prog_name, subcommand, epilog=f"example:\n{examples}", formatter_class=_Formatter
        )
        _store_once(parser)
        return parser

    def add_arguments(self, parser: CommandParser) -> None:
        self.add_options(Options(parser))

    def add_options(self, add: Options) -> None:
        """Declare the command's options."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database:
                ensure_database()
            return super().execute(*args, **options)
        except InputError as error:
            raise CommandError(str(error)) from error
        except DATABASE_OUTAGES as error:
            raise CommandError(f"The database failed: {error}") from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{where}{error.strerror or error}") from error

    def note(self, message: str) -> None:
        """Tell the user something that is not the command's result."""
        self.stderr.write(message, style_func=str)
