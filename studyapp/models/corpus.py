"""Corpora and their clips, as they were brought."""

from django.conf import settings
from django.db import models


class Label(models.TextChoices):
    REAL = "real"
    FAKE = "fake"


class Corpus(models.Model):
    name = models.CharField(max_length=100, unique=True)
    caveats = models.TextField(
        blank=True, help_text="One to a line. Shown beside the results of every study of it."
    )
    members = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="corpora")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name_plural = "corpora"

    def __str__(self) -> str:
        return self.name


class _NotErased(models.Manager["Clip"]):
    def get_queryset(self) -> models.QuerySet["Clip"]:
        return super().get_queryset().filter(erased_at=None)


class Clip(models.Model):
    corpus = models.ForeignKey(Corpus, models.CASCADE, related_name="clips")
    name = models.CharField(max_length=500, help_text="Its id in tables: the path it came from.")
    label = models.CharField(max_length=4, choices=Label)
    condition = models.CharField(max_length=100)
    speaker = models.CharField(max_length=200, blank=True)
    former_speaker = models.CharField(
        max_length=200, blank=True, default="", db_default="",
        help_text="If a correction merged its speaker with another, the name that it had before.",
    )  # fmt: skip
    text = models.TextField(blank=True)
    sentence = models.CharField(
        max_length=200, blank=True, help_text="Equal for clips that speak the same words."
    )
    # The user's own columns, text to text.
    attributes = models.JSONField(default=dict, blank=True)
    source = models.ForeignKey(
        "self", models.RESTRICT, null=True, blank=True, related_name="derived",
        help_text="The clip that this one was made from.",
    )  # fmt: skip

    sha256 = models.CharField(max_length=64, db_index=True)
    format = models.CharField(max_length=30)
    sample_rate = models.PositiveIntegerField()
    channels = models.PositiveSmallIntegerField()
    duration = models.FloatField(help_text="Seconds.")
    erased_at = models.DateTimeField(
        null=True, blank=True, help_text="Its audio is gone. The row stays for its answers."
    )

    # `corpus.clips` goes through the first, so it holds only what can be heard.
    objects = _NotErased()
    with_erased = models.Manager["Clip"]()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["corpus", "name"], name="clip_name_once")]

    def __str__(self) -> str:
        return self.name

    @property
    def first_speaker(self) -> str:
        return self.former_speaker or self.speaker


class Measurement(models.Model):
    """A cached result of the audit. Any row may be deleted; it is then worked out again."""

    key = models.CharField(max_length=64, primary_key=True)
    value = models.BinaryField()

    def __str__(self) -> str:
        return self.key[:12]
