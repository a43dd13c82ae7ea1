"""Where people and machines disagree, clip by clip."""

from collections.abc import Iterator

import numpy as np

from studyapp.analysis.crowd import crowd_ratings, has_crowd
from studyapp.analysis.teams import FEWEST_CLIPS, FOLDS, most_fooling, rank_correlation, team_up
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.topics.single.figures.clips import clip_figures
from studyapp.reports.topics.single.results import SingleResults

_FAKES_SHOWN, _REAL_SHOWN = 10, 5


def clips_section(results: SingleResults) -> Section:
    blocks: list[Block] = [*clip_figures(results), *_correlations(results), *_fooling(results)]
    blocks += [*_teams(results), _every_clip(results)]
    return Section("Where people and machines disagree", blocks)


def _correlations(results: SingleResults) -> Iterator[Table]:
    answers = results.answers
    sets = (np.ones_like(answers.clips.is_fake), ~answers.clips.is_fake, answers.clips.is_fake)
    rows: list[list[Cell]] = [
        [results.label(scores.name), *(rank_correlation(answers, scores, clips) for clips in sets)]
        for scores in results.detectors
        if scores.scored.any()
    ]
    columns = [Column("Detector"), *(Column(t, "signed") for t in ("All clips", "Real", "Fake"))]
    caption = (
        "Spearman's ρ between a clip's score and the share of listeners who called it fake. Near 0 "
        "within a class, the two are misled by different clips."
    )
    if rows:
        yield Table("correlations", caption, columns, rows)


def _fooling(results: SingleResults) -> Iterator[Block]:
    answers, is_fake = results.answers, results.answers.clips.is_fake
    clips = [
        *most_fooling(answers, is_fake, _FAKES_SHOWN),
        *most_fooling(answers, ~is_fake, _REAL_SHOWN),
    ]
    if not clips:
        yield "No clip misled anyone."
        return
    leading = [scores for scores in results.detectors if scores.name in results.leading_looks]
    wrong = answers.clip_means(answers.said_fake != answers.trials.is_fake)
    rows: list[list[Cell]] = [
        [
            *_about(results, clip),
            float(wrong[clip]),
            *(_percentile(scores.values, clip) for scores in leading),
        ]
        for clip in clips
    ]
    columns = [
        *(
            Column("Clip", "clip"),
            Column("Truth"),
            Column("Condition"),
            Column("Heard by", "count"),
        ),
        Column("Fooled", "percent"),
        *(Column(results.name(scores.name), "percent") for scores in leading),
    ]
    caption = (
        "The fakes, and then the real clips, that fooled the most listeners. Of two that fooled "
        "the same share, the one that more people heard comes first."
    )
    if leading:
        caption += " A detector's column gives the share of all clips that it found less fake."
    yield Table("most-fooling", caption, columns, rows)


def _teams(results: SingleResults) -> Iterator[Block]:
    answers = results.answers
    partners = [("One listener", answers.trials, answers.rating, True)]
    if has_crowd(answers):
        partners.append(("The crowd", answers.clips, crowd_ratings(answers), False))
    detectors = [scores for scores in results.detectors if not scores.is_baseline]
    rows: list[list[Cell]] = []
    for scores in detectors:
        for who, trials, rating, people in partners:
            if team := team_up(trials, rating, scores, people=people):
                wins = "yes" if team.beats_both else "no evidence"
                gains = (team.together, team.minus_people, team.minus_detector)
                rows.append([results.label(scores.name), who, *gains, wins])
    if not rows:
        if detectors:
            yield (
                f"People and a detector are not judged as a team here: that needs {FEWEST_CLIPS} "
                f"real and {FEWEST_CLIPS} fake clips with scores."
            )
        return
    columns = [
        *(Column("Detector"), Column("With"), Column("AUC together", "number")),
        *(Column("Gain over the people", "signed"), Column("Gain over the detector", "signed")),
        Column("Better than either alone"),
    ]
    caption = (
        f"People and a detector together: a weighted sum of rating and score, judged on held-out "
        f"clips in {FOLDS} folds. The 95% intervals take the fitted weights as given, and are not "
        f"corrected for the number of rows."
    )
    yield Table("together", caption, columns, rows)


def _every_clip(results: SingleResults) -> Table:
    answers, pool = results.answers, results.dataset.pool
    columns = [Column("Clip"), Column("Truth"), Column("Condition"), Column("Heard by", "count")]
    columns += [Column("Called fake", "percent")]
    columns += [Column(results.name(scores.name), "number") for scores in results.detectors]
    values = [answers.clip_means(answers.said_fake).tolist()]
    values += [scores.values.tolist() for scores in results.detectors]
    if results.dataset.study:
        columns.append(Column("Stimulus SHA-256"))
        values.append(pool.set_index("clip")["sha256"].reindex(answers.clip_names).tolist())
    rows = [[*_about(results, clip), *rest] for clip, rest in enumerate(zip(*values, strict=True))]
    return Table(
        "each-clip", "Every clip that was heard, with its scores.", columns, rows, folded=True
    )


def _about(results: SingleResults, clip: int) -> list[Cell]:
    answers = results.answers
    return [
        answers.clip_names[clip],
        "fake" if answers.clips.is_fake[clip] else "real",
        answers.condition_names[answers.clips.condition[clip]],
        int(answers.times_heard[clip]),
    ]


def _percentile(scores: np.ndarray, clip: int) -> float | None:
    return (
        None if np.isnan(scores[clip]) else float((scores[~np.isnan(scores)] < scores[clip]).mean())
    )
