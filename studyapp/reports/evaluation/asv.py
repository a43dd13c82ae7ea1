"""The speaker verifier that t-DCF puts behind a detector."""

import re
from collections.abc import Mapping
from pathlib import Path

from detector.errors import InputError
from detector.metrics import AsvRates, asv_rates
from studyapp.tables.reader import read_lines, read_table
from studyapp.tables.table import NUMBER, Table
from studyapp.tables.vocabulary import squash

# The organisers' common verifier, in track 2.
ASVSPOOF5 = AsvRates(0.01880141010575793, 0.01881016557566423, 0.4607082907604729)

_KINDS = ("target", "nontarget", "spoof")
_LINE = rf"(?i)(?:^|[\s,;])(?P<label>target|non-?target|spoof)[\s,;]+(?P<score>{NUMBER})$"
_OWN_HEADERS = {"label": ("asvlabel", "sasvlabel"), "score": ("asvscore",)}
# As ASVspoof 5's fusion tool numbers them.
_SASV_CODES = {"0": "spoof", "1": "target", "2": "nontarget"}


def read_asv(path: Path) -> AsvRates:
    """Lines that end in a kind of trial and a score, or a table with `label` and `score`."""
    top = read_lines(path, limit=10).tolist()
    if top and re.search(_LINE, top[0]):
        lines = read_lines(path)
        table = Table(lines.str.extract(_LINE), path.name, {"label": "label", "score": "score"})
        whole = Table(lines.to_frame("line"), path.name, {"line": "the line"})
        problem = "does not end in target, nontarget or spoof and a score"
        whole.refuse("line", table.frame["label"].isna(), problem)
    else:
        table = read_table(path, required=("label", "score"), overrides=_asv_columns(top))
    words = table.frame["label"]
    if squash(table.headers["label"]) == "sasvlabel":
        words = words.str.replace(r"[.,]0*$", "", regex=True).replace(_SASV_CODES)
    kinds = words.map({word: squash(word) for word in words.unique()})
    table.refuse("label", ~kinds.isin(_KINDS), f"is not one of {', '.join(_KINDS)}")
    if missing := [kind for kind in _KINDS if not (kinds == kind).any()]:
        raise InputError(f"{path.name} has no {missing[0]} trials. t-DCF needs all three kinds.")
    scores = table.numbers("score")
    return asv_rates(*(scores[kinds == kind] for kind in _KINDS))


def parse_asv_rates(text: str) -> AsvRates:
    if squash(text) == "asvspoof5":
        return ASVSPOOF5
    try:
        rates = [float(part) for part in text.split(",")]
    except ValueError:
        rates = []
    if len(rates) != 3 or not all(0 <= rate <= 1 for rate in rates):
        raise InputError(
            "--asv-rates takes asvspoof5, or three fractions: targets rejected, nontargets "
            "accepted and spoofs accepted, as in 0.02,0.02,0.46."
        )
    return AsvRates(rates[0], rates[1], rates[2])


def _asv_columns(top: list[str]) -> Mapping[str, str]:
    """Such files often hold the detector's scores and labels too, which must not be taken."""
    headers = [header for line in top for header in re.findall(r"\w[\w -]*\w", line)]
    return {
        column: header
        for column, names in _OWN_HEADERS.items()
        for header in headers
        if squash(header) in names
    }
