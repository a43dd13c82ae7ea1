"""Where Earwitness keeps its files."""

import os
from pathlib import Path


def home_folder() -> Path:
    """`EARWITNESS_HOME`: the database, stimuli, downloads and the secret key."""
    return Path(os.environ.get("EARWITNESS_HOME") or "~/.earwitness").expanduser().resolve()
