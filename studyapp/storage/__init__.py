"""Where files that every machine needs are kept: the home folder, or an S3 bucket.

Imported by the settings, so it needs none.
"""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

if TYPE_CHECKING:
    from studyapp.storage.bucket import Bucket
    from studyapp.storage.folder import Folder

_BUCKET = re.compile(r"(?P<name>[A-Za-z0-9][\w.-]+)(?P<prefix>(/[\w-][\w.-]*)*)/?", re.ASCII)
_CACHE_MB = "2000"


def storages_setting(home: Path) -> dict[str, dict[str, Any]]:
    """Django's STORAGES, from the environment."""
    return {
        "default": _bucket(home) or {"BACKEND": "studyapp.storage.folder.Folder"},
        "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    }


def store() -> "Folder | Bucket":
    """Either kind fails with OSError, and shows a file only once it is whole."""
    from django.core.files.storage import storages

    return cast("Folder | Bucket", storages["default"])


def _bucket(home: Path) -> dict[str, Any] | None:
    bucket, endpoint = (os.environ.get(f"EARWITNESS_S3_{name}") for name in ("BUCKET", "ENDPOINT"))
    megabytes = os.environ.get("EARWITNESS_S3_CACHE_MB") or _CACHE_MB
    if not bucket:
        if endpoint:
            raise ImproperlyConfigured("EARWITNESS_S3_ENDPOINT needs EARWITNESS_S3_BUCKET too.")
        return None
    if not (parts := _BUCKET.fullmatch(bucket)):
        raise ImproperlyConfigured(
            f"EARWITNESS_S3_BUCKET is {bucket!r}; write it like my-bucket or my-bucket/folder"
        )
    if endpoint and urlsplit(endpoint).scheme not in ("http", "https"):
        raise ImproperlyConfigured(
            f"EARWITNESS_S3_ENDPOINT is {endpoint!r}; write it like https://s3.example.org"
        )
    if not megabytes.isdecimal():
        raise ImproperlyConfigured(f"EARWITNESS_S3_CACHE_MB is {megabytes!r}; give a whole number.")
    return {
        "BACKEND": "studyapp.storage.bucket.Bucket",
        "OPTIONS": {
            "bucket_name": parts["name"],
            "location": parts["prefix"].lstrip("/"),
            "endpoint_url": endpoint or None,
            "cache_folder": home / "cache" / "audio",
            "cache_bytes": int(megabytes) * 1_000_000,
        },
    }
