"""A study: its design, its words and its stimuli."""

import random
from decimal import Decimal

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from studyapp.models.corpus import Clip, Corpus, Label


def _money(help_text: str) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(
        max_digits=12,
        decimal_places=2,
        default=Decimal(0),
        validators=[MinValueValidator(Decimal(0))],
        help_text=help_text,
    )


def _english_only() -> list[str]:
    return ["en"]


def _default_detectors() -> list[str]:
    return ["aasist-l", "aasist-asvspoof5", "lfcc-gmm"]


def random_key() -> float:
    return random.random()


class _Listening(models.Manager["Study"]):
    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().exclude(kind=Study.Kind.RECORDING)


class Study(models.Model):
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

    class Dealing(models.TextChoices):
        BALANCED = "balanced", "Least-heard clips first"
        RANDOM = "random", "Plain random"

    class Reasons(models.TextChoices):
        OPTIONAL = "optional"
        REQUIRED = "required"
        OFF = "off"

    class HeadphoneScreen(models.TextChoices):
        OFF = "off"
        HUGGINS = "huggins", "Huggins pitch"
        ANTIPHASE = "antiphase"

    class Source(models.TextChoices):
        OPEN = "open", "Open link"
        INVITATION = "invitation", "Single-use invitations"
        LAB = "lab", "Lab computers"
        PROLIFIC = "prolific"
        SONA = "sona", "SONA"
        PANEL = "panel", "Another panel"

    class Payout(models.TextChoices):
        CASH = "cash"
        BANK = "bank", "Bank transfer"
        WALLET = "wallet", "Mobile wallet"
        PANEL = "panel", "Through the panel"

    slug = models.SlugField(max_length=80, unique=True, help_text="Participants enter at /s/SLUG/.")
    title = models.CharField(max_length=200, default="Real or fake?")
    corpus = models.ForeignKey(Corpus, models.PROTECT, related_name="studies")
    members = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="studies")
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

    # Clips
    clip_filter = models.JSONField(
        default=dict,
        blank=True,
        help_text='Attribute to allowed values, as in {"part": ["Part 2"]}. '
        "A clip that lacks the attribute passes.",
    )
    min_seconds = models.FloatField(null=True, blank=True, help_text="Leave out shorter stimuli.")
    max_seconds = models.FloatField(null=True, blank=True, help_text="Leave out longer stimuli.")
    drop_duplicates = models.BooleanField(
        default=False, help_text="Keep one clip of each set of duplicates, re-encoded ones too."
    )

    # Stimulus preparation
    mono = models.BooleanField(default=True)
    sample_rate = models.PositiveIntegerField(
        null=True,
        blank=True,
        default=16_000,
        validators=[MinValueValidator(8_000), MaxValueValidator(96_000)],
        help_text="Hz. Empty keeps each clip's own.",
    )
    trim_silence = models.BooleanField(default=True, help_text="Cut edge silence to 100 ms.")
    loudness = models.FloatField(
        null=True,
        blank=True,
        default=-23.0,
        validators=[MinValueValidator(-50), MaxValueValidator(-5)],
        help_text="LUFS. Empty keeps each clip's own.",
    )
    bandwidth = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1_000)],
        help_text="Hz. Low-pass every clip here, so that bandwidth gives nothing away.",
    )

    # Design. Read both through models.design.
    arms = models.JSONField(default=list, blank=True, editable=False)
    blocks = models.JSONField(default=list, blank=True, editable=False)

    # Sessions
    dealing = models.CharField(max_length=10, choices=Dealing, default=Dealing.BALANCED)
    match_duration = models.BooleanField(
        default=False, help_text="Deal each listener clips of like length from every condition."
    )
    ask_confidence = models.BooleanField(default=True, help_text="Three levels of sureness.")
    reasons = models.CharField(max_length=10, choices=Reasons, default=Reasons.OPTIONAL)
    ask_background = models.BooleanField(
        default=True, help_text="Ask age, gender, first language and comfort with technology."
    )
    show_score = models.BooleanField(default=False, help_text="Tell listeners their total.")
    languages = models.JSONField(default=_english_only, help_text="The first is the default.")
    target_sessions = models.PositiveIntegerField(
        default=100,
        validators=[MinValueValidator(1)],
        help_text="The study closes at this many finished, usable sessions.",
    )
    max_paid_sessions = models.PositiveIntegerField(
        null=True,
        blank=True,
        help_text="The hard cap, counting excluded sessions, late returners and paid screen-outs. "
        "Empty allows a fifth over the target.",
    )
    idle_minutes = models.PositiveIntegerField(
        default=30,
        validators=[MinValueValidator(1)],
        help_text="A session idle for this long gives back its place and clips.",
    )
    detectors = models.JSONField(default=_default_detectors, blank=True)
    detector_names = models.JSONField(
        default=dict, blank=True, help_text="What the report calls a detector, by its full name."
    )

    # Ethics
    approved_by = models.CharField(
        max_length=300,
        blank=True,
        help_text="The ethics committee and its reference number, to end the report's sentence "
        "“The study was approved by …”.",
    )
    minimum_age = models.PositiveSmallIntegerField(default=18, validators=[MaxValueValidator(99)])
    age_of_majority = models.PositiveSmallIntegerField(
        default=18,
        validators=[MaxValueValidator(99)],
        help_text="Below it, a guardian consents and the child assents.",
    )

    # Quality
    headphone_screen = models.CharField(
        max_length=10, choices=HeadphoneScreen, default=HeadphoneScreen.OFF
    )
    practice_clips = models.PositiveSmallIntegerField(
        default=0, help_text="Clips with feedback before the test. They are kept out of its pool."
    )
    repeated_clips = models.PositiveSmallIntegerField(
        default=0, help_text="Clips heard a second time, to measure consistency."
    )
    attention_traps = models.PositiveSmallIntegerField(
        default=0, help_text="Clips in which a voice names the answer to give."
    )
    exclude_on = models.JSONField(
        default=list, blank=True, help_text="The flags that exclude a session from the results."
    )
    traps_failed_to_flag = models.PositiveSmallIntegerField(
        default=2, validators=[MinValueValidator(1)]
    )

    # Recruitment
    source = models.CharField(max_length=10, choices=Source, default=Source.OPEN)
    completion_code = models.CharField(
        max_length=50, blank=True, help_text="Empty gives each participant a code of their own."
    )
    no_consent_code = models.CharField(max_length=50, blank=True)
    screened_out_code = models.CharField(max_length=50, blank=True)
    incompatible_code = models.CharField(
        max_length=50, blank=True, help_text="For those whose device cannot play the clips."
    )
    full_code = models.CharField(
        max_length=50, blank=True, help_text="For those who find the study full or closed."
    )
    id_parameter = models.SlugField(
        blank=True, help_text="Another panel: the link parameter that holds its participant id."
    )
    return_url = models.CharField(
        max_length=500,
        blank=True,
        validators=[RegexValidator(r"^https?://\S+\Z", "Give a full http(s) address.")],
        help_text="Another panel: where people go at the end. {id} and {code} are filled in.",
    )
    prolific_study_id = models.CharField(max_length=50, blank=True)
    require_prolific_token = models.BooleanField(
        default=False, help_text="Admit only links that Prolific has signed."
    )
    sona_url = models.URLField("SONA address", blank=True)
    sona_experiment_id = models.CharField("SONA experiment id", max_length=20, blank=True)
    sona_credit_token = models.CharField("SONA credit token", max_length=100, blank=True)

    # Pay
    reward = _money("For a finished session, right or wrong.")
    bonus = _money("Added for a finished session.")
    screen_out_pay = _money("For those whom the headphone screen turns away.")
    currency = models.CharField(
        max_length=3,
        default="USD",
        validators=[RegexValidator(r"^[A-Z]{3}\Z", "Give a three-letter code, such as PKR.")],
    )
    minimum_hourly_pay = models.DecimalField(
        max_digits=12,
        decimal_places=2,
        null=True,
        blank=True,
        help_text="Warn below this. Empty uses Prolific's minimum for Prolific studies.",
    )
    payout = models.CharField(
        max_length=10,
        choices=Payout,
        default=Payout.CASH,
        help_text="For bank and wallet, participants are asked for their details at the end.",
    )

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
    def names_blocks(self) -> bool:
        """False for a plain study, whose one block is called ""."""
        return any(block["name"] for block in self.blocks)

    @property
    def paid_cap(self) -> int:
        if self.max_paid_sessions is not None:
            return self.max_paid_sessions
        return self.target_sessions + (self.target_sessions + 4) // 5


class StudyText(models.Model):
    """A study's own words in one language. An empty field uses the language's default."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="texts")
    language = models.CharField(max_length=10, default="en")
    title = models.CharField(max_length=200, blank=True)
    consent = models.TextField(blank=True, help_text="Markdown.")
    guardian_consent = models.TextField(blank=True, help_text="Markdown.")
    assent = models.TextField(blank=True, help_text="Markdown, for the child.")
    instructions = models.TextField(blank=True, help_text="Markdown.")
    question = models.CharField(max_length=300, blank=True, help_text="Asked of every clip.")
    real_answer = models.CharField(max_length=60, blank=True)
    fake_answer = models.CharField(max_length=60, blank=True)
    debrief = models.TextField(blank=True, help_text="Markdown.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "language"], name="text_once")]

    def __str__(self) -> str:
        return self.language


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
