"""Fill SLUG-simulated with simulated listeners."""

import random
from collections import Counter

import numpy as np
from django.db import transaction

from detector.errors import InputError
from detector.progress import track
from studyapp.listening.tasks import headline_blocks, teaches
from studyapp.models.corpus import Label
from studyapp.models.design import DEFAULT_TASK, Block, blocks_of
from studyapp.models.problems import ProblemError, because
from studyapp.models.study import Stimulus, Study
from studyapp.studies.advice import fix_advice
from studyapp.studies.blocks import conditions_needed
from studyapp.studies.copies import copy_for_simulation
from studyapp.studies.corpus_changes import follow_corpus
from studyapp.studies.design_gaps import design_gaps
from studyapp.studies.lifecycle import delete_study, refuse_if_pilot
from studyapp.studies.simulation.answers import Answerer, Planted
from studyapp.studies.simulation.listener import SimulatedListener
from studyapp.studies.simulation.perception import (
    CLIP_SD,
    CONFIDENCE_STEPS,
    Clips,
    Ear,
    separation_for,
)

MOST_LISTENERS = 100_000


def simulate(
    study: Study,
    listeners: int,
    auc: float,
    seed: int,
    *,
    training_gain: float = 0.0,
    follow_advice: float = 0.5,
) -> Study:
    """Make the study's simulated twin afresh, in place of any earlier one, and return it.

    After a block of examples or feedback, the expected AUC is `training_gain` higher. A listener
    comes round to advice that disagrees with the probability `follow_advice`.
    """
    if study.simulated:
        raise InputError(f"{study} is itself simulated. Name the study that it was made from.")
    refuse_if_pilot(study)
    if not 1 <= listeners <= MOST_LISTENERS:
        raise InputError(f"--listeners must be at least 1, and at most {MOST_LISTENERS:,}.")
    if not 0 <= auc <= 1:
        raise InputError(f"--auc is {auc:g}; give a fraction from 0 to 1, such as 0.7.")
    teaching = frozenset(block.name for block in blocks_of(study) if teaches(block))
    if training_gain and not teaching:
        raise InputError(
            f"--training-gain needs a block of examples or feedback. {study} has none."
        )
    if not 0 <= auc + training_gain <= 1:
        raise InputError("--auc and --training-gain must add up to between 0 and 1.")
    if not 0 <= follow_advice <= 1:
        raise InputError(f"--follow-advice is {follow_advice:g}; give a fraction from 0 to 1.")
    if seed < 0:
        raise InputError("--seed must not be negative.")
    follow_corpus(study)
    if gaps := design_gaps(study):
        raise ProblemError(because(f"{study} cannot be simulated yet.", gaps))
    # Dealing draws from `random` too, so the seed settles who hears what.
    random.seed(seed)
    generator = np.random.default_rng(seed)
    with transaction.atomic():
        twin = _fresh_twin(study, listeners)
        ids, clips = _clips(twin, generator)
    steps = _steps(twin)
    separation = separation_for(auc, clips, steps)
    planted = Planted(
        effects=dict(zip(ids, clips.effect.tolist(), strict=True)),
        teaching=teaching,
        gain=separation_for(auc + training_gain, clips, steps) - separation,
        following=follow_advice,
    )
    try:
        for _ in track(range(listeners), "Simulating listeners"):
            SimulatedListener(twin, Answerer(Ear(separation, generator), planted)).take_part()
    except BaseException:
        delete_study(twin)
        raise
    Study.objects.filter(pk=twin.pk).update(state=Study.State.CLOSED)
    return twin


def _fresh_twin(study: Study, listeners: int) -> Study:
    twin = copy_for_simulation(study)
    twin.state = Study.State.OPEN
    twin.target_sessions = twin.max_paid_sessions = listeners
    twin.save()
    fix_advice(twin)
    return twin


def _blocks_that_count(twin: Study) -> list[Block]:
    """Those that --auc is about: the headline's blocks of single clips, or else all."""
    blocks = blocks_of(twin)
    headline = headline_blocks(blocks)
    return [
        block for block in blocks if block.name in headline and block.task == DEFAULT_TASK
    ] or blocks


def _steps(twin: Study) -> int:
    """How finely the listeners can say what they hear."""
    return _blocks_that_count(twin)[0].scale_steps or (
        CONFIDENCE_STEPS if twin.ask_confidence else 2
    )


def _clips(twin: Study, generator: np.random.Generator) -> tuple[list[int], Clips]:
    counts = Counter[str]()
    for block in _blocks_that_count(twin):
        counts.update(block.conditions)
    tests = twin.stimuli.filter(role=Stimulus.Role.TEST, condition__in=conditions_needed(twin))
    tests = tests.order_by("pk")
    rows = list(tests.values_list("pk", "condition", "clip__label"))
    if {label for _, _, label in rows} != set(Label.values):
        raise InputError("Simulated listeners need a study with both real and fake clips.")
    pool_sizes = Counter(condition for _, condition, _ in rows)
    is_fake = np.array([label == Label.FAKE for _, _, label in rows])
    weight = np.array([counts[condition] / pool_sizes[condition] for _, condition, _ in rows])
    # A block need not name the clips of both labels: pairs name only fakes.
    for side in (is_fake, ~is_fake):
        weight[side] += not weight[side].any()
    effect = generator.normal(0, CLIP_SD, len(rows))
    return [pk for pk, _, _ in rows], Clips(is_fake, effect, weight)
