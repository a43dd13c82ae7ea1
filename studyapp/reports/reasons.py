"""The report's section on why listeners answered as they did."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from detector.phrases import counted
from studyapp.analysis import reasons
from studyapp.analysis.breakdowns import share
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.means import share_of
from studyapp.datasets.reasons.codebook import SHIPPED, read_codebook
from studyapp.datasets.reasons.files import code_column
from studyapp.models.design import named_blocks
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Bullets, Cell, Column, Section, Table
from studyapp.reports.reasons_figure import cue_figures

if TYPE_CHECKING:
    from studyapp.models.study import Study

Labels = Mapping[str, str]
_CODERS = {
    "codebook": "by matching the codebook's words",
    "model": "by a multilingual sentence model",
    "researcher": "by a researcher's correction",
}


def reasons_section(
    answers: pd.DataFrame, study: "Study | None" = None, codebook: Path | None = None
) -> Section | None:
    """None if nobody gave a reason.

    `answers` has participant, clip, is_fake, said_fake and reason; a study's has position too.
    Codes that it brings in `themes` and `coded_by` are used, unless a codebook is named.
    """
    if "final_answer" in answers:
        # Reasons and ticks are given for the answer after advice, which may not be this one.
        stood = answers["said_fake"] == (answers["final_answer"] == "fake")
        answers = answers[stood | (answers["final_answer"] == "")]
    coded, labels = _with_cues(answers, study, codebook)
    if coded.empty:
        return None
    given = reasons.mentions(coded, list(labels))
    blocks: list[Block] = [_how_coded(coded, len(answers))]
    if given.columns.empty:
        return Section("Reasons", blocks)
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
    if "condition" in coded:
        blocks.append(_by_condition(coded, given, labels))
    return Section("Reasons", [*blocks, _quotations(coded, given, labels)])


def pair_reasons_section(
    pairs: pd.DataFrame, study: "Study | None" = None, codebook: Path | None = None
) -> Section | None:
    """As `reasons_section`, for pairs as `by_role` gives them."""
    coded, labels = _with_cues(pairs, study, codebook)
    if coded.empty:
        return None
    given = reasons.mentions(coded, list(labels))
    rows: list[list[Cell]] = []
    for code in given:
        some = coded[given[code]]
        right = share_of(some, some["right"], fixed_mix=False).estimate
        rows.append([labels[str(code)], len(some), len(some) / len(coded), right])
    columns = [Column("Theme"), Column("Given", "count"), Column("Of reasons", "percent")]
    caption = "How often each theme was given for a pair, and the fake was then picked."
    table = Table("pair-reasons", caption, [*columns, Column("Right", "percent")], rows)
    return Section("Reasons on pairs", [_how_coded(coded, len(pairs)), *([table] if rows else [])])


def _with_cues(
    answers: pd.DataFrame, study: "Study | None", codebook: Path | None
) -> tuple[pd.DataFrame, Labels]:
    """The answers that came with a reason or a ticked cue, with their themes."""
    if "reason" not in answers:
        return answers.iloc[:0], {}
    answers = answers.assign(reason=answers["reason"].astype("str").fillna(""))
    has_cues = answers["reason"].str.strip() != ""
    if "themes" in answers and not codebook:
        has_cues |= answers["themes"].astype("str").fillna("") != ""
    # A study's ticked boxes are not in this frame.
    if not (has_cues := has_cues | bool(study and named_blocks(study))).any():
        return answers.iloc[:0], {}
    return _coded(answers[has_cues], study, codebook)


def _coded(
    answers: pd.DataFrame, study: "Study | None", path: Path | None
) -> tuple[pd.DataFrame, Labels]:
    plain = answers.drop(columns=["themes", "coded_by"], errors="ignore").reset_index(drop=True)
    if study:
        from studyapp.datasets.reasons.study import coded_reasons, study_codebook

        codebook = read_codebook(path) if path else study_codebook(study)
        keys = ["participant", "position"]
        codes = coded_reasons(study, codebook=codebook)[[*keys, "themes", "coded_by"]]
        return plain.merge(codes, on=keys), codebook.labels()
    codebook = read_codebook(path or SHIPPED)
    if path or not {"themes", "coded_by"} <= set(answers):
        return plain.join(code_column(plain["reason"], codebook)), codebook.labels()
    brought = answers.astype({"themes": "str", "coded_by": "str"}).reset_index(drop=True)
    brought = brought.fillna({"themes": "", "coded_by": ""})
    codes_used = sorted({code for codes in brought["themes"].unique() for code in codes.split()})
    labels = codebook.labels()
    return brought, labels | {code: code for code in codes_used if code not in labels}


def _how_coded(coded: pd.DataFrame, answers: int) -> str:
    has_theme = coded["themes"] != ""
    counts = coded.loc[has_theme, "coded_by"].value_counts()
    ways = "; ".join(f"{counts[name]:,} {how}" for name, how in _CODERS.items() if name in counts)
    return (
        f"{len(coded):,} of {counted(answers, 'answer')} came with a reason. Themes were coded "
        f"automatically and will hold mistakes{f' ({ways})' if ways else ''}. "
        f"{(~has_theme).sum():,} ({spoken((~has_theme).mean(), 'percent')}) stayed uncoded. "
        "A reason can have several themes."
    )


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
        right = share(some["participant"], some["clip"], some["said_fake"] == some["is_fake"])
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
        "Which cues help and which mislead. The 95% intervals allow for both listeners and clips, "
        f"and need {reasons.FEWEST_CLUSTERS} of each on each side. Verdicts are after Holm's "
        "correction."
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
