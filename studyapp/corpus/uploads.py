"""Uploaded zips, kept while their owner answers questions about them."""

import secrets
import shutil
import time
from pathlib import Path

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.text import get_valid_filename

KEPT_SECONDS = 24 * 3600


def keep_upload(upload: UploadedFile) -> str:
    """Returns a token that finds it again."""
    _discard_abandoned()
    token = secrets.token_hex(16)
    (_folder() / token).mkdir(parents=True)
    # Under its own name, which error messages then use.
    name = get_valid_filename(f"{Path(upload.name or '').stem[:50]}.zip")
    try:
        with (_folder() / token / name).open("wb") as file:
            file.writelines(upload.chunks())
    except OSError:
        discard_upload(token)
        raise
    return token


def find_upload(token: str) -> Path | None:
    return next((_folder() / token).glob("*.zip"), None)


def discard_upload(token: str) -> None:
    shutil.rmtree(_folder() / token, ignore_errors=True)


def _folder() -> Path:
    return Path(settings.EARWITNESS_HOME, "uploads")


def _discard_abandoned() -> None:
    for kept in _folder().glob("*"):
        if kept.stat().st_mtime < time.time() - KEPT_SECONDS:
            discard_upload(kept.name)
