"""What a reader must know to take the numbers rightly. Every output carries these."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from detector.phrases import counted, named
from studyapp.reports.documents.cells import spoken
from studyapp.reports.results import Results

if TYPE_CHECKING:
    from studyapp.scoring.results import DetectorStatus

SIMULATED = "The listeners are simulated. These figures say nothing about people."
PILOT = "These are pilot sessions, not the study's participants. Do not report these figures."
_FOLDS = {
    "speaker": "in folds that keep each speaker on one side",
    "sentence": "in folds that keep each sentence on one side, so it had heard the same voices",
    "clip": "in folds of single clips, so it may have heard the same voices and sentences",
}


def on_who_listened(results: Results) -> list[str]:
    return [SIMULATED] * results.dataset.simulated + [PILOT] * results.dataset.pilot


def notes_on(results: Results, *, short_names: bool = False) -> list[str]:
    """A note on a detector starts with its name: in full, unless `short_names`."""
    dataset = results.dataset
    notes = [*on_who_listened(results), *results.confounds[1], *dataset.notes]
    notes += [*_on_erasure(results), *_on_spellings(results)]
    notes += (note for topic in results.topics for note in topic.notes())
    for detector in dataset.scores_with_baseline:
        name = dataset.name_of(detector) if short_names else detector
        notes += (f"{name}: {note}" for note in _on_detector(results, detector))
    chosen = dataset.study.detector_names if dataset.study else {}
    if unused := [key for key in chosen if not dataset.names.find(key)]:
        notes.append(f"The study's detector_names lists {named(unused)}, but has no such detector.")
    return notes


def _on_erasure(results: Results) -> Iterator[str]:
    study = results.dataset.study
    if study and (clips := study.stimuli.filter(trap=None).exclude(clip__erased_at=None).count()):
        yield (
            f"The audio of {counted(clips, 'clip')} was erased with the speaker's name and "
            "details. The answers and scores from before then still count."
        )


def _on_spellings(results: Results) -> Iterator[str]:
    """Names typed into a table may be one name, but only their owner can say."""
    if not results.dataset.files:
        return
    tasks = [task.answers for task in results.tasks]
    for noun, names in (
        ("participants", [name for one in tasks for name in one.listener_names]),
        ("conditions", [name for one in tasks for name in one.condition_names]),
        ("detectors", list(results.dataset.scores)),
    ):
        alike = defaultdict(list)
        for name in dict.fromkeys(names):
            alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
        if torn := [" and ".join(some) for some in alike.values() if len(some) > 1]:
            yield f"Spelt nearly alike, but counted as different {noun}: {named(torn, most=3)}."


def _on_detector(results: Results, detector: str) -> Iterator[str]:
    status = results.dataset.statuses.get(detector)
    if detector not in results.dataset.scores:
        yield (
            "a baseline, cross-validated on this corpus, that goes only by cues such as length, "
            "loudness, silence and bandwidth. Whatever it tells apart needs no ear for voices."
        )
    if status:
        yield from _on_status(results, status)
    if detector in results.dataset.trained_on_corpus and not (status and status.cross_fitted):
        yield "trained on this corpus, so it may do worse on other speech."
    yield from (note for task in results.tasks for note in task.on_unscored(detector))
    yield from (note for task in results.tasks for note in task.on_detector(detector))


def _on_status(results: Results, status: "DetectorStatus") -> Iterator[str]:
    if status.pending:
        queued = "has not been queued" if status.stage == "not queued" else "is unfinished"
        remedy = results.dataset.remedy(
            "`earwitness score --wait` finishes it.", "Queue it, or follow it, under Detectors."
        )
        yield (
            f"scoring {queued}; {status.pending:,} of {counted(status.total, 'clip')} to go. "
            f"{remedy}"
        )
    if status.failed:
        yield f"scoring failed for {counted(status.failed, 'clip')}. {' '.join(status.errors[:1])}"
    if status.left_out_as_seen:
        yield f"{counted(status.left_out_as_seen, 'clip')} that it was trained on went unscored."
    if status.shared_speakers:
        yield f"it was trained on some of these speakers ({named(status.shared_speakers)})."
    if status.cross_fitted:
        yield f"trained on this corpus, cross-fitted {_FOLDS[status.folded_by]}."
    if status.cut_share:
        yield (
            f"it heard only the first {status.heard_seconds:.2g} s of "
            f"{spoken(max(status.cut_share, 0.001), 'percent')} of the clips; listeners heard "
            f"them whole."
        )
    if status.external:
        yield "scores attached from a file. What it heard and was trained on is not known here."
