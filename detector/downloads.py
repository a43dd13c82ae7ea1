"""Files that are fetched on first use, each pinned by its SHA-256."""

import hashlib
import os
from pathlib import Path
from urllib.parse import urlsplit

from detector.errors import InputError
from detector.home import home_folder
from detector.progress import track
from detector.whole_files import drafted

CONNECT_SECONDS = 4
STALL_SECONDS = 10
_CHUNK_BYTES = 1 << 16


class Unreachable(InputError):
    """A download failed. The message says how to supply the file by hand."""


def fetch(asset: str, url: str, sha256: str) -> Path:
    """A checked local copy of `asset`, a path such as "aasist/AASIST-L.pth".

    It is looked for in `EARWITNESS_ASSETS`, then among earlier downloads, then at `url`.
    """
    assets = os.environ.get("EARWITNESS_ASSETS")
    if assets and (supplied := Path(assets).expanduser() / asset).is_file():
        if file_sha256(supplied) != sha256:
            raise InputError(
                f"{supplied} is not the published file, whose SHA-256 is {sha256}. "
                "Replace it, or remove it so that it is downloaded."
            )
        return supplied
    target = home_folder() / "downloads" / asset
    if target.is_file() and file_sha256(target) == sha256:
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    with drafted(target) as partial:
        problem = _download(url, partial, target.name)
        if not problem and file_sha256(partial) != sha256:
            problem = "what arrived is not the published file"
        if problem:
            raise Unreachable(
                f"Cannot download {asset} from {urlsplit(url).hostname} ({problem}). "
                f"Get {url} another way and save it as {target}, "
                f"or set EARWITNESS_ASSETS to a folder that holds {asset}."
            )
    return target


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _download(url: str, target: Path, name: str) -> str:
    """Returns what went wrong, or nothing."""
    import httpx

    timeout = httpx.Timeout(STALL_SECONDS, connect=CONNECT_SECONDS)
    try:
        with httpx.stream("GET", url, timeout=timeout, follow_redirects=True) as response:
            if not response.is_success:
                return f"it answered {response.status_code}"
            size = response.headers.get("Content-Length", "")
            total = -(-int(size) // _CHUNK_BYTES) if size.isdigit() else None
            chunks = track(response.iter_bytes(_CHUNK_BYTES), f"Downloading {name}", total)
            with target.open("wb") as file:
                file.writelines(chunks)
    except httpx.TimeoutException:
        return "no answer"
    except httpx.HTTPError as error:
        return str(error) or type(error).__name__
    return ""
