"""How well scores tell fake from real. Needs numpy only.

Every function takes `scores`, where higher means more fake, and `is_fake`, and returns fractions.
ASVspoof's files run the other way: negate their scores first. What is undefined, such as any of
these with one class only, raises `InputError`.
"""

from detector.metrics.costs import AsvRates, act_dcf, asv_rates, cllr, min_dcf, min_tdcf
from detector.metrics.ranking import auc, eer, eer_official, eer_threshold
from detector.metrics.thresholds import Decisions, balanced_threshold, decisions

__all__ = [
    "AsvRates",
    "Decisions",
    "act_dcf",
    "asv_rates",
    "auc",
    "balanced_threshold",
    "cllr",
    "decisions",
    "eer",
    "eer_official",
    "eer_threshold",
    "min_dcf",
    "min_tdcf",
]
