"""Codes for reasons that were gathered elsewhere."""

import pandas as pd

from studyapp.datasets.reasons.codebook import Codebook
from studyapp.datasets.reasons.coder import Coder


def code_column(
    reasons: pd.Series, codebook: Codebook, *, with_model: bool = False
) -> pd.DataFrame:
    """`themes` and `coded_by` for each reason, as `coded_reasons` gives them for a study."""
    coder = Coder(codebook)
    by_words = {reason: coder.code(reason) for reason in reasons.unique()}
    codings = {reason: (codes, "codebook" if codes else "") for reason, codes in by_words.items()}
    if with_model:
        from studyapp.datasets.reasons.sentence_model import suggest_codes

        left = [reason for reason, codes in by_words.items() if not codes]
        suggested = zip(left, suggest_codes(left, codebook), strict=True)
        codings |= {reason: (codes, "model") for reason, codes in suggested if codes}
    table = pd.DataFrame(list(codings.values()), list(codings), ["themes", "coded_by"])
    return table.loc[reasons].set_axis(reasons.index)
