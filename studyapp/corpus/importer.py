"""Bring clips into a corpus: all of them, or none."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from django.db import IntegrityError, transaction

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.entries import Choices, Entry, Problem
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.sentences import sentence_of
from studyapp.corpus.source_checks import Checked, check, check_names, describe
from studyapp.corpus.sources.listings import open_source
from studyapp.corpus.sources.name_details import add_name_details
from studyapp.corpus.sources.paired_names import Pairing, pairing_of
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.storage.blobs import save_blob
from studyapp.storage.holds import holding_audio

_DETAILS = ("speaker", "sentence", "text")


@dataclass(frozen=True)
class ConditionSummary:
    """`speakers` and `sentences` count the different ones. The last three describe one clip."""

    condition: str
    label: str
    clips: int
    speakers: int
    sentences: int
    example: str
    speaker: str
    sentence: str


def _summarise(clips: Iterable[Clip]) -> list[ConditionSummary]:
    groups = defaultdict(list)
    for clip in clips:
        groups[clip.condition, clip.label].append(clip)
    return [
        ConditionSummary(
            condition,
            label,
            len(members),
            len({clip.speaker for clip in members} - {""}),
            len({clip.sentence for clip in members} - {""}),
            members[0].name,
            members[0].speaker,
            members[0].text[:40] or members[0].sentence,
        )
        for (condition, label), members in sorted(groups.items())
    ]


@dataclass(frozen=True)
class ImportResult:
    """In a dry run `corpus` is None, and `added` is what would be."""

    corpus: Corpus | None
    # (condition, label) to the number of clips.
    added: Mapping[tuple[str, str], int]
    already: int
    # Sets of byte-identical files.
    duplicates: Sequence[Sequence[str]]
    skipped: Sequence[Problem]
    notes: Sequence[str]
    summary: Sequence[ConditionSummary] = ()
    # Whether file names gave labels or details, which is worth a look before they are kept.
    by_file_names: bool = False
    # Whether clips of one name were taken for one sentence.
    is_paired: bool = False
    # Matching names that have not been taken for one sentence.
    pairing: Pairing | None = None
    # By id, what the source adds to clips that were already there. The caller saves it.
    details: Mapping[int, Mapping[str, str]] = field(default_factory=dict)


class BadClips(InputError):
    """`usable` counts the clips that have nothing wrong with them."""

    def __init__(self, problems: Sequence[Problem], usable: int, notes: Sequence[str]) -> None:
        self.problems, self.usable = problems, usable
        advice = "Mend or remove them, or leave them out with --skip-bad."
        if not usable:
            advice = " ".join(["No usable clip is left.", *notes])
        listed = "".join(f"  {problem}\n" for problem in problems)
        super().__init__(
            f"{len(problems):,} file(s) cannot be used, so nothing was imported:\n{listed}{advice}"
        )


def import_clips(
    source: str | Path,
    corpus_name: str,
    *,
    dry_run: bool = False,
    skip_bad: bool = False,
    choices: Choices | None = None,
    preview_names: bool = False,
) -> ImportResult:
    """`source` is a folder, zip, manifest, protocol file or `hf:OWNER/DATASET`.

    With `preview_names`, it is a dry run if file names turn out to give labels or details.
    Raises `UnclearFolders` if it needs `choices.labels`, `UnclearValues` if it needs
    `choices.values`, and `BadClips` unless `skip_bad`.
    """
    check_name(corpus_name)
    choices = choices or Choices()
    with open_source(source, choices, fetch=not dry_run) as listing:
        if not (listing.has_audio or listing.entries or listing.problems):
            return ImportResult(None, {}, 0, [], [], listing.notes)
        stored = Clip.objects.filter(corpus__name=corpus_name).order_by("pk")
        existing = list(stored.defer("attributes"))
        is_paired = add_name_details(listing, choices, existing)
        checked = (check if listing.has_audio else check_names)(listing.entries, existing)
        problems = sorted(listing.problems + checked.problems)
        usable = len(checked.new) + checked.already
        if problems and not (skip_bad and usable):
            raise BadClips(problems, usable, listing.notes)
        if not usable:
            raise InputError("Every folder was left out, so there is nothing to import.")
        is_dry = dry_run or (preview_names and listing.by_file_names)
        corpus = None if is_dry else _store(corpus_name, checked.new)
    new = [clip for clip, _ in checked.new]
    details = _new_details(checked, choices)
    now = {old.pk: clip for old, clip in checked.again if "sentence" in details.get(old.pk, ())}
    clips = [*(now.get(clip.pk, clip) for clip in existing), *new]
    return ImportResult(
        corpus,
        Counter((clip.condition, clip.label) for clip in new),
        checked.already,
        checked.duplicates,
        problems,
        [*listing.notes, *_notes(checked, details)],
        _summarise(new),
        listing.by_file_names,
        is_paired,
        pairing_of(clips) if choices.sentence_from_name is None else None,
        details,
    )


def _new_details(checked: Checked, choices: Choices) -> dict[int, dict[str, str]]:
    """Importing again fills blanks. It replaces only what the user asks to read from names."""
    replaced = {"sentence"} if choices.sentence_from_name else set()
    replaced |= {name for name in _DETAILS if f"{{{name}}}" in choices.names.lower()}
    details = {
        old.pk: {
            name: getattr(clip, name)
            for name in _differing(old, clip)
            if name in replaced or not getattr(old, name)
        }
        for old, clip in checked.again
    }
    return {pk: values for pk, values in details.items() if values}


def _differing(old: Clip, new: Clip) -> list[str]:
    return [name for name in _DETAILS if getattr(new, name) not in ("", getattr(old, name))]


def _notes(checked: Checked, details: Mapping[int, Mapping[str, str]]) -> Iterator[str]:
    if names := [printable(name) for name in checked.cancelling]:
        yield (
            f"The channels of {first_few(names, 3)} cancel each other when mixed, so the loudest "
            "channel will be used alone."
        )
    if names := [
        printable(old.name)
        for old, clip in checked.again
        if len(_differing(old, clip)) > len(details.get(old.pk, ()))
    ]:
        yield (
            f"The corpus has another speaker, sentence or text for {counted(len(names), 'clip')}, "
            f"such as {names[0]}, and keeps it. To change that, correct the corpus."
        )


def add_clip(
    corpus: Corpus,
    data: bytes,
    name: str,
    label: str,
    condition: str,
    speaker: str = "",
    text: str = "",
    sentence: str = "",
    attributes: Mapping[str, str] | None = None,
    source: Clip | None = None,
) -> Clip:
    """Store one audio file. Adding the same again returns the clip that is already there.

    A clip that speaks its `source`'s words takes that one's sentence.
    """
    if label not in Label.values:
        raise ValueError(f"{label!r} is not a label")
    if (
        source
        and not sentence
        and sentence_of(source.text) in ("", sentence_of(text or source.text))
    ):
        sentence = source.sentence
    details = {key: str(value) for key, value in (attributes or {}).items()}
    entry = Entry(name, Path(name), label, condition, speaker, text, sentence, details)
    try:
        clip, _ = describe(entry, data)
    except InputError as error:
        raise InputError(f"{printable(name)}: {error}") from error
    if old := corpus.clips.filter(name=name).first():
        if (old.sha256, old.label) != (clip.sha256, clip.label):
            raise InputError(f'{corpus} already has another clip called "{printable(name)}".')
        return old
    clip.corpus, clip.source = corpus, source
    with holding_audio():
        save_blob("originals", data)
        with transaction.atomic():
            # Locked, so that an erasure of the source either finds this clip or prevents it.
            if source and not Clip.objects.select_for_update(no_key=True).filter(pk=source.pk):
                raise InputError("its speaker has been erased")
            clip.save()
    return clip


def check_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > 100:
        raise InputError(f"{name!r} cannot name a corpus: use 1 to 100 printable characters.")


@holding_audio()
def _store(corpus_name: str, new: Sequence[tuple[Clip, Entry]]) -> Corpus:
    """Audio first, rows last: a killed import leaves only files, which are swept away."""
    stored = on_all_cores(
        lambda pair: save_blob("originals", pair[1].path.read_bytes()), new, "Storing"
    )
    for (clip, _), sha256 in zip(new, stored, strict=True):
        if sha256 != clip.sha256:
            raise InputError(f"{printable(clip.name)} changed during the import. Import again.")
    try:
        with transaction.atomic():
            corpus, _ = Corpus.objects.get_or_create(name=corpus_name)
            for clip, _entry in new:
                clip.corpus = corpus
            Clip.objects.bulk_create([clip for clip, _ in new], batch_size=1000)
    except IntegrityError:
        raise InputError("Another import added the same clips meanwhile. Import again.") from None
    return corpus
