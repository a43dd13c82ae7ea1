"""How listeners behave: as a crowd, in their confidence, and in how far they agree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from detector.phrases import counted
from studyapp.analysis.breakdowns import calibration
from studyapp.analysis.crowd import agreement, crowd_auc, crowd_growth, has_crowd
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.topics.single.figures.listeners import calibration_figure, crowd_figure
from studyapp.reports.topics.single.results import SingleResults

_SURENESS = {"1": "guessing", "2": "fairly sure", "3": "very sure"}


def listeners_section(results: SingleResults) -> Section:
    blocks = [*_crowd(results), *_confidence(results), *_agreement(results), *_repeats(results)]
    return Section("Crowds, confidence and agreement", blocks)


def _crowd(results: SingleResults) -> Iterator[Block]:
    if not has_crowd(results.answers):
        yield "Listeners cannot be judged as a crowd: that needs clips that several of them heard."
        return
    crowd = crowd_auc(results.answers)
    yield (
        f"The crowd's score for a clip is the mean rating of those who heard it (a median of "
        f"{np.median(results.answers.times_heard):g} listeners). Its AUC is "
        f"{spoken(crowd)}, for these listeners and with each clip counted once."
    )
    if growth := crowd_growth(results.answers):
        yield crowd_figure(results, growth)
        caption = (
            f"Mean AUC of {growth.draws} random crowds of each size, on the "
            f"{counted(int(growth.clips.sum()), 'clip')} heard often enough for the largest."
        )
        columns = [Column("Listeners a clip", "count"), Column("AUC", "number")]
        yield Table("crowd-size", caption, columns, [*growth.auc_by_size.items()], folded=True)


def _confidence(results: SingleResults) -> Iterator[Block]:
    levels = calibration(results.answers)
    if not levels:
        yield "The answers carry no confidence, so its calibration cannot be shown."
        return
    if results.dataset.study:
        levels = [replace(level, label=_SURENESS.get(level.label, level.label)) for level in levels]
    yield calibration_figure(levels)
    columns = [
        Column("Confidence"),
        Column("Answers", "count"),
        Column("Right", "percent"),
        Column("Right when saying fake", "percent"),
        Column("Right when saying real", "percent"),
    ]
    rows: list[list[Cell]] = [
        [one.label, one.responses, one.right, one.right_saying_fake, one.right_saying_real]
        for one in levels
    ]
    yield Table("confidence", "How often answers were right, by confidence.", columns, rows)


def _agreement(results: SingleResults) -> Iterator[Block]:
    is_fake = results.answers.clips.is_fake
    sets = {"All": np.ones_like(is_fake), "Real": ~is_fake, "Fake": is_fake}
    found = {name: agreement(results.answers, clips) for name, clips in sets.items()}
    if not found["All"].clips:
        yield "No clip was heard by two listeners, so their agreement is unknown."
        return
    columns = [
        Column("Clips"),
        Column("Heard twice or more", "count"),
        Column("Pairs that agree", "percent"),
        Column("Krippendorff's α", "number"),
    ]
    rows: list[list[Cell]] = [[name, a.clips, a.pairwise, a.alpha] for name, a in found.items()]
    caption = (
        "Agreement on real or fake: α is 0 at chance and 1 when perfect. Within a class it shows "
        "whether the same clips mislead everyone."
    )
    yield Table("agreement", caption, columns, rows)


def _repeats(results: SingleResults) -> Iterator[str]:
    columns = ["participant", "clip", "said_fake"]
    if results.rows.repeats.empty:
        return
    both = results.rows.repeats[columns].merge(results.rows.headline[columns], on=columns[:2])
    if len(both):
        same = (both["said_fake_x"] == both["said_fake_y"]).mean()
        yield (
            f"Of {counted(len(both), 'clip')} heard a second time, {spoken(same, 'percent')} got "
            f"the same answer."
        )
