"""Tell what kind of source was given, and list its clips."""

import dataclasses
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from detector.audio_files import by_type, is_audio, is_junk
from detector.errors import InputError
from detector.phrases import printable
from studyapp.corpus import limits
from studyapp.corpus.entries import Choices, Listing
from studyapp.corpus.sources import archives, folder_names, hub, parquet, shards
from studyapp.corpus.sources.files import files_under
from studyapp.corpus.sources.folder_tables import TABLES, AudioFolder, may_describe_clips
from studyapp.corpus.sources.layout import TRANSCRIPTS
from studyapp.corpus.sources.manifests import UnclearValues, list_manifest
from studyapp.corpus.sources.name_labels import NoSuchName, words_of
from studyapp.storage.scratch import scratch_folder

Files = Sequence[PurePosixPath]
_MOST_SAMPLES = 20
_SAMPLE_FOLDER = re.compile(r"(audio[ _-]?)?(samples?|examples?|demos?|assets|previews?)", re.I)


@dataclass(frozen=True)
class Contents:
    """One of `audio`, `parquet` and `archives` holds the clips, and the others are empty."""

    audio: Sequence[PurePosixPath] = ()
    parquet: Sequence[PurePosixPath] = ()
    archives: Sequence[PurePosixPath] = ()


def _contents_of(
    files: Files,
    size_of: Callable[[PurePosixPath], int],
    may_hold_audio: Callable[[PurePosixPath], bool],
    everything: Files,
) -> Contents:
    """Loose audio, unless it is only a few samples beside Parquet files or archives.

    It is told from names and sizes alone. If there is none, the error describes `everything`.
    """
    audio = [file for file in files if is_audio(file)]
    if len(audio) <= _MOST_SAMPLES and all(map(_may_be_a_sample, audio)):
        tables = [f for f in files if f.suffix == ".parquet" and may_hold_audio(f)]
        bundles = [file for file in files if archives.is_archive(file)]
        packed = sum(map(size_of, bundles))
        if tables and sum(map(size_of, tables)) >= packed:
            return Contents(parquet=tables)
        # A zip of the very clips that lie beside it is no larger than they are.
        if bundles and packed > 1.5 * sum(map(size_of, audio)):
            return Contents(archives=bundles)
    if not audio:
        only = f", only {by_type(everything)}" if everything else ""
        raise InputError(f"No audio was found{only}.")
    return Contents(audio)


def _may_be_a_sample(file: PurePosixPath) -> bool:
    return len(file.parts) == 1 or bool(_SAMPLE_FOLDER.fullmatch(file.parts[0]))


@contextmanager
def open_source(source: str | Path, choices: Choices, *, fetch: bool = True) -> Iterator[Listing]:
    """The listed files can be read until the block ends. Without `fetch`, none is downloaded."""
    path = Path(source).expanduser().absolute()
    with scratch_folder() as scratch:
        if str(source).startswith(hub.PREFIX):
            listing = _list_hub(hub.look_up(str(source)), choices, scratch, fetch)
        elif path.is_dir():
            listing = _list_folder(path, files_under(path), choices, scratch, within=None)
        elif not path.exists():
            raise InputError(f"{source} does not exist. Give a folder, zip, manifest or hf:A/B.")
        elif archives.is_archive(path) or (path.suffix == ".parquet" and parquet.holds_audio(path)):
            listing = _list_folder(path.parent, [PurePosixPath(path.name)], choices, scratch, None)
        elif is_audio(path):
            raise InputError(f"{source} is one clip. Give a folder that has a folder a condition.")
        else:
            listing = list_manifest(path, choices)
            _note_unlisted(listing, path)
        limits.check_clip_count(len(listing.entries), str(source))
        yield listing


def _note_unlisted(listing: Listing, manifest: Path) -> None:
    """Only the clips' own folders are searched, since a manifest may lie above anything."""
    listed = {entry.path for entry in listing.entries}
    unlisted = [
        file
        for folder in {path.parent for path in listed}
        for file in folder.glob("*")
        if file not in listed and is_audio(file) and not is_junk(file.name)
    ]
    if unlisted:
        note = f"Left out, as not listed in {manifest.name}: {by_type(unlisted)}"
        listing.notes.append(printable(f"{note}, such as {min(unlisted).name}."))


def _list_hub(data_set: hub.DataSet, choices: Choices, scratch: Path, fetch: bool) -> Listing:
    """Whatever can go wrong with the labels does so before the bulk is downloaded."""
    size_of = data_set.sizes.__getitem__
    files = [file for file in data_set.sizes if not _is_skipped(file, choices)]
    choices = _without_skips(choices, list(data_set.sizes), files)
    contents = _contents_of(files, size_of, lambda file: not may_describe_clips(file), files)
    tables = [file for file in files if may_describe_clips(file)]
    root = data_set.download(tables)
    listing = Listing()
    if contents.audio:
        sketch = _sketch(root, tables, contents.audio, scratch)
        listing = _list_folder(sketch, [*tables, *contents.audio], choices, scratch, within=sketch)
    bulk = data_set.missing([*contents.audio, *contents.parquet, *contents.archives])
    if bulk and not fetch:
        unknown = "none was checked" if contents.audio else "the clips could not be listed"
        listing.notes.append(
            f"A dry run downloads no audio, so {unknown}. The import would download "
            f"{printable(by_type(bulk))}, {sum(map(size_of, bulk)) / 2**20:,.1f} MB in all."
        )
        return dataclasses.replace(listing, has_audio=False)
    if contents.audio:
        wanted = [*contents.audio, *(file for file in files if file.suffix in TRANSCRIPTS)]
    else:
        wanted = [*contents.parquet, *contents.archives]
        smallest = min(wanted, key=size_of)
        data_set.download([smallest])
        if contents.parquet and not parquet.holds_audio(root / smallest):
            wanted += filter(is_audio, files)
        elif len(wanted) > 1:
            _try_one_shard(root, smallest, choices, scratch)
    data_set.download(wanted)
    listing = _list_folder(root, files, choices, scratch, within=root, fetched={*wanted, *tables})
    if skipped := sorted(set(data_set.sizes) - set(files)):
        listing.notes.append(f"Not downloaded, as you asked: {printable(by_type(skipped))}.")
    listing.notes.append(f"Downloaded {data_set}.")
    return listing


