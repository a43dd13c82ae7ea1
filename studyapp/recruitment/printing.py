"""Pages made for paper, and folders of files that name people."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string


def printable(template: str, standalone: bool, **context: Any) -> str:
    """A standalone page carries its styles, so that it can be opened from a file."""
    styles = (settings.RESOURCES / "static/earwitness/print.css").read_text() if standalone else ""
    return render_to_string(f"print/{template}", {"styles": styles, **context})


def write_private(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write files that only their owner can read. None appears unless all could be written."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = {name: folder / f".{name}.{os.getpid()}" for name in files}
    try:
        for name, path in partial.items():
            path.touch(mode=0o600)
            path.write_bytes(files[name])
        return [path.replace(folder / name) for name, path in partial.items()]
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)
