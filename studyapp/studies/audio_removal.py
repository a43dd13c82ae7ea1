"""Delete stored audio that no row names, and the corpora that it came with.

Rows go first and files afterwards, so that a fault never leaves a row without its audio. Call
these outside a transaction, once the rows' deletion is committed.
"""

import io
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress

from django.db import transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model, ProtectedError, Q, QuerySet, RestrictedError

from detector.errors import InputError
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.listening import Session
from studyapp.models.recording import Prompt, Take
from studyapp.models.study import Stimulus, TrapRecording
from studyapp.storage import store
from studyapp.storage.blobs import Area, blob_name, delete_stored
from studyapp.storage.holds import shut_out_holders
from studyapp.storage.scratch import clear_abandoned_folders
from studyapp.storage.voice_models import delete_voice_models

# The rows that keep a file. Any other model with audio must be added, or its files will be swept.
NAMING: dict[Area, dict[type[Model], Q]] = {
    "originals": {
        Clip: Q(erased_at=None),
        TrapRecording: Q(),
        Prompt: ~Q(sha256=""),
        Take: ~Q(speaker__session__state=Session.State.WITHDRAWN),
    },
    "stimuli": {Stimulus: Q(clip__erased_at=None)},
}
_BATCH = 200
# Files in the store: that a sweep has been put off, and which database the audio belongs to.
_OWED, _OWNER = "sweep-owed", "database"
_PUT_OFF = (
    "Audio that no clip or take names any more, such as earlier stimuli, is not deleted yet, as an "
    "import, a backup or a preparation is running. The running site deletes it once that ends."
)
NOT_OURS = (
    "Audio that no clip or take names is being kept, because another database has used this "
    f'storage. If that one is no longer in use, delete the file "{_OWNER}" beside the folder '
    '"originals", and restart the site.'
)


def delete_corpus(corpus: Corpus) -> list[str]:
    """Returns what `sweep_audio` does."""
    hashes = set(corpus.clips.values_list("sha256", flat=True))
    corpus_id = corpus.pk
    try:
        corpus.delete()
    except ProtectedError:
        raise InputError("A study uses this corpus, so it cannot be deleted.") from None
    except RestrictedError:
        raise InputError(
            "Another corpus holds clips that were made from these. Delete that one first."
        ) from None
    delete_voice_models(corpus_id)
    release_originals(hashes)
    return sweep_audio()


def named_audio(area: Area, **only: object) -> QuerySet:
    """The hashes that rows name, in one query, so that it sees them all at one moment."""
    first, *others = (
        model._base_manager.filter(keeps, **only).values_list("sha256", flat=True).distinct()
        for model, keeps in NAMING[area].items()
    )
    return first.union(*others)


def erase_audio(area: Area, hashes: Collection[str]) -> int:
    """Delete these at once, whoever holds the audio. Returns how many stay as rows name them."""
    unnamed = _unnamed(area, (blob_name(area, sha256) for sha256 in hashes))
    for name in unnamed:
        delete_stored(name)
    return len(hashes) - len(unnamed)


def release_originals(hashes: Iterable[str]) -> None:
    """Delete those that no row names. What cannot be deleted just now is left to a sweep."""
    with suppress(OSError):
        _delete_unless_held("originals", [blob_name("originals", sha256) for sha256 in hashes])


def sweep_audio(patience_seconds: float = 2) -> list[str]:
    """Delete what was replaced, and what killed work left. Returns why not, if it could not."""
    clear_abandoned_folders()
    if not owns_the_store():
        return [NOT_OURS]
    deadline, is_done = time.monotonic() + patience_seconds, False
    try:
        while not (is_done := _sweep()) and time.monotonic() < deadline:
            time.sleep(0.1)
    finally:
        if not is_done:
            store().write(_OWED, io.BytesIO())
    return [] if is_done else [_PUT_OFF]


def sweep_is_owed() -> bool:
    return store().exists(_OWED)


def owns_the_store() -> bool:
    """A site that is started with the wrong DATABASE_URL would take all the audio for unused."""
    # When it was made tells one database from another, even one that was restored from it.
    ours = MigrationRecorder.Migration.objects.earliest("applied").applied.isoformat().encode()
    owner = store().read(_OWNER) if store().exists(_OWNER) else None
    if owner == ours:
        return True
    is_empty = not any(name for area in NAMING for name in store().files_under(area))
    if is_ours := is_empty or (owner is None and Corpus.objects.exists()):
        store().write(_OWNER, io.BytesIO(ours))
    return is_ours


def _sweep() -> bool:
    with ExitStack() as alone, transaction.atomic():
        # Even with nothing to delete yet, a holder may be preparing a voice that has been erased.
        if not shut_out_holders(alone):
            return False
    store().delete(_OWED)
    return all(
        _delete_unless_held(area, _unnamed(area, (name for name, _ in store().files_under(area))))
        for area in NAMING
    )


def _delete_unless_held(area: Area, names: Sequence[str]) -> bool:
    # A batch at a time, as those who store audio must wait meanwhile.
    for batch in _batches(names):
        with ExitStack() as alone:
            with transaction.atomic():
                if not shut_out_holders(alone):
                    return False
                unnamed = _unnamed(area, batch)
            for name in unnamed:
                delete_stored(name)
    return True


def _unnamed(area: Area, names: Iterable[str]) -> list[str]:
    """Half-written files are among them, as their names are no hashes."""
    unnamed = []
    for batch in _batches(list(names)):
        hashes = {name: name.rpartition("/")[2] for name in batch}
        named = set(named_audio(area, sha256__in=list(hashes.values())))
        unnamed += [name for name in batch if hashes[name] not in named]
    return unnamed


def _batches(names: Sequence[str]) -> Iterator[Sequence[str]]:
    return (names[start : start + _BATCH] for start in range(0, len(names), _BATCH))
