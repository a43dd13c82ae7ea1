"""ASVspoof 5. Its `.tsv` protocols are separated by spaces, and have no header."""

from studyapp.corpus.formats.base import Protocol, has_fields, read_fields

_FIELDS = (
    *("speaker", "clip", "gender", "codec", "codec_quality", "codec_seed"),
    *("attack_tag", "condition", "label", ""),
)
# The version that the organisers' baseline reads.
_EARLY_FIELDS = ("speaker", "clip", "gender", "codec", "condition", "label")
_AUDIO = ("flac_[TDE]*", "flac", ".")

PROTOCOL = Protocol(
    "ASVspoof 5",
    recognises=lambda line: has_fields(line, _FIELDS),
    read=lambda path: read_fields(path, _FIELDS),
    audio_folders=_AUDIO,
)
EARLY = Protocol(
    "ASVspoof 5 (six fields)",
    recognises=lambda line: has_fields(line, _EARLY_FIELDS),
    read=lambda path: read_fields(path, _EARLY_FIELDS),
    audio_folders=_AUDIO,
)
