"""A speaker withdraws: their voice goes from every corpus. Consent and pay stay on record."""

from functools import partial

from studyapp.models.recording import Speaker
from studyapp.recording.speakers import half_erased


def withdraw_speaker(speaker: Speaker, *, alone: bool = False) -> list[str]:
    """Erase what `plan_withdrawal` finds, and return what `erase` does."""
    from studyapp.studies.erasure_plans import plan_withdrawal
    from studyapp.studies.speaker_erasure import erase

    return erase(partial(plan_withdrawal, speaker, alone=alone))


def finish_withdrawals() -> None:
    """Those that a fault or a kill cut short. The speaker may never open their link again."""
    for speaker in half_erased():
        withdraw_speaker(speaker)
