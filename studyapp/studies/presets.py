"""Designs to start from."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from studyapp.studies.changes import Changes
from studyapp.studies.toml_reader import changes_from


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    # The file in examples/ that has the same design.
    example: str
    # Laid out like a study file.
    settings: Mapping[str, Any]

    def changes(self) -> Changes:
        """Replaces a study's arms and blocks, and leaves its texts, recruitment and pay alone."""
        return changes_from(self.settings, None)


@cache
def presets() -> dict[str, Preset]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Preset(**entry) for name, entry in listed.items()}
