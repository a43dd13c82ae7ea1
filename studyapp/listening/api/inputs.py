"""What the page may send."""

import re
from functools import cache
from typing import Any

from rest_framework import serializers

from studyapp.listening.headphones import SOUNDS
from studyapp.listening.tasks import TASKS
from studyapp.models.listening import Session

LONGEST_TEXT = 2_000
_LARGEST_COUNT = 2**31 - 1
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def validated(kind: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    return dict(_shared(kind).run_validation(data))


@cache
def _shared(kind: type[serializers.Serializer]) -> serializers.Serializer:
    """Validating keeps no state, and copying the fields for each request is slow."""
    return kind()


class Text(serializers.CharField):
    """Marks what no database can hold, where a refusal would leave the participant stuck."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": LONGEST_TEXT, "allow_blank": True, **options})

    def to_internal_value(self, data: Any) -> str:
        return UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", super().to_internal_value(data))


def _count() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=_LARGEST_COUNT)


class ArrivalInput(serializers.Serializer):
    parameters = serializers.DictField(
        child=Text(max_length=8_000), default=dict, help_text="The query of the link."
    )
    language = Text(default="")
    ticket = Text(default="", help_text="From an earlier consent screen, if any.")
    private_key = Text(default="", help_text="From a private link, if any.")


class ConsentInput(serializers.Serializer):
    ticket = Text()
    language = Text()
    age_band = Text(max_length=20)
    age = Text(default="", help_text="In years, within the band, if the study asks for it.")
    digests = serializers.ListField(child=Text(), max_length=3)
    automated_browser = serializers.BooleanField(default=False)


class DeclineInput(serializers.Serializer):
    ticket = Text()
    language = Text()
    too_young = serializers.BooleanField(default=False)
    again = serializers.BooleanField(default=False, help_text="They have been counted before.")


class BackInput(serializers.Serializer):
    to = serializers.ChoiceField([Session.Step.QUESTIONS.value, Session.Step.VOLUME.value])


class QuestionsInput(serializers.Serializer):
    answers = serializers.DictField(child=Text(), help_text="Leave a key out to decline.")


class VolumeInput(serializers.Serializer):
    audible = serializers.BooleanField()


class HeadphonesInput(serializers.Serializer):
    choices = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=3),
        min_length=SOUNDS,
        max_length=SOUNDS,
    )


class ResponseInput(serializers.Serializer):
    answer = serializers.ChoiceField(
        [answer for task in TASKS.values() for answer in task.answers],
        allow_blank=True,
        help_text="Empty, with no rating: could not hear the clip.",
    )
    rating = serializers.IntegerField(allow_null=True, required=False, help_text="On the scale.")
    confidence = serializers.IntegerField(min_value=1, max_value=3, allow_null=True, default=None)
    reason = Text(default="")
    plays = _count()
    second_plays = serializers.IntegerField(
        min_value=0, max_value=_LARGEST_COUNT, allow_null=True, required=False
    )
    listened_ms = _count()
    response_ms = _count()
    reason_pasted = serializers.BooleanField(default=False)
    hidden_while_playing = serializers.BooleanField(default=False)
    questions = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField(trim_whitespace=False)),
        required=False,
        help_text="For each of the trial's questions, the values that were chosen.",
    )


class WithdrawalInput(serializers.Serializer):
    private_key = Text(
        default="", help_text="From their private link. Without it, the cookie says who withdraws."
    )


class PayeeInput(serializers.Serializer):
    name = Text(max_length=200, allow_blank=False)
    account = Text(max_length=200, allow_blank=False)
