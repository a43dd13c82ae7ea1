"""The detectors that a study can add, with what a researcher needs in order to choose."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from detector import catalog
from detector.phrases import listed
from detector.profiles import RECOMMENDED, Profile, profile_of
from detector.training_corpora import recognised
from detector.verification import is_unverified
from studyapp.models.study import Study
from studyapp.scoring.pools import pool_of
from studyapp.scoring.timings import expected_duration, in_words, workload_of


@dataclass(frozen=True)
class Choice:
    """Each text is a cell of the table on the Detectors tab."""

    name: str
    summary: str
    is_recommended: bool
    is_unverified: bool
    results: list[str]
    download: str
    licence: str
    time: str
    is_timed_here: bool
    trained_on: str
    # Those of its training corpora that this study's clips seem to come from.
    overlap: str


def names_on_offer() -> tuple[list[str], list[str]]:
    """Those that are already trained, and those that would be cross-fitted."""
    specs = catalog.specs().values()
    to_fit = [spec.name for spec in specs if spec.trainable and not spec.pretrained]
    to_tune = [f"{spec.name}:start=published" for spec in specs if spec.trainable and spec.weights]
    return [spec.name for spec in specs if spec.pretrained], [*to_fit, *to_tune]


def choices_for(study: Study, names: Iterable[str]) -> list[Choice]:
    workload = workload_of(study)
    profiles = {name: profile_of(name) for name in names}
    clips = pool_of(study).values_list("clip__name", "clip__speaker", "condition")
    sources = "\n".join({study.corpus.name, *chain.from_iterable(clips)})
    choices = []
    for name, profile in profiles.items():
        spec = catalog.describe(name)
        duration = expected_duration(spec, workload)
        is_tuned = spec.weights and not spec.pretrained
        corpora = [*profile.trained_on, *["more"] * profile.and_more]
        corpora += [] if spec.pretrained else ["this study's clips"]
        overlap = recognised(profile.trained_on, [sources])
        choices.append(
            Choice(
                name=name,
                summary="Fine-tuned from its published weights" if is_tuned else spec.summary,
                is_recommended=name == RECOMMENDED,
                is_unverified=is_unverified(name),
                results=[] if is_tuned else _results(profile),
                download=_size(profile.megabytes),
                licence=profile.licence or "not known",
                time=in_words(duration.seconds),
                is_timed_here=duration.measured,
                trained_on=listed(corpora) if corpora else "not known",
                overlap=listed(overlap) if overlap else "",
            )
        )
    return choices


def _results(profile: Profile) -> list[str]:
    results = [f"EER {eer:g} % on {corpus}" for corpus, eer in profile.published]
    if profile.modern_auc:
        results.append(f"AUC {profile.modern_auc:.2f} on recent synthesisers")
    return results


def _size(megabytes: float | None) -> str:
    if not megabytes:
        return "not known" if megabytes is None else "none"
    return f"{megabytes / 1000:.1f} GB" if megabytes >= 1000 else f"{megabytes:g} MB"
