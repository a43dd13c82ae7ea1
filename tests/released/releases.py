"""What each release's archive holds."""

import tarfile
from dataclasses import dataclass

from tests.released.folder import HERE

# Commands that print JSON, under the name of the file that keeps what a release printed.
PRINTED = {
    "files": "compute_auc --responses export/responses.csv --scores export/scores.csv --json",
    "evaluate": "evaluate --scores outside.csv --key clips.csv --by condition --json",
    "audit": "audit --corpus voices --json",
    "plan": "plan --listeners 20 --clips 30 --reward 2 --json",
}
ARMS_FROM_FILES = "compute_auc --responses export-arms --json"
SMALL_MODELS = ("lfcc-gmm", "first-digit", "ssl-probe", "wav2vec2", "fuseast")


def named(kind, study):
    """An output's file or folder. Those of "pilot", which every archive has, go by kind alone."""
    return kind if study == "pilot" else f"{kind}-{study}"


@dataclass(frozen=True)
class Release:
    commit: str
    # Those with answers, and those with a ledger.
    studies: tuple[str, ...]
    paying: tuple[str, ...]
    # Files of its examples/, each made into a draft and exported.
    examples: tuple[str, ...]
    models: tuple[str, ...]

    @property
    def archive(self):
        return HERE / f"{self.commit}.tar.xz"

    def unpack(self, path):
        with tarfile.open(self.archive) as archive:
            archive.extractall(path, filter="data")
        return path

    def printing(self):
        """As PRINTED, for the commands that read its studies."""
        results = "compute_auc --study {} --by speaker --json"
        return {named("study", slug): results.format(slug) for slug in self.studies} | {
            named("payments", slug): f"payments --study {slug} --json" for slug in self.paying
        }

    def writing(self, prefix):
        """The commands that write its exports and ledgers, into folders that begin so."""
        return [
            f"{command} --study {slug} --out {prefix}{named(kind, slug)}"
            for command, kind, slugs in [
                ("export", "export", self.studies),
                ("payments", "pay", self.paying),
            ]
            for slug in slugs
        ]


FIRST = Release(
    "da3155a",
    studies=("pilot",),
    paying=("pilot",),
    examples=("prolific", "urdu-lab"),
    models=(*SMALL_MODELS, "lfcc-lcnn", "aasist-l"),
)
# It leaves out the example and the models that would take most of the archive's room.
SECOND = Release(
    "d564dc7",
    studies=("pilot", "arms", "groups", "pilot-pilot", "arms-simulated"),
    paying=("pilot", "arms", "booth"),
    examples=("urdu-lab", "advice", "pairs", "training"),
    models=SMALL_MODELS,
)
RELEASES = {release.commit: release for release in (FIRST, SECOND)}
