"""Settings that suit a few plain answers: who takes part, and which design."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.db.models import Count

from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Corpus, Label
from studyapp.models.design import Block
from studyapp.models.study import Study
from studyapp.studies.blocks import DEFAULT_CLIPS, completed, condition_labels
from studyapp.studies.changes import Changes
from studyapp.studies.presets import Preset, presets

Source = Study.Source
STANDARD = "standard"


@dataclass(frozen=True)
class Audience:
    title: str
    # It names every setting that the choice makes.
    description: str
    values: Mapping[str, Any] = field(default_factory=dict)
    stations: Mapping[str, str] = field(default_factory=dict)


_CARELESS = {"exclude_on": ["too_fast", "one_answer"]}
_EXCLUDES = "Those who answer too fast, or give one answer throughout, are left out of the results."
_BY_PANEL = {**_CARELESS, "payout": Study.Payout.PANEL.value}
AUDIENCES: dict[str, Audience] = {
    Source.OPEN: Audience("Anyone with the link", "This suits unpaid volunteers."),
    Source.INVITATION: Audience("People whom I invite", "Each gets a link that works once."),
    Source.LAB: Audience(
        "People who come to my lab",
        "They take turns at a computer, and are paid in cash. You can add more computers.",
        stations={"Computer 1": ""},
    ),
    Source.PROLIFIC: Audience("People on Prolific", f"Prolific pays them. {_EXCLUDES}", _BY_PANEL),
    Source.SONA: Audience("Students on SONA", f"They get course credit. {_EXCLUDES}", _CARELESS),
    Source.PANEL: Audience("People on another panel", f"It pays them. {_EXCLUDES}", _BY_PANEL),
}


def designs() -> dict[str, Preset]:
    """The default design, then the presets."""
    session = {"ask_confidence": True, "reasons": "optional", "dealing": "balanced"}
    standard = Preset(
        "Real or fake",
        "Ten clips of each condition. Listeners say real or fake, how sure they are and, if they "
        "like, why.",
        "",
        {"arms": [], "blocks": [], "session": session},
    )
    return {STANDARD: standard, **presets()}


def first_settings(corpus: Corpus, source: str, design: str, values: Mapping[str, Any]) -> Changes:
    """For a new study. `values` are fields of Study."""
    audience, changes = AUDIENCES[source], fitted_design(Study(corpus=corpus), design)
    values = {**changes.values, **audience.values, "source": str(source), **values}
    # A plain study's numbers are settled once the clips have been prepared.
    return replace(changes, values=values, stations=audience.stations, conditions=None)


def fitted_design(study: Study, design: str) -> Changes:
    """One of `designs`, with fewer trials if the corpus is too small for it."""
    changes = designs()[design].changes()
    sizes = dict(study.corpus.clips.values_list("condition").annotate(Count("pk")))
    labels = condition_labels(study.corpus)
    if not changes.blocks:
        return replace(changes, conditions={n: min(sizes[n], DEFAULT_CLIPS) for n in labels})
    changes = completed(study, changes)
    blocks = changes.blocks or []
    while not _fits(blocks, sizes, labels) and (fewer := list(map(_one_fewer, blocks))) != blocks:
        blocks = fewer
    return replace(changes, blocks=blocks)


def _fits(blocks: Sequence[Block], sizes: Mapping[str, int], labels: Mapping[str, str]) -> bool:
    needed = sum((Counter(block.conditions) for block in blocks), Counter[str]())
    companions = sum(sum(b.conditions.values()) for b in blocks if TASKS[b.task].has_companion)
    spare = {name: size - needed[name] for name, size in sizes.items()}
    spare_real = sum(left for name, left in spare.items() if labels[name] == Label.REAL)
    return min(spare.values(), default=0) >= 0 and spare_real >= companions


def _one_fewer(block: Block) -> Block:
    return replace(block, conditions={name: max(n - 1, 1) for name, n in block.conditions.items()})
