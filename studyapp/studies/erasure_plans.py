"""Work out what erasing a person would delete, and why. Nothing here changes anything."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.db.models import Q

from detector.errors import InputError
from detector.phrases import counted, first_few, listed, printable
from studyapp.corpus.corrections import name_fits
from studyapp.corpus.namesakes import Namesakes, named_clips, namesakes
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.models.listening import Session
from studyapp.models.recording import Speaker, Take
from studyapp.models.study import Study
from studyapp.storage.voice_models import models_taught_by

_BATCH = 500
# A shorter name turns up in file names by chance.
_TELLING_LETTERS = 3
_BY_NAME = "If any are theirs, erase those clips by name."


class WhichSpeaker(InputError):
    """The name covers several people, and only the researcher knows who is meant."""

    def __init__(self, name: str, people: dict[str, list[Clip]]) -> None:
        self.people = {origin: _with_names(clips) for origin, clips in people.items()}
        lines = [printable(f"  {origin}: {clips}") for origin, clips in self.people.items()]
        first = printable(f'The clips of "{name}" came from {len(people)} speakers:')
        last = "Name the one to erase with --only, or all of them if they are one person."
        super().__init__("\n".join([first, *lines, last]))


@dataclass
class Erasure:
    # The id of the corpus that it starts from.
    home: int
    clips: dict[int, Clip] = field(default_factory=dict)
    # For each clip, the end of a sentence that says why it goes.
    reasons: dict[int, str] = field(default_factory=dict)
    # Those who recorded on this site, each with the number of their takes.
    speakers: dict[Speaker, int] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)
    models: set[Path] = field(default_factory=set)
    studies: list[Study] = field(default_factory=list)
    # Other people's clips that bear this person's name, each with the name to go back to.
    renamed: dict[int, str] = field(default_factory=dict)
    # What stays, though it may be theirs.
    doubts: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = {
            "take": sum(self.speakers.values()),
            "clip": len(self.clips),
            "voice model": len(self.models),
        }
        return listed([counted(n, noun) for noun, n in counts.items() if n] or ["no audio"])

    def lines(self) -> list[str]:
        """What goes, and why."""
        lines = [
            f"{counted(takes, 'take')} that {speaker} recorded for the project {speaker.project}."
            for speaker, takes in self.speakers.items()
        ]
        groups = defaultdict(list)
        for pk, clip in self.clips.items():
            groups[clip.corpus_id, self.reasons[pk]].append(clip)
        for (_, reason), clips in groups.items():
            lines.append(f'In "{clips[0].corpus}", {self.described(clips)}: {reason}.')
        if self.models:
            lines.append(f"{counted(len(self.models), 'voice model')} trained on these clips.")
        return [printable(line) for line in lines]

    def described(self, clips: Sequence[Clip]) -> str:
        """Clips of one corpus. Another corpus may be someone else's, so its names are not given."""
        is_home = clips[0].corpus_id == self.home
        return _with_names(clips) if is_home else counted(len(clips), "clip")

    def add(self, clips: Iterable[Clip], reason: str) -> list[Clip]:
        """Returns those that are new to it."""
        new = [clip for clip in clips if clip.pk not in self.clips]
        self.clips |= {clip.pk: clip for clip in new}
        self.reasons |= {clip.pk: reason for clip in new}
        return new


def plan_erasure(
    corpus: Corpus, speaker: str = "", only: Collection[str] = (), patterns: Sequence[str] = ()
) -> Erasure:
    """Of a speaker's clips, and of any that fit `patterns`. Raises WhichSpeaker for lack of `only`.

    Other corpora are reached only through what was made from these clips, or was recorded here.
    """
    erasure = Erasure(corpus.pk)
    if speaker or not patterns:
        group = _known_speaker(corpus, speaker)
        if unknown := sorted(set(only) - group.people.keys()):
            came = f'The clips of "{speaker}" came from {listed(list(group.people))}'
            raise InputError(printable(f'{came}, and none from "{unknown[0]}".'))
        if len(group.people) > 1 and not only:
            raise WhichSpeaker(speaker, group.people)
        _add_people(erasure, speaker, group, only or group.people.keys())
    clips = named_clips().filter(corpus=corpus).order_by("pk")
    for pattern in patterns:
        if not (fitting := [clip for clip in clips if name_fits(clip.name, pattern)]):
            raise InputError(printable(f'No clip of "{corpus}" has a name like {pattern}.'))
        erasure.add(fitting, f"named like {pattern}")
    ours = Speaker.objects.filter(project__study__corpus=corpus)
    audio = {clip.sha256 for clip in erasure.clips.values()}
    takes = Take.objects.filter(speaker__in=ours).values_list("speaker", "sha256")
    takers = {pk for pk, sha256 in takes if sha256 in audio}
    recorded = [each for each in ours if each.pk in takers or each.name in erasure.names]
    return _completed(erasure, recorded)


