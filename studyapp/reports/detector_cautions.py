"""Why the detectors that were run may not stand for what a machine can do."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from detector.phrases import listed
from detector.profiles import RECOMMENDED, Profile, profile_of
from detector.training_corpora import recognised
from detector.verification import UNVERIFIED, is_unverified
from studyapp.reports.dataset import Dataset

if TYPE_CHECKING:
    from studyapp.reports.results import Results

# Columns of a pool, where it has them, whose words may say where its clips came from.
_TELLING = ("clip", "speaker", "condition", "corpus", "dataset", "source", "subset")


def cautions_on(results: "Results") -> Iterator[str]:
    """Whole sentences, each of which could overturn the verdict."""
    dataset, judged = results.dataset, results.overall.detectors
    profiles = {name: _profile(dataset, name) for name in dataset.scores if judged[name].clips}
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
            by_corpora.setdefault(listed(corpora), []).append(results.name(name))
    for corpus, names in by_corpora.items():
        yield (
            f"Going by their names, some clips come from {corpus}, which {listed(names)} met in "
            f"training. {'It' if len(names) == 1 else 'They'} may do worse on other speech."
        )
    for name in profiles:
        if needs_a_check(dataset, name):
            yield f"{name} {UNVERIFIED}"


def needs_a_check(dataset: Dataset, name: str) -> bool:
    status = dataset.statuses.get(name)
    return status.unverified if status and not status.external else is_unverified(name)


def _profile(dataset: Dataset, name: str) -> Profile:
    """A model's folder may be named after any detector, so a study's go by their full names."""
    status = dataset.statuses.get(name)
    return profile_of(status.full_name if status else name)


def _sources(dataset: Dataset) -> str:
    columns = (dataset.pool[column].dropna() for column in _TELLING if column in dataset.pool)
    names = chain.from_iterable(column.astype(str).unique() for column in columns)
    return "\n".join([dataset.study.corpus.name if dataset.study else "", *names])
