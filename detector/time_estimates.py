"""Roughly how long a detector takes, before it has been timed. Needs no torch.

Rates are seconds on one processor core for each second of audio, from docs/benchmarks.md.
"""

from detector.profiles import profile_of
from detector.spec import Spec

_SCORING = {
    "aasist-l": 0.028,
    "aasist": 0.033,
    "aasist-asvspoof5": 0.033,
    "lfcc-lcnn": 0.0015,
    "rawnet2": 0.023,
}
_CROSS_FITTING = {"lfcc-gmm": 0.04, "first-digit": 0.04}
# For a word in an encoder's name: its convolutions' rate, each layer's, and how many it has.
_ENCODERS = {
    "whisper-tiny": (0.003, 0.003, 4),
    "whisper": (0.01, 0.01, 12),
    "wav2vec2-base": (0.12, 0.01, 12),
    "vit": (0.002, 0.03, 12),
    "/ast-": (0.002, 0.03, 12),
    "": (0.12, 0.018, 24),
}
# As for wav2vec 2.0 base.
_UNKNOWN = 0.25
# Five folds each train on 0.6 of the clips at three times the cost of scoring, and score 0.2.
_AN_EPOCH = 10
# Only scoring has AASIST's compiled kernel.
_AASIST_UNCOMPILED = 5


def audio_heard(heard_seconds: float | None, clips: int, audio_seconds: float) -> float:
    """The seconds of audio that a detector works through. A short clip is filled up."""
    return heard_seconds * clips if heard_seconds else audio_seconds


def core_rate(spec: Spec) -> float:
    """For scoring or, if it has to be trained, for a whole cross-fit with no early stop."""
    from detector.recipes import recipe_of

    if spec.pretrained:
        megabytes = None if spec.weights else profile_of(spec.name).megabytes
        return 0.06 + megabytes / 3000 if megabytes else _SCORING.get(spec.base, _UNKNOWN)
    if not (recipe := recipe_of(spec)):
        return _CROSS_FITTING.get(spec.base, _UNKNOWN)
    scoring = _SCORING.get(spec.base, 0) * (_AASIST_UNCOMPILED if spec.weights else 1)
    if encoder := getattr(recipe, "encoder", ""):
        front, layer, layers = next(_ENCODERS[word] for word in _ENCODERS if word in encoder)
        scoring = front + layer * (getattr(recipe, "layers", None) or layers)
    if spec.base == "ssl-probe":
        return scoring  # Its encoder hears each clip once, whatever the folds and epochs.
    return scoring * _AN_EPOCH * sum(stage.epochs for stage in recipe.stages)
