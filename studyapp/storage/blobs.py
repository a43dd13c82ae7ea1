"""Audio kept under its SHA-256: written once, never changed, and served only by the site."""

import errno
import hashlib
import io
from typing import Literal

from studyapp.storage import store

Area = Literal["originals", "stimuli"]


def blob_name(area: Area, sha256: str) -> str:
    return f"{area}/{sha256[:2]}/{sha256}"


def save_blob(area: Area, data: bytes) -> str:
    """Store `data` and return its hash. A killed write leaves nothing under that hash.

    The caller must be `holding_audio` until a row names it, or it may be deleted as unused.
    """
    files, sha256 = store(), hashlib.sha256(data).hexdigest()
    if not files.exists(blob_name(area, sha256)):
        files.write(blob_name(area, sha256), io.BytesIO(data))
    if files.cache:
        files.cache.put(sha256, data)
    return sha256


def read_blob(area: Area, sha256: str) -> bytes:
    files = store()
    if files.cache is None:
        return files.read(blob_name(area, sha256))
    if (data := files.cache.get(sha256)) is None:
        data = read_checked(area, sha256)
        files.cache.put(sha256, data)
    return data


def read_checked(area: Area, sha256: str) -> bytes:
    """From the store itself, and only if it still has that hash."""
    data = store().read(blob_name(area, sha256))
    if hashlib.sha256(data).hexdigest() != sha256:
        raise OSError(errno.EBADMSG, "The stored audio is damaged")
    return data


def read_unless_lost(area: Area, sha256: str) -> bytes | None:
    """None if it is missing or damaged. A store that is merely down still raises OSError."""
    try:
        return read_checked(area, sha256)
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.EBADMSG):
            return None
        raise


def delete_stored(name: str) -> None:
    """`name` is as `blob_name` gives it, or that of a file which was never finished."""
    files = store()
    files.delete(name)
    if files.cache:
        files.cache.forget(name.rpartition("/")[2])
