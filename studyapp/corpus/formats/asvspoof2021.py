"""ASVspoof 2021's `trial_metadata.txt`, of the LA and DF tracks."""

from studyapp.corpus.formats.base import Protocol, has_fields, read_fields

_LA = ("speaker", "clip", "codec", "transmission", "condition", "label", "trim", "subset")
_DF = (
    *("speaker", "clip", "codec", "source", "condition", "label", "trim", "subset"),
    *("vocoder", "task", "team", "gender_pair", "language"),
)

LA = Protocol(
    "ASVspoof 2021 LA",
    recognises=lambda line: has_fields(line, _LA),
    read=lambda path: read_fields(path, _LA),
    audio_folders=("ASVspoof2021_LA_eval/flac", "flac", "."),
)
DF = Protocol(
    "ASVspoof 2021 DF",
    recognises=lambda line: has_fields(line, _DF),
    read=lambda path: read_fields(path, _DF),
    audio_folders=("ASVspoof2021_DF_eval/flac", "flac", "."),
)
