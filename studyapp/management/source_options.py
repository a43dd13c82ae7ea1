"""The options that say how a folder, zip or manifest of labelled clips is to be read."""

import argparse
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from detector.errors import InputError
from studyapp.corpus.entries import Choices
from studyapp.corpus.sources.name_patterns import EXAMPLE
from studyapp.tables.vocabulary import parse_overrides

ANSWERS = ("real", "fake", "skip")


def add_source_options(parser: CommandParser) -> None:
    add = parser.add_argument
    each: dict[str, Any] = {"action": "append", "default": []}
    which = "a folder, a word in file names, or a pattern such as '*_gt.wav' (repeatable)"
    add("--real", metavar="NAME", help=f"real speech: {which}", **each)
    add("--fake", metavar="NAME", help="fakes, named in the same way", **each)
    add("--skip", metavar="NAME", help="what to leave out, named in the same way", **each)
    add("--names", default="", metavar="TEMPLATE", help=f"what file names hold, as in {EXAMPLE}")
    add("--value", metavar="label:THEIRS=OURS", help="what a manifest's label means", **each)
    add("--column", metavar="OURS=THEIRS", help="which column of a manifest is which", **each)
    add("--audio", type=Path, metavar="FOLDER", help="where a manifest's paths start from")
    add(
        "--sentence-from-name",
        action=argparse.BooleanOptionalAction,
        help="files of the same name, apart from their condition, speak the same sentence",
    )
    add("--zip-encoding", metavar="NAME", help="the code page of a zip's names, such as cp932")


def choices_from(options: dict[str, Any]) -> Choices:
    return Choices(
        _labels(options),
        parse_overrides(options["column"]),
        options["audio"],
        options["sentence_from_name"],
        options["names"],
        _values(options["value"]),
        options["zip_encoding"],
    )


def _values(options: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for option in options:
        theirs, _, ours = option.removeprefix("label:").rpartition("=")
        if not (option.startswith("label:") and theirs and ours.lower() in ANSWERS):
            raise InputError(f"--value {option}: write it like label:0=real, or =fake or =skip.")
        if values.setdefault(theirs.strip(), ours.lower()) != ours.lower():
            raise InputError(f'--value gives the label "{theirs}" two meanings. Keep one.')
    return values


def _labels(options: dict[str, Any]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for answer in ANSWERS:
        for folder in options[answer]:
            if labels.setdefault(folder, answer) != answer:
                raise InputError(f'"{folder}" is given to both --{labels[folder]} and --{answer}.')
    return labels
