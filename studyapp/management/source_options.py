"""The options that say how a folder, zip or manifest of labelled clips is to be read."""

import argparse
from typing import Any

from detector.errors import InputError
from studyapp.corpus.entries import Choices
from studyapp.corpus.sources.name_patterns import EXAMPLE
from studyapp.management.options import Options
from studyapp.tables.vocabulary import parse_overrides

ANSWERS = ("real", "fake", "skip")


def add_source_options(add: Options) -> None:
    which = "a folder, a word in file names, or a pattern such as '*_gt.wav' (repeatable)"
    add.repeated("--real", "NAME", f"real speech: {which}")
    add.repeated("--fake", "NAME", "fakes, named in the same way")
    add.repeated("--skip", "NAME", "what to leave out, named in the same way")
    add.value("--names", "TEMPLATE", f"what file names hold, as in {EXAMPLE}", default="")
    add.repeated("--value", "label:THEIRS=OURS", "what a manifest's label means")
    add.repeated("--column", "OURS=THEIRS", "which column of a manifest is which")
    add.path("--audio", "FOLDER", "where a manifest's paths start from")
    add.parser.add_argument(
        "--sentence-from-name",
        action=argparse.BooleanOptionalAction,
        help="files of the same name, apart from their condition, speak the same sentence",
    )
    add.value("--zip-encoding", "NAME", "the code page of a zip's names, such as cp932")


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
