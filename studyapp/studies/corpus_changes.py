"""Keep a study in step with its corpus, and say what changed.

A study that is not running, and that nobody has started, follows its corpus by itself. One that is
running takes newer clips only when it is asked to, and one that people have started never does.
"""

from collections.abc import Iterator, Sequence
from shlex import quote

from django.db import transaction
from django.db.models import Count, Max

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.clip_choice import chosen_labels, clips_stamp
from studyapp.listening.places import lock_study
from studyapp.listening.traps import prepare_traps
from studyapp.models.corpus import Corpus
from studyapp.models.problems import CLONE, CORPUS, NEWER_CLIPS, Notice, Phrase, Problem, link
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.storage.holds import holding_audio
from studyapp.studies.blocks import conditions_needed

SHAPING = {name for name, setting in SETTINGS.items() if setting.shapes_stimuli}
_MOST_NEWS = 6


def follows_corpus(study: Study) -> bool:
    return not (study.state in Study.RUNNING or study.archived_at or study.is_frozen)


def newer_clips(study: Study) -> int:
    """How many the corpus has gained since the study's stimuli were prepared."""
    if study.newest_clip is not None:
        return study.corpus.clips.filter(pk__gt=study.newest_clip).count()
    # A study from an earlier release did not note how far its corpus went.
    newest = study.stimuli.aggregate(newest=Max("clip", default=0))["newest"]
    return len(chosen_labels(study, conditions_needed(study), after=newest))


def is_outdated(study: Study) -> bool:
    """Whether it would now choose otherwise among the clips that it had to choose from."""
    chosen = chosen_labels(study, conditions_needed(study))
    if study.newest_clip is None:
        return not _clips_in(study) <= chosen.keys()
    seen = {pk: label for pk, label in chosen.items() if pk <= study.newest_clip}
    return clips_stamp(seen) != study.clips_stamp


def is_behind(study: Study) -> bool:
    return bool(newer_clips(study)) or is_outdated(study)


@holding_audio()
def follow_corpus(study: Study) -> list[str]:
    """Bring a draft up to date, preparing only the clips that it lacks. Returns what to say."""
    from studyapp.corpus.stimuli import build_stimuli, store_stimuli
    from studyapp.scoring.pools import pool_digest, pool_of
    from studyapp.scoring.queue import queue_scoring

    if not (follows_corpus(study) and is_behind(study)):
        return []
    study.refresh_from_db()
    had, conditions = _clips_in(study), conditions_needed(study)
    was_scored = DetectorJob.objects.filter(pool=pool_digest(study)).exists()
    unused = _unused_conditions(study, conditions)
    prepared = build_stimuli(study, conditions, reuse=True)
    with transaction.atomic():
        locked = lock_study(study.pk)
        if not (follows_corpus(locked) and is_behind(locked)):
            # Someone else has just done this.
            study.refresh_from_db()
            return []
        if recipe_of(locked) != recipe_of(study):
            raise InputError(f"Someone else changed {study} just now. Look at it, and try again.")
        store_stimuli(study, prepared)
        if study.attention_traps and _has_trap_voices(study):
            prepare_traps(study)
        news = [*_gains_and_losses(study, had, _clips_in(study)), *unused]
        tell(study, news)
    if was_scored and study.detectors and pool_of(study).exists():
        queue_scoring(study)
    return [*news, *prepared.warnings]


def update_drafts(corpus: Corpus) -> list[Notice]:
    """What a change to the corpus means for each of its studies."""
    said: list[Notice] = []
    for study in corpus.studies.filter(kind=Study.Kind.LISTENING, archived_at=None).order_by("pk"):
        try:
            said += follow_corpus(study)
        except InputError as error:
            said.append(f"{study} has not followed its corpus yet. {error}")
        if not follows_corpus(study):
            said += _unused_clips(study)
    return said


def recipe_of(study: Study) -> tuple[dict[str, object], list[str]]:
    """All the settings that its stimuli depend on."""
    return {name: getattr(study, name) for name in SHAPING}, conditions_needed(study)


def tell(study: Study, news: Sequence[str]) -> None:
    """The checklist shows the latest of these until the study is opened. They name no clip."""
    study.corpus_news = "\n".join([*study.corpus_news.splitlines(), *news][-_MOST_NEWS:])
    study.save(update_fields=["corpus_news"])


def corpus_notices(study: Study) -> Iterator[Problem]:
    if study.is_copy:
        return
    if not study.is_frozen:
        yield from (Problem(CORPUS, line) for line in study.corpus_news.splitlines())
    if not follows_corpus(study):
        yield from _unused_clips(study)


def _unused_clips(study: Study) -> Iterator[Problem]:
    newer = newer_clips(study)
    wrong = f"The corpus has {counted(newer, 'newer clip')} that {study} does not use."
    if study.is_frozen:
        if newer:
            remedy = ["Listeners have started, so ", link("clone it", CLONE), " to use them."]
            yield Problem(CORPUS, wrong, remedy)
    elif newer or is_outdated(study):
        run = f"earwitness create_study {study} --corpus {quote(study.corpus.name)} --update"
        update = Phrase(f"update it with: {run} --newer-clips", "update it", (NEWER_CLIPS,))
        wrong = wrong if newer else f"The corpus has changed since {study} chose its clips."
        yield Problem(CORPUS, wrong, ["Until someone starts, you can ", update, Phrase("", ".")])


def _clips_in(study: Study) -> set[int]:
    return set(study.stimuli.values_list("clip", flat=True))


def _has_trap_voices(study: Study) -> bool:
    return {*study.trap_recordings.values_list("language", flat=True)} >= {*study.languages}


def _gains_and_losses(study: Study, had: set[int], has: set[int]) -> list[str]:
    changes = {"gained": len(has - had), "lost": len(had - has)}
    said = " and ".join(f"{verb} {counted(n, 'clip')}" for verb, n in changes.items() if n)
    return [f"{study} has followed its corpus: it {said}, and has {len(has):,}."] if said else []


def _unused_conditions(study: Study, conditions: Sequence[str]) -> list[str]:
    if study.newest_clip is None:
        return []
    newer = study.corpus.clips.filter(pk__gt=study.newest_clip).exclude(condition__in=conditions)
    sizes = newer.values_list("condition").annotate(Count("pk")).order_by("condition")
    named = [f'{count:,} of "{printable(name)}"' for name, count in sizes]
    wrong = f"The corpus has gained clips that the design of {study} does not ask for"
    return [f"{wrong}: {first_few(named)}."] if named else []
