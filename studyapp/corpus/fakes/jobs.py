"""Make clips in parallel and store each as it is done, so that a run can be taken up again."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from django.db import IntegrityError, transaction

from detector.audio import encode_wav
from detector.base import SAMPLE_RATE, Waveform
from detector.errors import InputError
from detector.phrases import first_few, printable
from studyapp.corpus.fakes.source_clips import save_details
from studyapp.corpus.importer import add_clip
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.sentences import HEARD_BY, INTELLIGIBLE
from studyapp.models.corpus import Clip, Corpus, Label

# With this many failures and no success, the fault is in the settings.
_HOPELESS = 5
_LISTED_FAILURES = 20
# They describe one sound, and would be untrue of another made from it.
_NOT_INHERITED = ("stoi", "pesq", INTELLIGIBLE, HEARD_BY)


@dataclass(frozen=True)
class Made:
    samples: Waveform
    rate: int = SAMPLE_RATE
    measures: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """One clip to be made. `make` runs on another thread, and leaves the database alone."""

    source: Clip
    label: str
    condition: str
    speaker: str
    # Stored as attributes. A clip that was made with others is never passed off as this one.
    parameters: Mapping[str, str]
    make: Callable[[], Made]
    # Tells apart several clips of one condition and source.
    variant: str = ""


@dataclass(frozen=True)
class Outcome:
    # One for each job, made now or before.
    clips: Sequence[Clip]
    added: int


def seed_for(seed: int, *purpose: str) -> int:
    """A seed of its own for each clip, so that order, cores and interruptions change nothing."""
    return int.from_bytes(hashlib.sha256("\0".join([str(seed), *purpose]).encode()).digest()[:4])


def check_condition(corpus: Corpus, condition: str, label: str) -> None:
    """Clips made here are not to mingle with imported ones."""
    if (
        not 0 < len(condition) <= 100
        or condition != condition.strip()
        or not condition.isprintable()
    ):
        raise InputError(
            f"{condition!r} cannot name a condition: use 1 to 100 printable characters."
        )
    if corpus.clips.filter(condition=condition).exclude(label=label, source__isnull=False).exists():
        raise InputError(
            f'"{corpus}" already has other clips in a condition "{condition}". '
            "Name a new one with --condition."
        )


def run_jobs(
    corpus: Corpus, jobs: Sequence[Job], before: Callable[[list[Clip]], None] | None = None
) -> Outcome:
    """Make what is not there yet. `before` is given the sources of that, if there are any."""
    clips = {clip.name: clip for clip in corpus.clips.all()}
    named = _named(jobs, clips)
    pending = [(name, job) for name, job in named.items() if name not in clips]
    if before and pending:
        before([job.source for _, job in pending])
    results = on_all_cores(_attempt, [job for _, job in pending], "Making clips")
    added, failures = 0, []
    for (name, job), result in zip(pending, results, strict=True):
        try:
            if isinstance(result, InputError):
                raise result
            clips[name] = _store(corpus, name, job, result)
            added += 1
        except InputError as error:
            failures.append(printable(f"{job.source.name}: {error}"))
            if not added and len(failures) >= _HOPELESS and len(pending) == len(jobs):
                break
    if failures:
        raise InputError(_failure_report(failures, added, len(pending)))
    return Outcome([clips[name] for name in named], added)


def _named(jobs: Sequence[Job], existing: Mapping[str, Clip]) -> dict[str, Job]:
    named: dict[str, Job] = {}
    for job in jobs:
        folder = "/".join(filter(None, [job.condition, job.variant]))
        path = job.source.name.removeprefix(f"{job.source.condition}/")
        name = f"{folder}/{path.removesuffix(PurePosixPath(path).suffix)}.wav"
        if name in named or (name in existing and existing[name].source_id != job.source.pk):
            # Sources may differ in nothing but their folder or extension.
            name = f"{name.removesuffix('.wav')}-{seed_for(0, job.source.name):08x}.wav"
        if name in existing:
            _check_parameters(existing[name], job)
        named[name] = job
    return named


def _check_parameters(clip: Clip, job: Job) -> None:
    before = {**clip.attributes, "speaker": clip.speaker}
    for key, value in {**job.parameters, "speaker": job.speaker}.items():
        if before.get(key, "") != value:
            raise InputError(
                printable(
                    f'{clip.name} was made with {key} "{before.get(key, "")}", not "{value}". '
                    "Repeat the earlier settings to go on, or name a new --condition."
                )
            )


def _attempt(job: Job) -> Made | InputError:
    try:
        return job.make()
    except InputError as error:
        return error


def _store(corpus: Corpus, name: str, job: Job, made: Made) -> Clip:
    source = job.source
    inherited = {
        key: value for key, value in source.attributes.items() if key not in _NOT_INHERITED
    }
    attributes = {**inherited, **job.parameters, **made.measures}
    data = encode_wav(made.samples, made.rate)
    try:
        with transaction.atomic():
            if not source.sentence and job.condition != source.condition:
                # Whatever the words are, no listener should hear them twice.
                source.sentence = f"recording-{source.sha256[:16]}"
                save_details(source)
            return add_clip(
                corpus,
                data,
                name,
                Label(job.label),
                job.condition,
                speaker=job.speaker,
                text=source.text,
                sentence=source.sentence,
                attributes={key: value for key, value in attributes.items() if value},
                source=source,
            )
    except IntegrityError:
        raise InputError("another run made the same clip meanwhile") from None


def _failure_report(failures: Sequence[str], added: int, wanted: int) -> str:
    listed = first_few(failures, _LISTED_FAILURES, "\n  ", "\n  ")
    return (
        f"Made {added:,} of {wanted:,} clips. These failed:\n  {listed}\n"
        "What was made is kept: the same command makes only the rest."
    )
