"""Which weights have passed `earwitness check_detector`, and which still need to."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from detector import catalog
from detector.errors import InputError
from detector.home import home_folder
from detector.whole_files import written_whole

# Written from a description, with no output of the original to compare with.
_NEED_A_CHECK = ("df-arena",)

UNVERIFIED = (
    "is unverified: it was rebuilt from its published description, and has never been compared "
    "with the original's output. Before you rely on it, follow “Checking a detector” in the "
    "manual."
)


def is_unverified(name: str, weights_digest: str | None = None) -> bool:
    """Whether the detector of that name needs a check that these weights have not passed.

    With no digest, a published model's is looked up. A file is not read, and counts as unchecked.
    """
    family = name.partition(":")[0]
    if family not in _NEED_A_CHECK:
        return False
    with suppress(InputError):
        if weights_digest is None:
            spec = catalog.describe(name)
            is_file = isinstance(catalog.source_of(spec), Path)
            weights_digest = None if is_file else catalog.weights_digest(spec)
    return not (weights_digest and _record(family, weights_digest).is_file())


def record_pass(name: str, weights_digest: str, evidence: Mapping[str, object]) -> None:
    path = _record(name.partition(":")[0], weights_digest)
    path.parent.mkdir(parents=True, exist_ok=True)
    with written_whole(path) as file:
        file.write(json.dumps({"detector": name, **evidence}, indent=1).encode())


def _record(family: str, weights_digest: str) -> Path:
    return home_folder() / "checks" / f"{family}-{weights_digest}.json"
