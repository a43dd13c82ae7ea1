"""The options that say how to read answers gathered elsewhere."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.errors import InputError
from studyapp.listening.tasks import TABLES
from studyapp.listening.tasks.single import RESPONSES
from studyapp.management.base import paths_in
from studyapp.management.options import Options
from studyapp.models.corpus import Label
from studyapp.models.lookup import find_corpus
from studyapp.storage.database import ensure_database
from studyapp.tables.scales import ends_in
from studyapp.tables.vocabulary import Values, column_name

if TYPE_CHECKING:
    import pandas as pd

    from studyapp.datasets.dataset import Dataset

_OF_RESPONSES = ("rating_higher_is", "rating_scale", "in_key_order")
_OF_ANY_ANSWERS = ("key", "corpus", "separate_listeners")


def flag_for(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def each(name: str, given: Iterable[object]) -> list[str]:
    """The words of a command that give an option each of these values."""
    return [word for value in given for word in (flag_for(name), str(value))]


def meanings_given(overrides: Mapping[str, str], values: Values) -> list[str]:
    """The words of a command that give these."""
    meanings = [f"{c}:{theirs}={ours}" for c in values for theirs, ours in values[c].items()]
    columns = [f"{ours}={theirs}" for ours, theirs in overrides.items()]
    return [*each("column", columns), *each("value", meanings)]


def has_files(options: Mapping[str, Any]) -> bool:
    return any(options[name] for name in TABLES)


def add_to(parser: CommandParser) -> None:
    add = Options(parser.add_argument_group("reading other programs' files"))
    add.repeated("--column", "OURS=THEIRS", "as in participant=worker_id")
    meaning = "what a cell means, as in label:True=fake or answer:0=real"
    add.repeated("--value", "COLUMN:THEIRS=OURS", meaning)
    higher = "what a higher rating means (default: fake)"
    add.value("--rating-higher-is", None, higher, choices=("fake", "real"))
    add.value("--rating-scale", "LOW-HIGH", "the ends of the rating scale, as in 1-7")
    apart = "each file or sheet numbers its own listeners, so the same id in two is two people"
    add.flag("--separate-listeners", apart)
    labels = add.either()
    keys = "take labels from tables of clip and label, or from folders of clips"
    labels.several("--key", "FILE", keys, type=Path)
    labels.value("--corpus", "NAME", "take labels from a corpus that you have imported")
    add.flag("--in-key-order", "a wide table's columns of answers are the clips of --key, in order")


def check(options: Mapping[str, Any]) -> None:
    for name in _OF_RESPONSES:
        if options[name] and not options[RESPONSES.name]:
            raise InputError(f"{flag_for(name)} says how to read --responses. Add those.")
    for name in _OF_ANY_ANSWERS:
        if options[name] and not has_files(options):
            raise InputError(f"{flag_for(name)} says how to read files of answers. Add those.")
    if options["in_key_order"] and not (options["key"] and all(map(Path.is_file, options["key"]))):
        raise InputError("--in-key-order needs a table of the clips in order. Give it with --key.")


def dataset_of(
    options: Mapping[str, Any], overrides: Mapping[str, str], values: Values
) -> "Dataset":
    from studyapp.datasets.from_files import read_answers, together
    from studyapp.tables.judgements import Scale

    files = _with_exports_opened({name: paths_in(options[name] or []) for name in TABLES})
    ends = options["rating_scale"] and ends_in(options["rating_scale"])
    if options["rating_scale"] and not ends:
        raise InputError("--rating-scale takes the lowest and the highest rating, as in 1-7.")
    scale = Scale(options["rating_higher_is"], ends or None)
    key, of_key = None, []
    if options["corpus"]:
        key, of_key = _corpus_key(options["corpus"]), ["--corpus", options["corpus"]]
    elif options["key"]:
        key, its_own = _file_key(options["key"], overrides, values)
        of_key = [
            *each("key", options["key"]),
            *meanings_given({o: overrides[o] for o in its_own}, {}),
            *["--in-key-order"] * options["in_key_order"],
        ]
        overrides = {ours: theirs for ours, theirs in overrides.items() if ours not in its_own}
    read = partial(
        read_answers,
        overrides=overrides,
        values=values,
        scale=scale,
        key=key,
        separate_listeners=options["separate_listeners"],
        in_key_order=options["in_key_order"],
    )
    dataset = reduce(together, (read(p, kind=TABLES[name]) for name, p in files.items() if p))
    words = [word for name, paths in files.items() for word in each(name, paths)]
    words += meanings_given(overrides, values)
    words += ["--rating-higher-is", scale.higher_is] if scale.higher_is else []
    words += [f"--rating-scale={ends[0]:g}..{ends[1]:g}"] if ends else []
    return replace(
        dataset,
        options=[*words, *of_key, *["--separate-listeners"] * options["separate_listeners"]],
        files=[*dataset.files, *filter(Path.is_file, options["key"] or ())],
        reading=[*dataset.reading, *([f"Labels are from {' '.join(of_key)}."] if of_key else [])],
    )


def _with_exports_opened(files: dict[str, list[Path]]) -> dict[str, list[Path]]:
    """An export with several tables of answers, given to --responses, stands for them all."""
    for folder in [*files[RESPONSES.name]]:
        tables = {name: path for name in TABLES if (path := folder / f"{name}.csv").is_file()}
        if len(tables) < 2 or not (folder / "data_dictionary.csv").is_file():
            continue
        if filled := {name: path for name, path in tables.items() if _has_rows(path)}:
            files[RESPONSES.name].remove(folder)
            for name, path in filled.items():
                files[name] += [path] * (path not in files[name])
    return files


def _has_rows(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(file.readline() and file.readline().strip())


def _file_key(
    paths: list[Path], overrides: Mapping[str, str], values: Values
) -> "tuple[pd.DataFrame, list[str]]":
    """The key, and which of the --column options it turned out to be the subject of."""
    from studyapp.corpus.keys import read_keys
    from studyapp.tables.files.headers import MissingColumn

    its_own = [ours for ours in ("label", "condition", "speaker", "sentence") if ours in overrides]
    while True:
        given = {ours: overrides[ours] for ours in ("clip", *its_own) if ours in overrides}
        try:
            return read_keys(paths, given, values), its_own
        except MissingColumn as error:
            absent = [ours for ours in its_own if f'no column "{overrides[ours]}"' in str(error)]
            if not absent:
                raise
            its_own.remove(absent[0])


def _corpus_key(name: str) -> "pd.DataFrame":
    import pandas as pd

    ensure_database()
    details = ("condition", "speaker", "sentence")
    rows = [
        {column_name(column): str(value) for column, value in clip["attributes"].items()}
        | {"clip": clip["name"], "is_fake": clip["label"] == Label.FAKE}
        | {column: clip[column] for column in details}
        for clip in find_corpus(name).clips.values("name", "label", "attributes", *details)
    ]
    if not rows:
        raise InputError(f'The corpus "{name}" has no clips.')
    return pd.DataFrame(rows).fillna("")