def plan_withdrawal(speaker: Speaker, *, alone: bool = False) -> Erasure:
    """Of someone who recorded here. Unless `alone`, also of who they are in other projects."""
    withdrawn = Speaker.objects.filter(session__state=Session.State.WITHDRAWN)
    # An erasure that broke off goes on with those whom it began with.
    others = [
        other
        for other in same_person(speaker)
        if withdrawn.contains(other) or not (alone or withdrawn.contains(speaker))
    ]
    return _completed(Erasure(speaker.project.study.corpus_id), [speaker, *others])


def same_person(speaker: Speaker) -> list[Speaker]:
    """The speakers of other projects to whom a correction has given the same name."""
    corpus_id = speaker.project.study.corpus_id
    clips = named_clips().filter(corpus=corpus_id, sha256__in=speaker.takes.values("sha256"))
    groups = [namesakes(corpus_id, name) for name in {clip.speaker for clip in clips} - {""}]
    others = {other for group in groups if group.recorded_as_one for other in group.recorded}
    return sorted(others - {speaker}, key=lambda other: other.pk)


def _known_speaker(corpus: Corpus, name: str) -> Namesakes:
    if name and (group := namesakes(corpus.pk, name)).people:
        return group
    clips = corpus.clips.exclude(speaker="")
    known = sorted(set(clips.values_list("speaker", flat=True)))
    hint = f"It has {first_few(known, 10)}." if known else "Its clips name no speakers."
    if name and (moved := clips.filter(former_speaker=name).first()):
        hint = f'A correction has given their clips to "{moved.speaker}".'
    raise InputError(printable(f'"{corpus}" has no speaker "{name}". {hint}'))


def _add_people(erasure: Erasure, name: str, group: Namesakes, chosen: Collection[str]) -> None:
    others = {origin: clips for origin, clips in group.people.items() if origin not in chosen}
    for origin in group.people.keys() - others.keys():
        erasure.add(group.people[origin], f'the speaker is "{name}"')
        erasure.names.add(origin)
    if not others:
        erasure.add(group.unclaimed, f'the speaker is "{name}"')
        erasure.names.add(name)
        return
    for origin, clips in others.items():
        if name in chosen:
            erasure.renamed |= {clip.pk: origin for clip in clips}
        erasure.doubts.append(
            f'"{clips[0].corpus}" keeps {erasure.described(clips)}, which had the same speaker '
            f'but came from "{origin}". If that is the same person, erase the speaker '
            f'"{origin if name in chosen else name}" there too.'
        )
    if clips := group.unclaimed:
        erasure.doubts.append(
            f'"{clips[0].corpus}" keeps {erasure.described(clips)}, whose speaker "{name}" '
            f"was more than one person. {_BY_NAME}"
        )


def _completed(erasure: Erasure, recorded: Sequence[Speaker]) -> Erasure:
    _add_recorded(erasure, recorded)
    new = list(erasure.clips.values())
    while new:
        new = _add_what_follows(erasure, new)
    corpora = {clip.corpus_id for clip in erasure.clips.values()}
    erasure.studies = [
        study
        for study in Study.objects.filter(corpus__in=corpora).order_by("pk")
        if not erasure.clips.keys().isdisjoint(study.stimuli.values_list("clip", flat=True))
    ]
    doubts = [*erasure.doubts, *_doubts(erasure, corpora | {erasure.home})]
    erasure.doubts = [printable(doubt) for doubt in dict.fromkeys(doubts)]
    return erasure


