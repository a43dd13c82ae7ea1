"""The headphone screen's rules. Its answers follow from the server's key and are never sent."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.crypto import salted_hmac

from studyapp.models.study import Study

SOUNDS = 6
# Sound 0 is the example, whose answer the page gives.
EXAMPLE = 0
_EXAMPLE_TARGET = 2


@dataclass(frozen=True)
class Rules:
    pass_mark: int
    attempts: int
    has_example: bool


RULES: dict[str, Rules] = {
    Study.HeadphoneScreen.HUGGINS: Rules(pass_mark=6, attempts=2, has_example=True),
    Study.HeadphoneScreen.ANTIPHASE: Rules(pass_mark=5, attempts=1, has_example=False),
}


def _draw(purpose: str, participant: str, attempt: int, number: int) -> int:
    keyed = salted_hmac(f"headphones {purpose}", f"{participant} {attempt} {number}")
    return int.from_bytes(keyed.digest()[:8])


def target(participant: str, attempt: int, number: int) -> int:
    """Which of the three is the right choice, from 1."""
    if number == EXAMPLE:
        return _EXAMPLE_TARGET
    return _draw("target", participant, attempt, number) % 3 + 1


def count_correct(participant: str, attempt: int, choices: Sequence[int]) -> int:
    return sum(c == target(participant, attempt, n) for n, c in enumerate(choices, 1))


def sound(kind: str, participant: str, attempt: int, number: int) -> bytes:
    from studyapp.listening import sounds

    make = sounds.huggins if kind == Study.HeadphoneScreen.HUGGINS else sounds.antiphase
    return make(target(participant, attempt, number), _draw("noise", participant, attempt, number))


def volume_sound(study: Study) -> bytes:
    from studyapp.listening import sounds

    return sounds.chime(-23.0 if study.loudness is None else study.loudness)
