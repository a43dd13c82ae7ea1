"""ASVspoof 5. Its `.tsv` protocols are separated by spaces, and have no header."""

from studyapp.corpus.formats.base import spaced

_FIELDS = (
    *("speaker", "clip", "gender", "codec", "codec_quality", "codec_seed"),
    *("attack_tag", "condition", "label", ""),
)
# The version that the organisers' baseline reads.
_EARLY_FIELDS = ("speaker", "clip", "gender", "codec", "condition", "label")
_AUDIO = ("flac_[TDE]*", "flac", ".")

PROTOCOL = spaced("ASVspoof 5", _FIELDS, _AUDIO)
EARLY = spaced("ASVspoof 5 (six fields)", _EARLY_FIELDS, _AUDIO)
