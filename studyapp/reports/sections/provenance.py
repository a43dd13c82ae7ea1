"""What it takes to reproduce a report's numbers."""

import hashlib
import platform
import shlex
from collections.abc import Iterator
from importlib.metadata import version

from studyapp.analysis import crowd, teams
from studyapp.reports.documents.document import Column, Section, Table
from studyapp.reports.results import Results


def provenance_section(results: Results) -> Section:
    caption = "What it takes to reproduce these numbers."
    table = Table("reproduce", caption, [Column("Item"), Column("Value")], [*_provenance(results)])
    return Section("Reproducing this report", [table], only_in_files=True)


def _provenance(results: Results) -> Iterator[tuple[str, str]]:
    dataset = results.dataset
    by = [word for columns in results.by for word in ("--by", ",".join(columns))]
    yield (
        "Command",
        shlex.join(["earwitness", "compute_auc", *dataset.options, *by, "--out", "DIR"]),
    )
    packages = [f"{name} {version(name)}" for name in ("earwitness", "numpy", "scipy", "pandas")]
    yield "Versions", ", ".join([*packages, f"Python {platform.python_version()}"])
    yield "Seeds", f"crowds {crowd.SEED}, held-out folds {teams.SEED}; the intervals use none"
    for path in dataset.files:
        with path.open("rb") as file:
            yield f"SHA-256 of {path.name}", hashlib.file_digest(file, "sha256").hexdigest()
    if dataset.study:
        hashes = "".join(f"{sha256}\n" for sha256 in sorted(dataset.pool["sha256"]))
        digest = hashlib.sha256(hashes.encode()).hexdigest()
        yield "SHA-256 of the stimuli's sorted hashes, one to a line", digest
    for name, status in dataset.statuses.items():
        if status.version:
            yield f"{dataset.name_of(name)}: version", status.version
        if status.weights_sha256:
            yield f"{dataset.name_of(name)}: SHA-256 of weights", status.weights_sha256
