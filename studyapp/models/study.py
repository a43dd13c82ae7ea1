"""A study: its design, its words and its stimuli."""

import random
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models

from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.models.setting import Section, settings_of_model

# Released migrations find the last two here.
from studyapp.models.study_settings import (  # noqa: F401
    StudySettings,
    _default_detectors,
    _english_only,
)

if TYPE_CHECKING:
    from django.contrib.auth.models import User

_FIXED_WORDS = Section()
# Consent is versioned, and the debrief comes after the last answer.
_FREE_WORDS = Section(freezes=False)


def random_key() -> float:
    return random.random()


class _Listening(models.Manager["Study"]):
    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().exclude(kind=Study.Kind.RECORDING)


class Study(StudySettings):
    class Kind(models.TextChoices):
        LISTENING = "listening", "study"
        # See models.recording.
        RECORDING = "recording", "recording project"
        # These two are copies of a study, so that no query about it can meet their sessions.
        PILOT = "pilot", "pilot"
        SIMULATION = "simulation", "simulated study"

    class State(models.TextChoices):
        DRAFT = "draft"
        OPEN = "open"
        # Unlike CLOSED, this reopens by itself when an exclusion frees a place.
        COMPLETE = "complete", "Closed at its target"
        CLOSED = "closed"

    # Not a draft, and not closed by hand.
    RUNNING = (State.OPEN, State.COMPLETE)

    slug = models.SlugField(max_length=80, unique=True, help_text="Participants enter at /s/SLUG/.")
    corpus = models.ForeignKey(Corpus, models.PROTECT, related_name="studies")
    members: "models.ManyToManyField[User, Membership]" = models.ManyToManyField(
        settings.AUTH_USER_MODEL, blank=True, related_name="studies", through="Membership"
    )
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.LISTENING)
    # Of a pilot or a simulation. A simulation can outlive it.
    original = models.ForeignKey("self", models.SET_NULL, "copies", null=True, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    frozen_at = models.DateTimeField(
        null=True, blank=True, help_text="When the first listener started and fixed the design."
    )
    archived_at = models.DateTimeField(null=True, blank=True, editable=False)
    pilot_key = models.CharField(max_length=64, default="", db_default="", editable=False)
    # The earlier values of settings that were changed after Prolific had been given them.
    still_on_prolific = models.JSONField(default=dict, blank=True, editable=False)

    # The corpus as it was when the stimuli were prepared, and what the study has since followed.
    newest_clip = models.BigIntegerField(null=True, blank=True, editable=False)
    clips_stamp = models.CharField(max_length=64, default="", db_default="", editable=False)
    corpus_news = models.TextField(default="", db_default="", editable=False)

    # Design. Read both through models.design.
    arms = models.JSONField(default=list, blank=True, editable=False)
    blocks = models.JSONField(default=list, blank=True, editable=False)

    # `corpus.studies` goes through the first, so it holds no recording projects.
    objects = _Listening()
    with_recordings = models.Manager["Study"]()

    class Meta:
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.slug

    def get_absolute_url(self) -> str:
        return f"/{'r' if self.records_speakers else 's'}/{self.slug}/"

    @property
    def records_speakers(self) -> bool:
        return self.kind == self.Kind.RECORDING

    @property
    def simulated(self) -> bool:
        return self.kind == self.Kind.SIMULATION

    @property
    def is_pilot(self) -> bool:
        return self.kind == self.Kind.PILOT

    @property
    def pilots(self) -> models.QuerySet["Study"]:
        return self.copies.filter(kind=self.Kind.PILOT)

    @property
    def is_copy(self) -> bool:
        """A pilot or a simulation: it owes nothing, fixes nothing, and can be deleted."""
        return self.simulated or self.is_pilot

    @property
    def is_frozen(self) -> bool:
        """Once a listener has started, its design and stimuli cannot change."""
        started = self.frozen_at is not None or self.is_copy
        return self.pk is not None and (started or self.sessions.exists())

    @property
    def names_blocks(self) -> bool:
        """False for a plain study, whose one block is called ""."""
        return any(block["name"] for block in self.blocks)

    @property
    def screens_headphones(self) -> bool:
        return self.headphone_screen != self.HeadphoneScreen.OFF

    @property
    def paid_cap(self) -> int:
        if self.max_paid_sessions is not None:
            return self.max_paid_sessions
        return self.target_sessions + (self.target_sessions + 4) // 5


class Membership(models.Model):
    class Role(models.TextChoices):
        OWNER = "owner"
        # Changes all but the members, and the settings that are for owners.
        EDITOR = "editor"
        READER = "reader"

    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=6, choices=Role, default=Role.OWNER)

    class Meta:
        db_table = "studyapp_study_members"
        default_permissions = ()
        unique_together = [("study", "user")]

    def __str__(self) -> str:
        return f"{self.study} ({self.role})"


