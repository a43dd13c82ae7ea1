"""Complete the blocks that a file or a form asks for, and say which conditions a design needs."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from detector.errors import InputError
from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Corpus, Label
from studyapp.models.design import EVERY_CONDITION, Block, blocks_of
from studyapp.models.study import Study
from studyapp.studies.changes import Changes

DEFAULT_CLIPS = 10


def condition_labels(corpus: Corpus) -> dict[str, str]:
    """Each condition's label, the real ones first."""
    ordered = corpus.clips.order_by("-label", "condition").values_list("condition", "label")
    return dict(ordered.distinct())


def completed(study: Study, changes: Changes) -> Changes:
    """`changes` with each block's conditions named, and its adviser among the detectors.

    `changes.conditions` become a plain study's one block. Otherwise a block that names no
    conditions takes them, or else ten of each. Any that are left over have no use.
    """
    if changes.blocks is None and study.names_blocks:
        return replace(changes, conditions=changes.conditions or None)
    if not changes.blocks:
        counts = changes.conditions
        if counts is None and study.names_blocks:
            counts = dict.fromkeys(condition_labels(study.corpus), DEFAULT_CLIPS)
        plain = None if counts is None else [Block("", counts)]
        return replace(changes, conditions=None, blocks=plain)
    labels = condition_labels(study.corpus)
    blocks = [_with_conditions(block, changes.conditions, labels) for block in changes.blocks]
    took_shared = any(not block.conditions and not block.repeats for block in changes.blocks)
    listed = changes.values.get("detectors", study.detectors)
    added = [name for name in dict.fromkeys(_known_advisers(blocks)) if name not in listed]
    return replace(
        changes,
        blocks=blocks,
        conditions=None if took_shared else changes.conditions,
        values={**changes.values, **({"detectors": [*listed, *added]} if added else {})},
    )


def _with_conditions(
    block: Block, shared: Mapping[str, int] | None, labels: Mapping[str, str]
) -> Block:
    if not block.name or block.task not in TASKS or (block.repeats and not block.conditions):
        return block
    unusable = {name for name, label in labels.items() if label not in TASKS[block.task].labels}
    counts = block.conditions or {
        name: count
        for name, count in (shared or {EVERY_CONDITION: DEFAULT_CLIPS}).items()
        if name not in unusable
    }
    if list(counts) == [EVERY_CONDITION]:
        counts = {name: counts[EVERY_CONDITION] for name in labels if name not in unusable}
    return replace(block, conditions=counts)


def _known_advisers(blocks: Sequence[Block]) -> Iterator[str]:
    """The others may be scores that are attached from a file."""
    from detector.catalog import describe

    for block in blocks:
        try:
            if block.advice:
                yield describe(block.advice).name
        except InputError:
            continue


def conditions_needed(study: Study) -> list[str]:
    """The conditions to prepare stimuli of."""
    blocks = blocks_of(study)
    names = [name for block in blocks for name in block.conditions]
    if any(TASKS[block.task].has_companion for block in blocks):
        labels = condition_labels(study.corpus)
        names = [name for name, label in labels.items() if label == Label.REAL] + names
    return list(dict.fromkeys(names))


def design_stamp(study: Study) -> str:
    """Changes whenever the arms, the blocks or the numbers of clips do."""
    return hashlib.sha256(repr((study.arms, blocks_of(study))).encode()).hexdigest()[:12]
