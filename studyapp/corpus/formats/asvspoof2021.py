"""ASVspoof 2021's `trial_metadata.txt`, of the LA and DF tracks."""

from studyapp.corpus.formats.base import spaced

_LA = ("speaker", "clip", "codec", "transmission", "condition", "label", "trim", "subset")
_DF = (
    *("speaker", "clip", "codec", "source", "condition", "label", "trim", "subset"),
    *("vocoder", "task", "team", "gender_pair", "language"),
)

LA = spaced("ASVspoof 2021 LA", _LA, ("ASVspoof2021_LA_eval/flac", "flac", "."))
DF = spaced("ASVspoof 2021 DF", _DF, ("ASVspoof2021_DF_eval/flac", "flac", "."))
