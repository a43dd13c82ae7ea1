"""What a file of labels is read into."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from studyapp.tables.table import Table


@dataclass(frozen=True)
class Protocol:
    """A published corpus's way of listing its clips."""

    name: str
    # Whether a file's first line is of this format.
    recognises: Callable[[str], bool]
    # Gives the columns `clip` and `label`; the others are `condition`, `speaker`, `text` or
    # attributes.
    read: Callable[[Path], Table]
    # Where its audio may be, as patterns to look for from the file's folder and those above it.
    audio_folders: Sequence[str] = (".",)
