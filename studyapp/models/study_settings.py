"""Every setting of a study, in the order of its file. Each is a column of Study."""

from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from studyapp.models.setting import Section, Setting, Type, by_name, settings_of_model

_TOP = Section()
_RUNNING = Section(freezes=False, noticed=False)
_CLIPS = Section("clips", shapes_stimuli=True)
_AUDIO = Section("audio", shapes_stimuli=True)
_SESSION = Section("session")
_ETHICS = Section("ethics")
_QUALITY = Section("quality")
_EXTRAS = Section("quality", most=1_000)
_RECRUITMENT = Section("recruitment", freezes=False)
_EXIT = Section("recruitment", freezes=False, sources=("prolific", "panel"), of_listing=True)
_PANEL = Section("recruitment", freezes=False, sources=("panel",))
_PROLIFIC = Section("recruitment", freezes=False, sources=("prolific",), noticed=False)
_SONA = Section("recruitment", freezes=False, sources=("sona",), needed_by=("sona",))
_PAY = Section("pay")
_AMOUNT = Section("pay", for_owners=True)


def _english_only() -> list[str]:
    return ["en"]


def _default_detectors() -> list[str]:
    return ["aasist-l", "aasist-asvspoof5", "lfcc-gmm"]


def _money() -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(
        max_digits=12,
        decimal_places=2,
        default=Decimal(0),
        validators=[MinValueValidator(Decimal(0))],
    )


def _code() -> "models.CharField[str, str]":
    return models.CharField(max_length=50, blank=True)


