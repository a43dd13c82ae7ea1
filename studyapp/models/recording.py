"""Speakers who record sentences for a corpus.

A recording project is a Study of the kind `RECORDING`, and a speaker is one of its sessions.
That gives them the same invitations, consent records and ledger as listeners.
"""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from studyapp.models.listening import Session
from studyapp.models.study import Study


class Project(models.Model):
    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="project")
    least_snr_db = models.PositiveSmallIntegerField(
        "voice above noise",
        default=30,
        validators=[MinValueValidator(10), MaxValueValidator(60)],
        help_text="In dB. A room or a take with less counts as noisy.",
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.study)


class Prompt(models.Model):
    """A sentence to record."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="prompts")
    number = models.PositiveIntegerField()
    text = models.TextField()
    part = models.CharField(max_length=100, blank=True)
    sha256 = models.CharField(max_length=64, blank=True, help_text="Of its model recording.")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="prompt_once")]

    def __str__(self) -> str:
        return f"sentence {self.number}"


class Speaker(models.Model):
    # In `left_to_check` from the moment that they withdraw until all of them has been erased.
    HALF_ERASED = "The erasure has not finished."

    project = models.ForeignKey(Project, models.PROTECT, related_name="speakers")
    session = models.OneToOneField(Session, models.CASCADE, related_name="speaker")
    name = models.CharField(max_length=200, help_text="Their clips' speaker. It names nobody.")
    may_clone = models.BooleanField()
    may_share = models.BooleanField()
    computer = models.CharField(max_length=100, blank=True)
    room_snr_db = models.FloatField(
        null=True, blank=True, help_text="In the latest room check that they passed."
    )
    accepted_at = models.DateTimeField(null=True, blank=True)
    left_to_check = models.TextField(
        blank=True, default="", db_default="", help_text="What their erasure kept. One to a line."
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class Take(models.Model):
    """A speaker has at most two of a sentence: the one that they kept, and their latest try."""

    class Fault(models.TextChoices):
        SILENT = "silent"
        QUIET = "quiet", "Too quiet"
        CLIPPED = "clipped"
        NOISY = "noisy"
        CUT_START = "cut_start", "Cut off at the start"
        CUT_END = "cut_end", "Cut off at the end"
        GAP = "gap", "Has a gap"

    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="takes")
    prompt = models.ForeignKey(Prompt, models.PROTECT, related_name="takes")
    # Chosen by the browser, so that sending a take twice stores it once.
    token = models.UUIDField()
    attempt = models.PositiveIntegerField(default=1)
    kept = models.BooleanField(default=False)
    made_at = models.DateTimeField(default=timezone.now)

    sha256 = models.CharField(max_length=64, db_index=True)
    sample_rate = models.PositiveIntegerField()
    bandwidth = models.PositiveIntegerField(
        null=True, blank=True, help_text="Hz, as measured. Earlier releases did not measure it."
    )
    duration = models.FloatField(help_text="Seconds.")
    peak_db = models.FloatField(help_text="Relative to full scale.")
    snr_db = models.FloatField()
    fault = models.CharField(max_length=10, choices=Fault, blank=True)
    settings = models.JSONField(default=dict, help_text="As the browser reported its microphone.")

    retake_asked = models.BooleanField(default=False)
    retake_note = models.CharField(max_length=300, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["speaker", "prompt", "kept"], name="two_takes_at_most"),
            models.UniqueConstraint(fields=["speaker", "token"], name="take_once"),
        ]

    def __str__(self) -> str:
        return f"{self.speaker}, {self.prompt}"
