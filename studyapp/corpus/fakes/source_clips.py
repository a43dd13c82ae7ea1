"""The clips that fakes are made from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from detector.audio import waveform_from_bytes
from detector.base import Waveform
from detector.errors import InputError
from detector.phrases import printable
from studyapp.corpus.importer import check_name
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.storage.blobs import read_blob


def real_clips(
    corpus: Corpus, where: Sequence[str] = (), limit: int | None = None, option: str = "--where"
) -> list[Clip]:
    """The imported real clips; those made here too, if `where` names their condition."""
    clips = list(corpus.clips.filter(label=Label.REAL).order_by("pk"))
    if "condition" not in _parse(where, option):
        clips = [clip for clip in clips if clip.source_id is None]
    if not clips:
        raise InputError(
            f'"{corpus}" has no imported real clips. '
            "To use real clips that were made here, give --where condition=NAME."
        )
    return matching(clips, where)[:limit]


def matching(clips: list[Clip], where: Sequence[str]) -> list[Clip]:
    """`where` holds KEY=VALUE: a clip must have one of the values given for each key."""
    for key, wanted in _parse(where).items():
        present = {_value(clip, key) for clip in clips} - {""}
        if missing := sorted(wanted - present):
            known = printable(", ".join(sorted(present)[:20]))
            hint = f"They have: {known}." if known else f"None of them has a {key}."
            raise InputError(f'None of the clips to be used has {key} "{missing[0]}". {hint}')
        clips = [clip for clip in clips if _value(clip, key) in wanted]
    return clips


@contextmanager
def corpus_beside(corpus: Corpus, name: str) -> Iterator[Corpus]:
    """The corpus called `name`. A new one takes the members and caveats of `corpus`."""
    check_name(name)
    other, is_new = Corpus.objects.get_or_create(name=name, defaults={"caveats": corpus.caveats})
    if is_new:
        other.members.set(corpus.members.all())
    try:
        yield other
    finally:
        if is_new and not other.clips.exists():
            other.delete()


def waveform_of(clip: Clip) -> Waveform:
    return waveform_from_bytes(read_blob("originals", clip.sha256))


def save_details(clip: Clip) -> None:
    """Keep what was learnt of a source, unless listeners have begun a study that holds it."""
    if not clip.corpus.studies.filter(frozen_at__isnull=False, stimuli__clip=clip).exists():
        # Not `save`, which would give an erased clip its words back.
        details = {name: getattr(clip, name) for name in ("text", "sentence", "attributes")}
        Clip.objects.filter(pk=clip.pk).update(**details)


def _parse(where: Sequence[str], option: str = "--where") -> dict[str, set[str]]:
    wanted = defaultdict(set)
    for pair in where:
        key, _, value = (part.strip() for part in pair.partition("="))
        if not (key and value):
            raise InputError(f'{option} takes KEY=VALUE, as in speaker=103; "{pair}" is not that.')
        wanted[key.lower()].add(value)
    return wanted


def _value(clip: Clip, key: str) -> str:
    if key in ("condition", "speaker", "sentence", "name"):
        return getattr(clip, key)
    return next((value for name, value in clip.attributes.items() if name.lower() == key), "")
