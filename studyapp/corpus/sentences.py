"""When two clips speak the same words."""

import hashlib

from studyapp.tables.vocabulary import bare_words

# Attributes that the audit gives a clip: whether it says its text, and which model judged that.
INTELLIGIBLE, HEARD_BY = "intelligible", "heard_by"


def sentence_of(text: str) -> str:
    """A short id that ignores letter case, spacing and punctuation. Empty for no words."""
    letters = bare_words(text)
    return hashlib.sha256(letters.encode()).hexdigest()[:16] if letters else ""