class StudySettings(models.Model):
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

    title = _TOP(
        models.CharField(max_length=200, default="Real or fake?"),
        "Title that listeners see",
        "It heads every page of the study.",
    )
    languages = _TOP(
        models.JSONField(default=_english_only),
        "Languages",
        "Those that listeners can choose from. The first is the default.",
    )
    target_sessions = _RUNNING(
        models.PositiveIntegerField(default=100, validators=[MinValueValidator(1)]),
        "Listeners wanted",
        "The study closes at this many finished, usable sessions.",
        for_owners=True,
        most=10**6,
    )
    max_paid_sessions = _RUNNING(
        models.PositiveIntegerField(null=True, blank=True),
        "Most people to pay",
        "This counts everyone who is paid, excluded sessions too. If it is empty, a fifth more "
        "than the listeners wanted can be paid.",
        most=10**7,
        for_owners=True,
    )
    detectors = _RUNNING(
        models.JSONField(default=_default_detectors, blank=True),
        "Detectors",
        "Those that score the study's clips.",
        type=Type.DETECTORS,
    )
    detector_names = _RUNNING(
        models.JSONField(default=dict, blank=True),
        "Detector names",
        "What the report calls a detector, by its full name.",
        type=Type.TABLE,
    )

    clip_filter = _CLIPS(
        models.JSONField(default=dict, blank=True),
        "Which clips",
        "Use only clips whose attribute, or speaker, has one of the values that you list. A clip "
        "that lacks the attribute is kept.",
        type=Type.LISTS,
    )
    min_seconds = _CLIPS(
        models.FloatField(null=True, blank=True),
        "Shortest clip (seconds)",
        "Shorter clips are left out.",
        least=0,
    )
    max_seconds = _CLIPS(
        models.FloatField(null=True, blank=True),
        "Longest clip (seconds)",
        "Longer clips are left out.",
        least=0,
    )
    drop_duplicates = _CLIPS(
        models.BooleanField(default=False),
        "Leave out duplicates",
        "Keep one clip of each set of duplicates, re-encoded ones too.",
    )

    mono = _AUDIO(models.BooleanField(default=True), "Mix to one channel", "Make every clip mono.")
    sample_rate = _AUDIO(
        models.PositiveIntegerField(
            null=True,
            blank=True,
            default=16_000,
            validators=[MinValueValidator(8_000), MaxValueValidator(96_000)],
        ),
        "Sample rate",
        "Hz. Empty keeps each clip's own.",
    )
    trim_silence = _AUDIO(
        models.BooleanField(default=True), "Trim silence", "Cut edge silence to 100 ms."
    )
    loudness = _AUDIO(
        models.FloatField(
            null=True,
            blank=True,
            default=-23.0,
            validators=[MinValueValidator(-50), MaxValueValidator(-5)],
        ),
        "Loudness",
        "LUFS. Empty keeps each clip's own.",
    )
    bandwidth = _AUDIO(
        models.PositiveIntegerField(null=True, blank=True, validators=[MinValueValidator(1_000)]),
        "Highest frequency",
        "Hz. Sound above this is removed from every clip, so that it gives nothing away.",
        most=48_000,
    )

    ask_confidence = _SESSION(
        models.BooleanField(default=True), "Ask how sure they are", "Three levels of sureness."
    )
    reasons = _SESSION(
        models.CharField(max_length=10, choices=Reasons, default=Reasons.OPTIONAL),
        "Ask for a reason",
        "Listeners say in their own words why they gave each answer.",
    )
    ask_background = _SESSION(
        models.BooleanField(default=True),
        "Ask about their background",
        "Ask age, gender, first language and comfort with technology.",
    )
    show_score = _SESSION(
        models.BooleanField(default=False),
        "Show their score at the end",
        "Tell listeners their total.",
    )
    dealing = _SESSION(
        models.CharField(max_length=10, choices=Dealing, default=Dealing.BALANCED),
        "How clips are assigned",
        "Giving out the least-heard clips first balances how often the clips are heard.",
    )
    match_duration = _SESSION(
        models.BooleanField(default=False),
        "Match clips by length",
        "Give each listener clips of similar length from every condition.",
    )
    idle_minutes = _SESSION(
        models.PositiveIntegerField(default=30, validators=[MinValueValidator(1)]),
        "Minutes until a place is given up",
        "After this long without activity, a session's place goes to someone else.",
        most=10**6,
        freezes=False,
    )

    approved_by = _ETHICS(
        models.CharField(max_length=300, blank=True),
        "Approved by",
        "The ethics committee and its reference number, to end the report's sentence "
        "“The study was approved by …”.",
        freezes=False,
        noticed=False,
    )
    minimum_age = _ETHICS(
        models.PositiveSmallIntegerField(default=18, validators=[MaxValueValidator(99)]),
        "Minimum age",
        "Anyone younger is turned away.",
    )
    age_of_majority = _ETHICS(
        models.PositiveSmallIntegerField(default=18, validators=[MaxValueValidator(99)]),
        "Age of majority",
        "Below it, a guardian consents and the child assents.",
    )

    headphone_screen = _QUALITY(
        models.CharField(max_length=10, choices=HeadphoneScreen, default=HeadphoneScreen.OFF),
        "Headphone screen",
        "A short listening test that turns away people who use loudspeakers.",
    )
    practice_clips = _EXTRAS(
        models.PositiveSmallIntegerField(default=0),
        "Practice clips",
        "Clips with feedback before the test. They are kept out of its pool.",
        shapes_stimuli=True,
    )
    repeated_clips = _EXTRAS(
        models.PositiveSmallIntegerField(default=0),
        "Repeated clips",
        "Clips heard a second time, to measure consistency.",
    )
    attention_traps = _EXTRAS(
        models.PositiveSmallIntegerField(default=0),
        "Attention traps",
        "Clips in which a voice names the answer to give.",
    )
    traps_failed_to_flag = _EXTRAS(
        models.PositiveSmallIntegerField(default=2, validators=[MinValueValidator(1)]),
        "Failed traps that raise a flag",
        "A session is flagged if it fails this many traps, or all that it has.",
    )
    exclude_on = _QUALITY(
        models.JSONField(default=list, blank=True),
        "Exclude a session for",
        "A session with any of these flags is left out of the results, and still paid.",
    )

    source = _RECRUITMENT(
        models.CharField(max_length=10, choices=Source, default=Source.OPEN),
        "Participants come from",
        "This settles which link they get.",
        freezes=True,
    )
    completion_code = _RECRUITMENT(
        _code(),
        "Completion code",
        "Shown to those who finish. Prolific needs the same code for everyone. Elsewhere, leave "
        "it empty to give each person a code of their own.",
        needed_by=("prolific",),
        of_listing=True,
    )
    no_consent_code = _EXIT(
        _code(), "No-consent code", "For those who do not consent, or are too young."
    )
    screened_out_code = _EXIT(
        _code(), "Screened-out code", "For those who fail the headphone screen."
    )
    incompatible_code = _EXIT(
        _code(), "No-sound code", "For those whose device cannot play the clips."
    )
    full_code = _EXIT(_code(), "Study-full code", "For those who find the study full or closed.")
    id_parameter = _PANEL(
        models.SlugField(blank=True),
        "Name of the id in the link",
        "If the panel's links end in ?pid=123, this is pid.",
        needed_by=("panel",),
    )
    return_url = _PANEL(
        models.CharField(
            max_length=500,
            blank=True,
            validators=[RegexValidator(r"^https?://\S+\Z", "Give a full http(s) address.")],
        ),
        "Address to return to",
        "Another panel: where people go at the end. {id} and {code} are filled in.",
        of_listing=True,
    )
    prolific_study_id = _PROLIFIC(
        _code(), "Prolific study id", "The id that this study has on Prolific.", of_listing=True
    )
    prolific_pays_screen_outs = _PROLIFIC(
        models.BooleanField(default=False, db_default=False),
        "Prolific pays screen-outs",
        "The screened-out code has a screen-out payment on Prolific, so those people must not get "
        "a bonus too. Making the draft from Earwitness turns this on.",
        of_listing=True,
    )
    require_prolific_token = _PROLIFIC(
        models.BooleanField(default=False),
        "Require Prolific's token",
        "Admit only links that Prolific has signed.",
    )
    sona_url = _SONA(
        models.URLField(blank=True), "SONA address", "The address of your department's SONA site."
    )
    sona_experiment_id = _SONA(
        models.CharField(max_length=20, blank=True),
        "SONA experiment id",
        "It is in the completion address that SONA shows for the study.",
        of_listing=True,
    )
    sona_credit_token = _SONA(
        models.CharField(max_length=100, blank=True),
        "SONA credit token",
        "It is in SONA's completion address too, and lets the site grant credit.",
        secret=True,
        of_listing=True,
        noticed=False,
    )

    reward = _AMOUNT(_money(), "Reward", "For a finished session, right or wrong.")
    bonus = _AMOUNT(_money(), "Bonus", "Added for a finished session.")
    screen_out_pay = _AMOUNT(
        _money(), "Screen-out pay", "For those whom the headphone screen turns away."
    )
    currency = _AMOUNT(
        models.CharField(
            max_length=3,
            default="USD",
            validators=[RegexValidator(r"^[A-Z]{3}\Z", "Give a three-letter code, such as PKR.")],
        ),
        "Currency",
        "Three letters, such as GBP. All the study's amounts are in it.",
        type=Type.CURRENCY,
    )
    payout = _PAY(
        models.CharField(max_length=10, choices=Payout, default=Payout.CASH),
        "Paid by",
        "For bank and wallet, participants are asked for their details at the end.",
    )
    minimum_hourly_pay = _PAY(
        models.DecimalField(max_digits=12, decimal_places=2, null=True, blank=True),
        "Minimum hourly pay",
        "You are warned below this. If it is empty, a Prolific study uses Prolific's minimum.",
        freezes=False,
        noticed=False,
    )

    class Meta:
        abstract = True


