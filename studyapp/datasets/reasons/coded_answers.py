"""The answers of a dataset that came with a reason or a ticked cue, with their themes."""

import pandas as pd

from studyapp.analysis.reasons import Labels
from studyapp.datasets.dataset import Dataset
from studyapp.datasets.reasons.codebook import SHIPPED, read_codebook
from studyapp.datasets.reasons.files import code_column
from studyapp.datasets.reasons.study import coded_reasons, study_codebook
from studyapp.models.design import named_blocks


def with_themes(dataset: Dataset, answers: pd.DataFrame) -> tuple[pd.DataFrame, Labels]:
    """Any `themes` and `coded_by` that `answers` bring are used, unless a codebook is named."""
    if "reason" not in answers:
        return answers.iloc[:0], {}
    answers = answers.assign(reason=answers["reason"].astype("str").fillna(""))
    has_cues = answers["reason"].str.strip() != ""
    if "themes" in answers and not dataset.codebook:
        has_cues |= answers["themes"].astype("str").fillna("") != ""
    # A study's ticked boxes are not in this frame.
    has_cues |= bool(dataset.study and named_blocks(dataset.study))
    return _coded(dataset, answers[has_cues]) if has_cues.any() else (answers.iloc[:0], {})


def _coded(dataset: Dataset, answers: pd.DataFrame) -> tuple[pd.DataFrame, Labels]:
    study, path = dataset.study, dataset.codebook
    plain = answers.drop(columns=["themes", "coded_by"], errors="ignore").reset_index(drop=True)
    if study:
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
