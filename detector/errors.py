"""The exceptions whose messages are meant for users."""

from collections.abc import Iterator
from contextlib import contextmanager

# CUDA's allocator raises a class of its own. Its libraries, and MPS, raise a plain RuntimeError.
_NO_MEMORY = ("out of memory", "_alloc_failed", "_allocation_failed", "invalid buffer size")


class InputError(ValueError):
    """Something the user can put right. The message says what is wrong, where, and what to do."""


class DeviceFull(InputError):
    """The GPU has too little free memory. No clip is to blame, and it may pass."""


def is_out_of_memory(error: BaseException) -> bool:
    """Whether `error` says that a GPU's memory ran out."""
    if isinstance(error, RuntimeError):
        return any(words in str(error).lower() for words in _NO_MEMORY)
    return isinstance(error, DeviceFull)


@contextmanager
def needing_memory(doing: str, advice: str = "Free some") -> Iterator[None]:
    """Turn torch's several ways of running out of GPU memory into `DeviceFull`."""
    try:
        yield
    except RuntimeError as error:
        if not is_out_of_memory(error):
            raise
        raise DeviceFull(
            f"The GPU ran out of memory while {doing}. {advice}, or set EARWITNESS_DEVICE=cpu."
        ) from error