class StudyText(models.Model):
    """A study's own words in one language. An empty field uses the language's default."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="texts")
    language = models.CharField(max_length=10, default="en")
    title = _FIXED_WORDS(
        models.CharField(max_length=200, blank=True), "Title", "The title in this language."
    )
    consent = _FREE_WORDS(
        models.TextField(blank=True),
        "Consent",
        "Markdown. Add who runs the study, how to reach them and who approved it. People see only "
        "this text. The exact words that each agreed to are kept.",
    )
    guardian_consent = _FREE_WORDS(
        models.TextField(blank=True), "Guardian's consent", "Markdown, for a child's guardian."
    )
    assent = _FREE_WORDS(models.TextField(blank=True), "Child's assent", "Markdown, for the child.")
    instructions = _FIXED_WORDS(
        models.TextField(blank=True),
        "Instructions",
        "Markdown. Nothing is added to your own, so mention any practice and traps.",
    )
    question = _FIXED_WORDS(
        models.CharField(max_length=300, blank=True), "Question", "Asked of every clip."
    )
    real_answer = _FIXED_WORDS(
        models.CharField(max_length=60, blank=True), "Real answer", "The words on its button."
    )
    fake_answer = _FIXED_WORDS(
        models.CharField(max_length=60, blank=True), "Fake answer", "The words on its button."
    )
    debrief = _FREE_WORDS(
        models.TextField(blank=True),
        "Debrief",
        "Markdown, shown at the end. Do not say which clips were fake.",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "language"], name="text_once")]

    def __str__(self) -> str:
        return self.language


TEXTS = settings_of_model(StudyText)


class Question(models.Model):
    """A researcher's own question. Rows that share a key are its translations."""

    class Kind(models.TextChoices):
        CHOICE = "choice"
        NUMBER = "number"
        TEXT = "text"
        SCALE = "scale"

    study = models.ForeignKey(Study, models.CASCADE, related_name="questions")
    key = models.SlugField(help_text="Its column in the export.")
    language = models.CharField(max_length=10, default="en")
    kind = models.CharField(max_length=10, choices=Kind)
    prompt = models.CharField(max_length=500)
    options = models.TextField(
        blank=True,
        help_text="One to a line: the choices, or the words at a scale's two ends. A translation "
        "keeps their order; the export uses those of the study's first language.",
    )
    minimum = models.IntegerField(null=True, blank=True, help_text="A scale starts at 1 if empty.")
    maximum = models.IntegerField(null=True, blank=True, help_text="A scale ends at 5 if empty.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["study", "key", "language"], name="question_once")
        ]

    def __str__(self) -> str:
        return f"{self.key} ({self.language})"


class TrapRecording(models.Model):
    """A voice that names the answer to give."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="trap_recordings")
    language = models.CharField(max_length=10, default="en")
    answer = models.CharField(max_length=4, choices=Label)
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"answer {self.answer} ({self.language})"


class Stimulus(models.Model):
    """A clip as prepared for one study: the very bytes that listeners and detectors get."""

    class Role(models.TextChoices):
        TEST = "test"
        PRACTICE = "practice"
        TRAP = "trap"

    study = models.ForeignKey(Study, models.CASCADE, related_name="stimuli")
    # For a trap, the clip that it starts like.
    clip = models.ForeignKey(Clip, models.PROTECT, related_name="stimuli")
    role = models.CharField(max_length=10, choices=Role, default=Role.TEST)
    trap = models.ForeignKey(TrapRecording, models.CASCADE, null=True, blank=True)
    sha256 = models.CharField(max_length=64, db_index=True)
    duration = models.FloatField(help_text="Seconds.")
    turned_down_db = models.FloatField(
        default=0, help_text="How far below the study's loudness it is, so as not to clip."
    )

    # Dealing reads the least-heard clips of a condition straight off an index on these three.
    condition = models.CharField(max_length=100)
    times_dealt = models.IntegerField(default=0)
    tie_break = models.FloatField(default=random_key)

    class Meta:
        verbose_name_plural = "stimuli"
        indexes = [
            models.Index(
                fields=["study", "role", "condition", "times_dealt", "tie_break"],
                name="least_heard",
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "clip"], condition=models.Q(trap=None), name="prepared_once"
            )
        ]

    def __str__(self) -> str:
        return self.sha256[:12]