SETTINGS = settings_of_model(StudySettings)
# The rest of the file. These are not single columns.
PARTS = by_name({
    "conditions": Setting(
        Type.TABLE,
        "Conditions",
        "How many clips of each condition a session has, as in real = 15: the short way to write "
        "one block. A condition that is not named is left out. The default is ten of each.",
    ),
    "arms": Setting(Type.LIST, "Arms", "Groups of listeners, which can take different blocks."),
    "blocks": Setting(Type.TABLES, "Blocks", "The parts of a session, in order."),
    "texts": Setting(Type.TABLE, "Texts", "The study's own words, in a table for each language."),
    "questions": Setting(Type.QUESTIONS, "Questions", "Your own, asked before the trials."),
    "trap_recordings": Setting(
        Type.TABLES,
        "Attention traps",
        "The voices of the traps. Each has a language, the answer that it asks for, and a file.",
    ),
    "stations": Setting(
        Type.TABLES, "Stations", "Lab computers. Each has a name and headphones.", freezes=False
    ),
    "members": Setting(
        Type.ROLES,
        "Members",
        "Those who can see the study. Each is an owner, an editor or a reader. In a plain list of "
        "user names, a member keeps their role and a newcomer is an owner.",
        freezes=False,
        for_owners=True,
    ),
})  # fmt: skip


def in_section(section: str) -> list[str]:
    return [name for name, setting in SETTINGS.items() if setting.section == section]
