"""Which of the reasons for "real" and for "fake" went with being right."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from studyapp.analysis import reasons
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.means import share_of
from studyapp.analysis.reasons import Labels
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Bullets, Column, Table
from studyapp.reports.topics.single.figures.reasons import cue_figures


def reason_blocks(coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> list[Block]:
    blocks: list[Block] = []
    if coded["is_fake"].nunique() == 2:
        cues = reasons.cues(coded, given)
        blocks += [*_findings(cues, labels), *cue_figures(cues, labels)]
        blocks += [_themes(coded, given, labels), _cues(cues, labels)]
    else:
        truth = "fake" if coded["is_fake"].any() else "real"
        blocks.append(
            f"Every reason here is about a {truth} clip, so a reason was right exactly when it "
            f'came with the answer "{truth}". These data cannot say which cues help.'
        )
        blocks.append(_themes(coded, given, labels))
    return [*blocks, _by_condition(coded, given, labels), _quotations(coded, given, labels)]


def _findings(cues: pd.DataFrame, labels: Labels) -> list[Block]:
    clear = cues[cues["verdict"].isin(["helps", "misleads"])]
    lines = [
        f'{labels[cue["theme"]]} {cue["verdict"]} as a reason for "{_answer(cue["said_fake"])}": '
        f"right {spoken(cue['right'], 'percent')} of the time, against "
        f"{spoken(cue['others_right'], 'percent')} otherwise."
        for cue in clear.sort_values("difference", ascending=False).to_dict("records")
    ]
    caution = (
        "A cue is compared with the same answer given for other reasons, since chance differs "
        'between "real" and "fake". Listeners chose their reasons after hearing the clip, so this '
        "shows what goes with being right, not that listening for it would help."
    )
    return [Bullets(lines) if lines else "No cue clearly helped or misled.", caution]


def _themes(coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> Table:
    columns = [
        Column("Theme"), Column("Given", "count"), Column("Of reasons", "percent"),
        Column("Listeners", "count"), Column('With "real"', "count"),
        Column('With "fake"', "count"), Column("Right", "percent"),
    ]  # fmt: skip
    rows = []
    for code, counts in reasons.frequencies(coded, given).to_dict("index").items():
        some = coded[given[code]]
        right = share_of(some, some["said_fake"] == some["is_fake"], fixed_mix=False).estimate
        rows.append([labels[str(code)], *counts.values(), right])
    return Table("reasons", "How often each theme was given, and was right.", columns, rows)


def _cues(cues: pd.DataFrame, labels: Labels) -> Table:
    columns = [
        Column("Theme"), Column("Answer"), Column("Given", "count"), Column("Right", "percent"),
        Column("Other reasons", "percent"), Column("Difference", "points"), Column("Verdict"),
    ]  # fmt: skip
    rows = [
        [
            labels[cue["theme"]], _answer(cue["said_fake"]), cue["given"], cue["right"],
            None if pd.isna(cue["others_right"]) else cue["others_right"], _difference(cue),
            cue["verdict"],
        ]
        for cue in cues.to_dict("records")
    ]  # fmt: skip
    caption = (
        "Which cues help and which mislead. The 95% intervals allow for listeners and clips, "
        f"and need {reasons.FEWEST_CLUSTERS} of each on each side. Verdicts are after Holm's "
        "correction, and the intervals before it."
    )
    return Table("reasons_cues", caption, columns, rows)


def _difference(cue: Mapping[Any, Any]) -> Estimate:
    if pd.isna(cue["difference"]):
        return Estimate(None, reason="no other reason was given for this answer")
    if pd.isna(cue["low"]):
        return Estimate(cue["difference"], reason="too few listeners, clips or mistakes")
    return Estimate(cue["difference"], (cue["low"], cue["high"]))


def _by_condition(coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> Table:
    right = coded["said_fake"] == coded["is_fake"]
    rows = []
    for condition, some in given.groupby(coded["condition"].astype("str")):
        for code in (code for code in some if some[code].any()):
            cited = some.index[some[code]]
            shares = len(cited) / len(some), right[cited].mean()
            rows.append([str(condition), labels[str(code)], len(cited), *shares])
    columns = [
        Column("Condition"), Column("Theme"), Column("Given", "count"),
        Column("Of its reasons", "percent"), Column("Right", "percent"),
    ]  # fmt: skip
    return Table(
        "reasons_by_condition", "Themes within each condition.", columns, rows, folded=True
    )


def _quotations(coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> Table:
    typed = coded["reason"].str.strip() != ""
    groups = [(labels[str(code)], given[code]) for code in given]
    rows = [
        [label, reason, _answer(said_fake), "right" if right else "wrong"]
        for label, cited in [*groups, ("Uncoded", coded["themes"] == "")]
        for reason, said_fake, right in reasons.quotations(coded[cited & typed]).to_numpy()
    ]
    caption = (
        "Listeners' own words: for each theme, the commonest wording of a right answer and of a "
        "wrong one. Check that none identifies anyone before you publish it."
    )
    columns = [Column("Theme"), Column("Reason"), Column("Answer"), Column("Was")]
    return Table("reasons_quotations", caption, columns, rows)


def _answer(said_fake: bool) -> str:
    return "fake" if said_fake else "real"