def _add_recorded(erasure: Erasure, speakers: Sequence[Speaker]) -> None:
    """In every corpus: their takes, and the clips that have the name of those, or their own."""
    erasure.speakers = {speaker: speaker.takes.count() for speaker in speakers}
    own = {speaker.name for speaker in speakers}
    erasure.names |= own
    audio = Take.objects.filter(speaker__in=speakers).values("sha256")
    copies = list(named_clips().filter(sha256__in=audio).order_by("pk"))
    erasure.add(copies, "recorded by them")
    places = {(clip.corpus_id, clip.speaker) for clip in copies if clip.speaker}
    for corpus_id, name in named_clips().filter(speaker__in=own).values_list("corpus", "speaker"):
        places.add((corpus_id, name))
    holders = {erasure.home, *(clip.corpus_id for clip in copies)}
    for corpus_id, name in sorted(places):
        group = namesakes(corpus_id, name)
        labels = {clip.label for clips in group.people.values() for clip in clips}
        # Real speech of that name in an unrelated corpus may well be a stranger's.
        if own & group.people.keys() and (corpus_id in holders or labels == {Label.FAKE}):
            _add_people(
                erasure, name, group, {*erasure.names} if corpus_id == erasure.home else own
            )


def _add_what_follows(erasure: Erasure, clips: Sequence[Clip]) -> list[Clip]:
    new = erasure.add(_where("source", [clip.pk for clip in clips]), "made from their clips")
    audio = {(clip.corpus_id, clip.sha256) for clip in clips}
    hashes = {sha256 for _, sha256 in audio}
    same = (clip for clip in _where("sha256", hashes) if (clip.corpus_id, clip.sha256) in audio)
    new += erasure.add(same, "the same audio as their clips")
    for folder, fingerprint in models_taught_by(hashes):
        erasure.models.add(folder)
        spoken = named_clips().filter(attributes__training_fingerprint=fingerprint)
        new += erasure.add(spoken, "spoken by a model of their voice")
    return new


def _doubts(erasure: Erasure, corpora: Collection[int]) -> Iterator[str]:
    def staying(clips: Iterable[Clip]) -> Iterator[tuple[Corpus, str]]:
        by_corpus: dict[int, dict[int, Clip]] = defaultdict(dict)
        for clip in clips:
            if clip.pk not in erasure.clips and clip.pk not in erasure.renamed:
                by_corpus[clip.corpus_id][clip.pk] = clip
        for found in map(list, map(dict.values, by_corpus.values())):
            yield found[0].corpus, erasure.described(found)

    names, everything = erasure.names, Clip.objects.order_by("pk")
    copies = _where("sha256", {clip.sha256 for clip in erasure.clips.values()})
    for corpus, clips in staying([*copies, *everything.filter(speaker__in=names)]):
        yield (
            f'"{corpus}" keeps {clips} with the same audio or the same speaker. If that is the '
            "same person, erase them there too."
        )
    for corpus, clips in staying(everything.filter(corpus__in=corpora, former_speaker__in=names)):
        yield f'"{corpus}" keeps {clips} that a correction gave to another speaker. {_BY_NAME}'
    uploaded = everything.filter(corpus__in=corpora, label=Label.FAKE, source=None)
    mentioning = {}
    for name in (name for name in names if len(name) >= _TELLING_LETTERS):
        word = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", re.IGNORECASE)
        for clip in uploaded.filter(Q(name__icontains=name) | Q(attributes__icontains=name)):
            if clip.speaker not in names and any(
                map(word.search, [clip.name, *map(str, clip.attributes.values())])
            ):
                mentioning[clip.pk] = clip
    for corpus, clips in staying(mentioning.values()):
        yield f'"{corpus}" keeps fakes whose names or attributes mention them: {clips}. {_BY_NAME}'
    unnamed = (clip for clip in uploaded.filter(speaker="") if clip.pk not in mentioning)
    for corpus, clips in staying(unnamed if names else ()):
        yield f'"{corpus}" keeps uploaded fakes that name no speaker: {clips}. {_BY_NAME}'


def _where(column: str, values: Collection[Any]) -> Iterator[Clip]:
    ordered = sorted(values)
    for start in range(0, len(ordered), _BATCH):
        batch = {f"{column}__in": ordered[start : start + _BATCH]}
        yield from named_clips().filter(**batch).order_by("pk")


def _with_names(clips: Sequence[Clip]) -> str:
    return f"{counted(len(clips), 'clip')} ({first_few([clip.name for clip in clips], 2)})"