def _try_one_shard(root: Path, shard: PurePosixPath, choices: Choices, scratch: Path) -> None:
    with tempfile.TemporaryDirectory(dir=scratch) as trial:
        try:
            _list_folder(root, [shard], choices, Path(trial), within=root)
        except InputError as error:
            # The other shards may have the folder that an answer names, or this archive's labels.
            is_final = shard.suffix == ".parquet" and not isinstance(error, NoSuchName)
            if is_final or isinstance(error, UnclearValues):
                raise


def _is_skipped(file: PurePosixPath, choices: Choices) -> bool:
    """Only where no other answer could reach inside the skipped folder."""
    return (
        len(file.parts) > 1
        and choices.labels.get(file.parts[0]) == "skip"
        and not any(name.startswith(f"{file.parts[0]}/") for name in choices.labels)
    )


def _without_skips(choices: Choices, files: Files, kept: Files) -> Choices:
    gone = {file.parts[0] for file in files} - {file.parts[0] for file in kept}
    labels = {name: label for name, label in choices.labels.items() if name not in gone}
    return dataclasses.replace(choices, labels=labels)


def _sketch(root: Path, tables: Files, audio: Files, scratch: Path) -> Path:
    """The folder as it will be, but with empty audio files."""
    sketch = scratch / "sketch"
    for file in audio:
        (sketch / file).parent.mkdir(parents=True, exist_ok=True)
        (sketch / file).touch()
    _copy(root, tables, sketch)
    return sketch


def _copy(root: Path, files: Files, folder: Path) -> None:
    for file in files:
        if not (folder / file).exists():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / file, folder / file)


def _list_folder(
    root: Path,
    files: Files,
    choices: Choices,
    scratch: Path,
    within: Path | None,
    fetched: set[PurePosixPath] | None = None,
) -> Listing:
    """Of a download, only the `fetched` files are on the disk."""
    here = [file for file in files if fetched is None or file in fetched]
    if root.is_relative_to(scratch):
        # An archive within an archive is never unpacked.
        here = [file for file in here if not archives.is_archive(file)]
    contents = _contents_of(
        here,
        lambda file: (root / file).stat().st_size if (root / file).exists() else 0,
        lambda file: parquet.holds_audio(root / file),
        everything=files,
    )
    if contents.audio:
        return AudioFolder(root, files, choices, scratch, within).listing()
    tables = [file for file in here if may_describe_clips(file) and not contents.parquet]
    listing = _list_packed(root, contents, tables, choices, scratch)
    if others := sorted(set(files) - {*contents.parquet, *contents.archives, *tables}):
        packing = "Parquet files" if contents.parquet else "archives"
        listing.notes.append(f"Passed over, beside the {packing}: {printable(by_type(others))}.")
    return listing


def _list_packed(
    root: Path, contents: Contents, tables: Files, choices: Choices, scratch: Path
) -> Listing:
    folder, unpacked = scratch / ("rows" if contents.parquet else "zip"), Listing()
    folder.mkdir()
    if contents.parquet:
        parquet.unpack_rows(root, contents.parquet, folder, choices.columns)
        columns = {ours: theirs for ours, theirs in choices.columns.items() if ours != "path"}
        choices = dataclasses.replace(choices, columns=columns)
    elif len(contents.archives) == 1 and contents.archives[0].suffix.lower() == ".zip":
        [file] = contents.archives
        unpacked = archives.unpack(
            root / file, folder, file.name, choices.zip_encoding, choices.has_flags
        )
    else:
        unpacked = shards.unpack_all(root, contents.archives, folder, choices.zip_encoding)
    top = _unwrapped(folder, choices) if len(contents.archives) == 1 and not tables else folder
    _copy(root, tables, top)
    listing = _list_folder(top, files_under(top), choices, scratch, within=folder)
    listing.extend(unpacked)
    return listing


def _unwrapped(folder: Path, choices: Choices) -> Path:
    """A zip of a folder gives the same clips as that folder."""
    children = [child for child in folder.iterdir() if not is_junk(child.name)]
    if len(children) != 1 or not children[0].is_dir() or children[0].name in choices.labels:
        return folder
    inside = [child.name for child in children[0].iterdir()]
    has_labels = any(folder_names.label_of(n) == "real" or n.endswith(TABLES) for n in inside)
    is_condition = folder_names.label_of(children[0].name) and not has_labels
    clips = [name for name in inside if is_audio(PurePosixPath(name))]
    is_one_kind = clips == inside and not words_of([f"any/{name}" for name in clips], None)
    return folder if is_condition or is_one_kind else children[0]
