import itertools
import zipfile

import pytest

from tests.factories import hum


@pytest.fixture
def folder_of(tmp_path):
    """Writes the named files: each a sound of its own, or the bytes that a mapping gives it."""
    seeds = itertools.count()

    def write(files, name="speech"):
        for path in files:
            content = files[path] if isinstance(files, dict) else None
            content = hum(next(seeds)) if content is None else content
            target = tmp_path / name / path
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def zip_of(tmp_path):
    def write(files):
        with zipfile.ZipFile(tmp_path / "speech.zip", "w") as archive:
            for seed, path in enumerate(files):
                content = files[path] if isinstance(files, dict) else None
                archive.writestr(path, hum(seed) if content is None else content)
        return tmp_path / "speech.zip"

    return write
