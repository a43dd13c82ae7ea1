"""Why a verdict may not hold for other listeners, other voices or other detectors."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from detector.phrases import counted, listed, named
from detector.profiles import RECOMMENDED, Profile, profile_of
from detector.training_corpora import recognised
from detector.verification import UNVERIFIED
from studyapp.analysis.answers import Answers
from studyapp.analysis.trials import FEWEST_LISTENERS
from studyapp.analysis.variance import FEWEST_SPEAKERS
from studyapp.datasets.dataset import Dataset

# Columns of a pool, where it has them, whose words may say where its clips came from.
_TELLING = ("clip", "speaker", "condition", "corpus", "dataset", "source", "subset")


def on_few_listeners(answers: Answers) -> Iterator[str]:
    if answers.trials.has_enough_listeners:
        return
    few = f"{(count := len(answers.listener_names))} listeners are"
    if count == 1:
        few = "One listener is"
    elif count >= FEWEST_LISTENERS:
        few = "Most answers come from one or two listeners, who are"
    yield (
        f"{few} too few to say how other people would do: that takes at least "
        f"{FEWEST_LISTENERS}. The figures describe these listeners only."
    )


def on_unnamed_voices(answers: Answers) -> Iterator[str]:
    unnamed = answers.clips.speaker < 0
    if unnamed.any():
        whose = "" if unnamed.all() else f" of {unnamed.sum():,} of {len(unnamed):,} clips"
        yield (
            f"The speakers{whose} are not named, so the result may not hold for other voices: if "
            f"clips share speakers, the intervals are too narrow. Give each clip's speaker to "
            f"allow for that."
        )


def on_few_voices(answers: Answers) -> Iterator[str]:
    clips = answers.clips
    known, speakers = clips.speaker >= 0, clips.speaker.max() + 1
    if speakers == known.sum() or min(clips.clips_by_class) < 2:
        return
    fixed = known & ~answers.trials.clusters.by_speaker
    advice = (
        f"To allow for others, each condition needs {FEWEST_SPEAKERS} or more speakers within it, "
        f"with about as many clips each."
    )
    if answers.trials.clusters.unit != "speaker":
        yield f"The intervals hold for these voices only ({counted(speakers, 'speaker')}). {advice}"
    elif fixed.any():
        names = named(answers.condition_names[np.unique(clips.condition[fixed])])
        yield f"For {names}, the intervals hold for these voices only. {advice}"


def on_exclusions(changed: Sequence[str], where: str = "") -> Iterator[str]:
    """`changed` are those from whom the listeners differ only while some are excluded."""
    if changed:
        yield (
            f"With the excluded sessions put back, the difference{where} between the listeners "
            f"and {listed(changed)} no longer holds."
        )


def on_detectors(dataset: Dataset, used: Sequence[str]) -> Iterator[str]:
    """Why those that were run may not stand for what a machine can do."""
    profiles = {name: _profile(dataset, name) for name in used}
    if {profile.strength for profile in profiles.values()} == {"weak"}:
        yield (
            "Only weak detectors were run, so this does not show how people compare with the "
            f"best machines. For that, add a strong one such as {RECOMMENDED}."
        )
    known = [name for name, profile in profiles.items() if profile.trained_on]
    sources = _sources(dataset) if known else ""
    by_corpora: dict[str, list[str]] = {}
    for name in known:
        if corpora := recognised(profiles[name].trained_on, [sources]):
            by_corpora.setdefault(listed(corpora), []).append(dataset.name_of(name))
    for corpus, names in by_corpora.items():
        yield (
            f"Going by their names, some clips come from {corpus}, which {listed(names)} met in "
            f"training. {'It' if len(names) == 1 else 'They'} may do worse on other speech."
        )
    for name in profiles:
        if dataset.unverified(name):
            yield f"{name} {UNVERIFIED}"


def _profile(dataset: Dataset, name: str) -> Profile:
    """A model's folder may be named after any detector, so a study's go by their full names."""
    status = dataset.statuses.get(name)
    return profile_of(status.full_name if status else name)


def _sources(dataset: Dataset) -> str:
    columns = (dataset.pool[column].dropna() for column in _TELLING if column in dataset.pool)
    names = chain.from_iterable(column.astype(str).unique() for column in columns)
    return "\n".join([dataset.study.corpus.name if dataset.study else "", *names])
