"""A folder to download or unpack into, which a later import clears away if this one is killed."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from detector.home import home_folder


@contextmanager
def scratch_folder() -> Iterator[Path]:
    parent = _parent()
    with ExitStack() as held:
        # So that no other import finds the new folder before it is locked.
        with FileLock(parent / "clearing.lock"):
            _clear_abandoned(parent)
            folder = Path(tempfile.mkdtemp(dir=parent))
            held.enter_context(FileLock(folder / "in-use.lock"))
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def clear_abandoned_folders() -> None:
    with FileLock(_parent() / "clearing.lock"):
        _clear_abandoned(_parent())


def _parent() -> Path:
    # Not the system's temporary folder, which is often a small disk or memory.
    parent = home_folder() / "importing"
    parent.mkdir(parents=True, exist_ok=True)
    return parent


def _clear_abandoned(parent: Path) -> None:
    """The system frees a lock when its process dies."""
    for folder in filter(Path.is_dir, parent.iterdir()):
        with suppress(OSError), FileLock(folder / "in-use.lock", timeout=0):
            shutil.rmtree(folder, ignore_errors=True)
