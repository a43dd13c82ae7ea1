"""Data sets on the Hugging Face hub. Their list of files is read before any is downloaded."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from detector.audio_files import is_junk
from detector.errors import InputError
from detector.home import home_folder
from detector.progress import track
from studyapp.corpus import limits

PREFIX = "hf:"
_AT_ONCE = 8


@dataclass(frozen=True)
class DataSet:
    name: str
    commit: str
    # Each file but junk, with its size in bytes.
    sizes: Mapping[PurePosixPath, int]

    def __str__(self) -> str:
        return f"{PREFIX}{self.name}@{self.commit}"

    @property
    def _folder(self) -> Path:
        repository = f"datasets--{self.name.replace('/', '--')}"
        return home_folder() / "datasets" / repository / "snapshots" / self.commit

    def missing(self, files: Sequence[PurePosixPath]) -> list[PurePosixPath]:
        """Those that have not been downloaded yet."""
        folder = self._folder
        return [file for file in files if not (folder / file).exists()]

    def download(self, files: Sequence[PurePosixPath]) -> Path:
        """The folder that then holds them, with whatever was downloaded before."""
        from huggingface_hub import HfApi

        cache, folder = home_folder() / "datasets", self._folder
        folder.mkdir(parents=True, exist_ok=True)
        missing = self.missing(files)
        limits.check_room(sum(self.sizes[file] for file in missing), cache, str(self))

        def fetch(file: PurePosixPath) -> None:
            HfApi().hf_hub_download(
                self.name, str(file), repo_type="dataset", revision=self.commit, cache_dir=cache
            )

        pool = ThreadPoolExecutor(_AT_ONCE)
        try:
            with _explained(str(self)):
                list(track(pool.map(fetch, missing), "Downloading", len(missing)))
        finally:
            pool.shutdown(cancel_futures=True)
        return folder


def look_up(source: str) -> DataSet:
    """`source` is `hf:OWNER/DATASET[@REVISION]`."""
    from huggingface_hub import HfApi
    from huggingface_hub.hf_api import RepoFile

    if not (named := re.fullmatch(r"hf:([\w.-]+/[\w.-]+)(?:@(\S+))?", source)):
        raise InputError(f"{source}: write it like hf:OWNER/DATASET or hf:OWNER/DATASET@REVISION.")
    hub = HfApi()
    with _explained(source):
        commit = str(hub.dataset_info(named[1], revision=named[2], timeout=15).sha)
        tree = hub.list_repo_tree(named[1], recursive=True, revision=commit, repo_type="dataset")
        sizes = {PurePosixPath(each.path): each.size for each in tree if isinstance(each, RepoFile)}
    kept = [f for f in sorted(sizes) if not f.is_absolute() and not any(map(is_junk, f.parts))]
    return DataSet(named[1], commit, {file: sizes[file] for file in kept})


@contextmanager
def _explained(source: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except (errors.RepositoryNotFoundError, errors.RevisionNotFoundError):
        raise InputError(
            f"{source} was not found. Check its name; if it is private or gated, set HF_TOKEN."
        ) from None
    except Exception as error:  # Which HTTP client's errors these are depends on the hub's version.
        raise InputError(
            f"{source} could not be downloaded ({error}). Run the command again to resume, or "
            "download it another way and import the folder."
        ) from error
