"""A folder of audio files, read together with the tables that lie in it."""

import dataclasses
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from detector.audio_files import by_type, is_audio
from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.entries import Choices, Listing
from studyapp.corpus.formats import protocol_of
from studyapp.corpus.sources import folder_names, parquet
from studyapp.corpus.sources.layout import TRANSCRIPTS, UnclearFolders, list_folders
from studyapp.corpus.sources.manifests import add_details, list_manifest
from studyapp.tables.files.headers import MissingColumn

TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".jsonl")
_PROTOCOL_NAME = re.compile(
    r"(^|/)(meta\.csv|CM/trial_metadata\.txt|ASVspoof2019\.[LP]A\.cm\..*\.txt"
    r"|ASVspoof5\.(train|.*track_1)\.tsv)$"
)
_METADATA = re.compile(r"(.*[-_])?metadata\.(csv|jsonl|parquet)")


def may_describe_clips(file: PurePosixPath) -> bool:
    """Whether it could be a manifest or a protocol."""
    is_on_top = len(file.parts) == 1 and file.suffix.lower() in TABLES
    return is_on_top or bool(_METADATA.fullmatch(file.name) or _PROTOCOL_NAME.search(str(file)))


@dataclass
class AudioFolder:
    """With `within`, its tables are a stranger's, and no path may lead out of that folder."""

    root: Path
    files: Sequence[PurePosixPath]
    choices: Choices
    scratch: Path
    within: Path | None
    _used: set[PurePosixPath] = field(default_factory=set)
    _unlabelled: list[str] = field(default_factory=list)

    def listing(self) -> Listing:
        tables = [file for file in self.files if may_describe_clips(file)]
        on_top = [file for file in tables if len(file.parts) == 1]
        below = [file for file in tables if file not in on_top and _METADATA.fullmatch(file.name)]
        listing = self._protocols(tables) or self._manifests(on_top)
        listing = self._with_unlisted(listing) if listing else self._by_names(on_top, below)
        described = {entry.path.with_suffix("") for entry in listing.entries if entry.text}
        if others := [
            file
            for file in self.files
            if not is_audio(file)
            and file not in self._used
            and not (file.suffix in TRANSCRIPTS and (self.root / file).with_suffix("") in described)
        ]:
            listing.notes.append(f"Passed over, as not audio: {printable(by_type(others))}.")
        return listing

    def _audio(self) -> list[PurePosixPath]:
        return [file for file in self.files if is_audio(file)]

    def _protocols(self, tables: Sequence[PurePosixPath]) -> Listing | None:
        named = [file for file in tables if _PROTOCOL_NAME.search(str(file))]
        if not (protocols := [file for file in named if protocol_of(self.root / file)]):
            return None
        listing = Listing()
        for file in protocols:
            listing.extend(list_manifest(self.root / file, self.choices, within=self.within))
        self._used.update(protocols)
        return listing

    def _manifests(self, tables: Sequence[PurePosixPath]) -> Listing | None:
        found = {}
        for file in tables:
            try:
                found[file] = list_manifest(
                    self.root / file,
                    self.choices,
                    within=self.within,
                    root=self.root,
                    copy=self._readable(file),
                )
            except MissingColumn as missing:
                if file.stem.lower() == "manifest":
                    raise
                self._unlabelled.append(str(missing))
        names = [printable(str(file)) for file in found]
        are_parts = all(_METADATA.fullmatch(f.name) or folder_names.is_split(f.stem) for f in found)
        if len(found) > 1 and not are_parts:
            raise InputError(f"{' and '.join(names)} are each a manifest. Import one, or keep one.")
        listing = Listing(notes=[f"Labels were taken from {first_few(names)}."])
        for part in found.values():
            listing.extend(part)
        self._used.update(found)
        return listing if found else None

    def _readable(self, file: PurePosixPath) -> Path:
        if file.suffix != ".parquet":
            return self.root / file
        copy = self.scratch / "tables" / file
        copy.parent.mkdir(parents=True, exist_ok=True)
        parquet.write_as_csv(self.root / file, copy)
        return copy

    def _by_names(self, on_top: Sequence[PurePosixPath], below: Sequence[PurePosixPath]) -> Listing:
        """Tables further down may cover only a part, so they give labels only where names fail."""
        try:
            listing = list_folders(self.root, self._audio(), self.choices)
        except UnclearFolders as unclear:
            if listed := self._manifests(below):
                return self._with_unlisted(listed)
            hint = next(iter(self._unlabelled), "")
            raise UnclearFolders(unclear.folders, unclear.examples, hint) from None
        for file in [*on_top, *below]:
            # One that cannot be read is counted among the files that were passed over.
            with suppress(InputError):
                if add_details(
                    listing, self._readable(file), (self.root / file).parent, self.choices
                ):
                    self._used.add(file)
        if used := sorted(printable(str(file)) for file in self._used):
            listing.notes.append(f"The clips' details were taken from {first_few(used)}.")
        return listing

    def _with_unlisted(self, listing: Listing) -> Listing:
        """Audio that no table lists is taken only from folders that the user has labelled."""
        listed = {entry.path for entry in listing.entries}
        unlisted = [file for file in self._audio() if self.root / file not in listed]
        if self.choices.labels:
            labels = {".": "skip", **self.choices.labels}
            choices = dataclasses.replace(self.choices, labels=labels)
            listing.extend(list_folders(self.root, unlisted, choices))
        elif unlisted:
            flags = " --real FOLDER or --fake FOLDER adds a folder's." * self.choices.has_flags
            listing.notes.append(
                f"Left out, as not listed there: {counted(len(unlisted), 'audio file')}, such as "
                f"{printable(str(unlisted[0]))}.{flags}"
            )
        return listing
