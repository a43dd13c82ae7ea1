"""What `plan --study` forecasts: each block of a study that has single clips or pairs."""

from collections.abc import Iterator

from studyapp.analysis.planning import Design
from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Label
from studyapp.models.design import arms_of, blocks_of, counts_of
from studyapp.models.study import Stimulus, Study
from studyapp.reports.plans.outputs import Plan


def plans_for(study: Study, listeners: int) -> Iterator[Plan]:
    """`listeners` is the number in the whole study. A block without both classes is passed over."""
    blocks, arms = blocks_of(study), arms_of(study)
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    clips = [
        *tests.values_list("clip__condition", "clip__label", "clip__speaker", "clip__sentence")
    ]
    for block in blocks:
        task = TASKS[block.task]
        counts, in_pairs = counts_of(block, blocks), task.has_companion
        own = [c for c in clips if counts.get(c[0]) or (in_pairs and c[1] == Label.REAL)]
        if not task.tests_detection or len({label for _, label, *_ in own}) < 2:
            continue
        taking = sum(map(block.is_for, arms))
        speakers, sentences = ({clip[trait] for clip in own} for trait in (2, 3))
        design = Design(
            listeners=listeners * taking // len(arms),
            clips=len(own),
            trials=sum(counts.values()),
            conditions=1 + len({condition for condition, label, *_ in own if label == Label.FAKE}),
            confidence=block.scale_steps > 2 if block.scale_steps else study.ask_confidence,
            speakers=0 if "" in speakers else len(speakers),
            sentences=0 if "" in sentences else len(sentences),
        )
        yield Plan(design, in_pairs, taking, bool(block.advice), block.name)
