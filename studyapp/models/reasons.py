"""Themes found in listeners' reasons.

The codebook's own codes are worked out when wanted, so they are never stale. Only what cannot be
worked out again is stored, and it goes with its Response when a participant withdraws.
"""

from django.db import models
from django.utils import timezone

from studyapp.models.listening import Response
from studyapp.models.study import Study


class StudyCodebook(models.Model):
    """A study's edited codebook. A study without one uses the codebook that is shipped."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="codebook")
    text = models.TextField(help_text="TOML.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"codebook of {self.study}"


class ReasonSuggestion(models.Model):
    """The sentence model's codes for a reason. They count where the codebook finds none."""

    response = models.OneToOneField(
        Response, models.CASCADE, primary_key=True, related_name="suggestion"
    )
    codes = models.TextField(blank=True, help_text="Separated by spaces.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.codes


class ReasonCorrection(models.Model):
    """A researcher's codes for a reason. They outrank all automatic ones."""

    response = models.OneToOneField(
        Response, models.CASCADE, primary_key=True, related_name="correction"
    )
    codes = models.TextField(blank=True, help_text="Separated by spaces.")
    by = models.CharField(max_length=200)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.codes
