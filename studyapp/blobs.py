"""Audio kept under its SHA-256: written once, never changed."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import Literal

from django.conf import settings

Area = Literal["originals", "stimuli"]


def _path(area: Area, sha256: str) -> Path:
    return Path(settings.MEDIA_ROOT, area, sha256[:2], sha256)


def save_blob(area: Area, data: bytes) -> str:
    """Store `data` and return its hash. A killed write leaves nothing under that hash."""
    sha256 = hashlib.sha256(data).hexdigest()
    path = _path(area, sha256)
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as draft:
            draft.write(data)
            draft.flush()
            os.fsync(draft.fileno())
        Path(draft.name).replace(path)
    return sha256


def read_blob(area: Area, sha256: str) -> bytes:
    return _path(area, sha256).read_bytes()
